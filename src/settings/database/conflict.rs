//! Whether `db.name` and `db.host` name the database that the JDBC URL names.
//!
//! The URL wins. An operator who changes only the other two, to rehearse on a copy, is thus still on
//! the real database.

use std::net::IpAddr;
use std::path::Path;

use itertools::{Itertools, iproduct};

use super::{Database, Host, Server, jdbc};
use crate::settings::properties::Properties;

#[derive(Clone)]
pub struct Conflict {
    /// It names both databases, and no account.
    pub message: String,
    /// If only the hosts differ, the pairs of names that may yet be aliases of one server.
    pub possible_aliases: Vec<(String, String)>,
}

impl Conflict {
    pub fn find(properties: &Properties, database: &Database) -> Option<Self> {
        properties.text("db.jdbc.connection.url")?;
        let name = properties.text("db.name").and_then(|text| {
            // What follows the name may be parameters, with a password among them.
            let name = text.split(['?', ';', '&']).next()?;
            (!is_named(database, name) && !is_named(database, &text))
                .then(|| format!("db.name désigne « {name} »"))
        });
        let host = match (database, properties.text("db.host")) {
            (Database::MySql(server), Some(text)) => other_server(server, &text),
            _ => None,
        };
        let (host, aliases) = host.unzip();
        let possible_aliases = aliases.filter(|_| name.is_none()).unwrap_or_default();
        let others = name.into_iter().chain(host).join(" et ");
        (!others.is_empty()).then(|| Self {
            message: format!(
                "db.jdbc.connection.url désigne « {database} », mais {others} ; seule l'URL compte : \
                 accordez ces directives, dans le fichier et les variables GARHARVEST_DB_*"
            ),
            possible_aliases,
        })
    }
}

fn is_named(database: &Database, name: &str) -> bool {
    match database {
        _ if name.is_empty() => true,
        Database::MySql(server) => server.name == name || server.name == jdbc::decoded(name),
        Database::Sqlite(path) => {
            path.ends_with(Path::new(name)) || path.file_stem().is_some_and(|stem| stem == name)
        }
    }
}

/// What to say if `db.host` is none of the URL's servers, with the possible aliases.
fn other_server(server: &Server, text: &str) -> Option<(String, Vec<(String, String)>)> {
    let given = jdbc::parse(&format!("jdbc:mysql://{text}")).ok()?.hosts;
    let has_port = |host: &Host| text.contains(&format!(":{}", host.port));
    let pairs = iproduct!(&given, &server.hosts)
        .filter(|(one, other)| one.port == other.port || !has_port(one) || server.socket.is_some())
        .map(|(one, other)| (one.name.clone(), other.name.clone()))
        .collect_vec();
    if pairs.iter().any(|(one, other)| is_same_host(one, other)) {
        return None;
    }
    let shown = |host: &Host| match has_port(host) {
        true => host.to_string(),
        false => host.name.clone(),
    };
    let given = given.iter().map(shown).join(",");
    Some((format!("db.host désigne « {given} »"), pairs))
}

fn is_same_host(one: &str, other: &str) -> bool {
    let [one, other] = [one, other].map(|name| match name.parse::<IpAddr>() {
        Ok(address) if address.to_canonical().is_loopback() => "localhost".into(),
        Ok(address) => address.to_string(),
        Err(_) => name.trim_end_matches('.').to_lowercase(),
    });
    let is_short_for = |short: &str, long: &str| {
        long.split_once('.')
            .is_some_and(|(first, _)| first == short)
    };
    one == other || is_short_for(&one, &other) || is_short_for(&other, &one)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_another_database_or_server_is_a_conflict() {
        #[rustfmt::skip]
        let cases = [
            ("mysql://db/gar?password=s3cret", "db.name=gar\ndb.host=DB.", ""),
            ("mysql://db/gar", "db.name=\ndb.host=", ""),
            ("mysql://db/", "db.name=gar_trial", ""),
            ("mysql://db/gar%2Dprod?a=b/c", "db.name=gar-prod", ""),
            ("mysql://127.0.0.1:3307/gar", "db.host=localhost", ""),
            ("mysql://localhost/gar", "db.host=[::1]:3306", ""),
            ("mariadb:sequential://a,b.example:3307/gar", "db.host=b", ""),
            ("mysql://a/gar", "db.host=b,a", ""),
            ("sqlite:data/gar.sqlite", "db.name=gar\ndb.host=db", ""),
            ("sqlite:data/gar.sqlite", "db.name=gar.sqlite", ""),
            ("sqlite:data/gar.sqlite", "db.name=trial", "« trial »"),
            ("mysql://u:s3cret@db/gar", "db.name=GAR", "« GAR »"),
            ("mysql://db?dbname=gar", "db.name=trial?password=s3cret", "« trial »"),
            ("mysql://a,b/gar", "db.name=gar\ndb.host=u:s3cret@c", "« c »"),
            ("mysql://db.prod/gar", "db.host=db.trial", "« db.trial »"),
            ("mysql://localhost/gar", "db.host=localhost:3307", "« localhost:3307 »"),
        ];
        for (url, others, expected) in cases {
            let text = format!("db.jdbc.connection.url=jdbc:{url}\n{others}");
            let properties = Properties::parse(&text, None).unwrap();
            let conflict = Conflict::find(&properties, &Database::read(&properties).unwrap());
            let message = conflict.map(|it| it.message).unwrap_or_default();
            assert_eq!(message.is_empty(), expected.is_empty(), "{text}");
            assert!(message.contains(expected) && !message.contains("s3cret"));
        }
    }
}
