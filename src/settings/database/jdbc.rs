//! The URLs of Connector/J and of MariaDB's driver. No message quotes one: it may hold a password.

use std::collections::BTreeMap;

use anyhow::{Context, Result, bail, ensure};
use percent_encoding::percent_decode_str;

use crate::support::urls;

pub struct Url {
    pub is_mariadb: bool,
    pub hosts: Vec<Host>,
    pub name: Option<String>,
    pub parameters: Parameters,
}

#[derive(Clone)]
pub struct Host {
    pub name: String,
    pub port: u16,
    /// Whether the URL marks this host as a replica, which is never written to.
    pub is_replica: bool,
}

impl std::fmt::Display for Host {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { name, port, .. } = self;
        if name.contains(':') {
            write!(f, "[{name}]:{port}")
        } else {
            write!(f, "{name}:{port}")
        }
    }
}

/// Names are matched whatever their case, dashes and underscores.
#[derive(Default)]
pub struct Parameters(BTreeMap<String, String>);

fn key(name: &str) -> String {
    name.trim().to_lowercase().replace(['-', '_'], "")
}

pub fn decoded(text: &str) -> String {
    percent_decode_str(text).decode_utf8_lossy().into_owned()
}

impl Parameters {
    /// The value of the first of these names that is given.
    pub fn get(&self, names: &[&str]) -> Option<&str> {
        names
            .iter()
            .find_map(|name| self.0.get(&key(name)))
            .map(String::as_str)
    }

    pub fn flag(&self, name: &str) -> Result<Option<bool>> {
        let read = |value: &str| match &*value.to_lowercase() {
            "true" | "yes" | "1" | "" => Ok(true),
            "false" | "no" | "0" => Ok(false),
            _ => bail!("{name} doit valoir true ou false"),
        };
        self.get(&[name]).map(read).transpose()
    }
}

pub fn parse(text: &str) -> Result<Url> {
    const EXPECTED: &str = "attendu jdbc:mysql://hôte[:port][,hôte…]/base, jdbc:mariadb://hôte[:port][,hôte…]/base ou jdbc:sqlite:fichier";
    let (scheme, rest) = text.split_once("://").context(EXPECTED)?;
    let scheme = scheme.to_lowercase();
    let (driver, mode) = match scheme.split(':').collect::<Vec<_>>()[..] {
        ["jdbc", driver @ ("mysql" | "mariadb")] => (driver, ""),
        [
            "jdbc",
            driver @ ("mysql" | "mariadb"),
            mode @ ("sequential" | "replication" | "failover" | "loadbalance" | "load-balance"
            | "aurora"),
        ] => (driver, mode),
        _ => bail!(EXPECTED),
    };
    let (place, query) = rest.split_once('?').unwrap_or((rest, ""));
    let mut parts = outside_brackets(place, '/').into_iter();
    let (hosts, name) = (
        parts.next().unwrap_or_default(),
        parts.next().filter(|name| !name.is_empty()),
    );
    ensure!(
        parts.all(str::is_empty) && !name.is_some_and(|name| name.contains([';', '&', '@'])),
        "{EXPECTED} ; les paramètres suivent un ?"
    );

    let mut parameters = Parameters::default();
    let mut list = Vec::new();
    for item in outside_brackets(hosts, ',') {
        let item = without_credentials(item.trim(), &mut parameters);
        let group = item
            .strip_prefix('[')
            .and_then(|inner| inner.strip_suffix(']'))
            .filter(|inner| inner.parse::<std::net::Ipv6Addr>().is_err());
        for one in group.map_or_else(|| vec![item], |group| outside_brackets(group, ',')) {
            // The drivers document a URL with no host at all as meaning this machine.
            let one = if hosts.is_empty() {
                "localhost"
            } else {
                one.trim()
            };
            let is_replica = mode == "replication" && !list.is_empty();
            list.push(host(one, is_replica, &mut parameters).with_context(|| {
                format!("l'hôte n° {} est illisible ; {EXPECTED}", list.len() + 1)
            })?);
        }
    }
    for part in urls::parameters(query) {
        let (name, value) = part.split_once('=').unwrap_or((part, ""));
        // A `+` is a space in a form, and itself in a certificate's base 64.
        let value = if value.contains("BEGIN") {
            value.to_owned()
        } else {
            value.replace('+', " ")
        };
        parameters.0.insert(key(name), decoded(&value));
    }
    Ok(Url {
        is_mariadb: driver == "mariadb",
        hosts: list,
        name: name.map(decoded),
        parameters,
    })
}

fn outside_brackets(text: &str, separator: char) -> Vec<&str> {
    let mut depth = 0_i32;
    let is_separator = |c| {
        depth += i32::from("([".contains(c)) - i32::from(")]".contains(c));
        c == separator && depth <= 0
    };
    text.split(is_separator).collect()
}

fn without_credentials<'a>(item: &'a str, parameters: &mut Parameters) -> &'a str {
    let is_keyed = item.starts_with('(') || item.starts_with("address=");
    let Some((credentials, rest)) = item.rsplit_once('@').filter(|_| !is_keyed) else {
        return item;
    };
    for (name, value) in ["user", "password"]
        .into_iter()
        .zip(credentials.splitn(2, ':'))
    {
        parameters
            .0
            .extend((!value.is_empty()).then(|| (name.into(), decoded(value))));
    }
    rest
}

/// `name:port`, `[address]:port`, `address=(host=…)(port=…)` or `(host=…,port=…)`.
fn host(text: &str, mut is_replica: bool, parameters: &mut Parameters) -> Option<Host> {
    let (mut name, mut port) = (None, None);
    let keyed = text.strip_prefix("address=").unwrap_or(text).trim();
    if keyed.starts_with('(') && keyed.ends_with(')') {
        for pair in keyed
            .split(['(', ')', ','])
            .filter(|pair| !pair.trim().is_empty())
        {
            let (attribute, value) = pair
                .split_once('=')
                .map(|(attribute, value)| (key(attribute), value.trim()))?;
            match (&*attribute, &*value.to_lowercase()) {
                ("host", _) => name = Some(value),
                ("port", _) => port = Some(value),
                ("type", "master" | "primary" | "source") => is_replica = false,
                ("type", "slave" | "replica") => is_replica = true,
                ("type", _) => return None,
                _ => drop(parameters.0.insert(attribute, decoded(value))),
            }
        }
    } else {
        let with_port = text.rsplit_once(':').filter(|_| !text.ends_with(']'));
        (name, port) =
            with_port.map_or((Some(text), None), |(name, port)| (Some(name), Some(port)));
    }
    let name = name?.trim_matches(['[', ']']);
    let is_plain = !name.is_empty()
        && name
            .chars()
            .all(|c| c.is_alphanumeric() || "._-".contains(c));
    let port = port
        .filter(|port| !port.is_empty())
        .map_or(Some(3306), |port| port.parse().ok())?;
    (is_plain || name.parse::<std::net::Ipv6Addr>().is_ok()).then(|| Host {
        name: name.into(),
        port,
        is_replica,
    })
}
