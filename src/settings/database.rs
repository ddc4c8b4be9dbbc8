//! Where the database is, from a JDBC URL or from `db.host` and `db.name`.

use std::collections::HashMap;
use std::path::PathBuf;

use anyhow::{Context, Result, anyhow, bail};
use percent_encoding::percent_decode_str;
use sqlx::mysql::{MySqlConnectOptions, MySqlSslMode};
use url::Url;

use super::properties::Properties;

#[derive(Clone)]
pub enum Database {
    MySql(Box<MySqlConnectOptions>),
    Sqlite(PathBuf),
}

impl Database {
    pub(super) fn read(properties: &mut Properties) -> Result<Self> {
        let url = match (
            properties.text("db.jdbc.connection.url"),
            properties.text("db.host"),
        ) {
            (Some(url), _) => url,
            (None, Some(host)) => format!("jdbc:mysql://{host}"),
            (None, None) => bail!("il manque db.jdbc.connection.url, ou db.host et db.name"),
        };
        if let Some(path) = url.strip_prefix("jdbc:sqlite:") {
            let path = path
                .strip_prefix("file:")
                .unwrap_or(path)
                .split('?')
                .next()
                .unwrap_or_default();
            if path.is_empty() || path == ":memory:" {
                bail!(
                    "db.jdbc.connection.url : jdbc:sqlite: doit être suivi d'un chemin de fichier"
                );
            }
            return Ok(Self::Sqlite(path.into()));
        }
        // No message quotes the URL: it may hold a password.
        let url = url
            .strip_prefix("jdbc:")
            .and_then(|url| Url::parse(url).ok())
            .filter(|url| matches!(url.scheme(), "mysql" | "mariadb"))
            .context("db.jdbc.connection.url : attendu jdbc:mysql://hôte[:port]/base, jdbc:mariadb://hôte[:port]/base ou jdbc:sqlite:fichier")?;
        Ok(Self::MySql(Box::new(mysql(&url, properties)?)))
    }
}

impl std::fmt::Display for Database {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Sqlite(path) => write!(f, "SQLite {}", path.display()),
            Self::MySql(options) => {
                let name = options.get_database().unwrap_or_default();
                write!(
                    f,
                    "MySQL {}:{}/{name}",
                    options.get_host(),
                    options.get_port()
                )
            }
        }
    }
}

fn mysql(url: &Url, properties: &mut Properties) -> Result<MySqlConnectOptions> {
    let decoded = |text: &str| {
        Some(percent_decode_str(text).decode_utf8_lossy().into_owned()).filter(|t| !t.is_empty())
    };
    // URLs copied from Hibernate's XML files separate their parameters with `&amp;`.
    let parameters: HashMap<String, String> = url
        .query_pairs()
        .map(|(name, value)| {
            (
                name.trim_start_matches("amp;").to_lowercase(),
                value.into_owned(),
            )
        })
        .collect();
    let parameter = |name: &str| parameters.get(name).cloned();

    let name = decoded(url.path().trim_start_matches('/'))
        .or_else(|| properties.text("db.name"))
        .context("il manque le nom de la base, dans db.jdbc.connection.url ou db.name")?;
    let mut options = MySqlConnectOptions::new()
        .host(
            url.host_str()
                .unwrap_or("localhost")
                .trim_matches(['[', ']']),
        )
        .port(url.port().unwrap_or(3306))
        .database(&name)
        .ssl_mode(ssl_mode(&parameters)?);
    if let Some(user) = properties
        .text("db.user")
        .or(parameter("user"))
        .or(decoded(url.username()))
    {
        options = options.username(&user);
    }
    let in_url = parameter("password").or(url.password().and_then(decoded));
    if let Some(password) = properties.text("db.pass").or(in_url) {
        options = options.password(&password);
    }
    if let Some(socket) = parameter("localsocket") {
        options = options.socket(socket);
    }
    if let Some(certificate) = parameter("serversslcert") {
        options = options.ssl_ca(certificate);
    }
    if parameters
        .keys()
        .any(|name| name.contains("keystore") || name.contains("truststore"))
    {
        properties.warnings.push(
            "db.jdbc.connection.url : les magasins de clés Java ne sont pas lus ; donnez un fichier PEM par serverSslCert".into(),
        );
    }
    Ok(options)
}

/// `sslMode` in the spellings of MySQL's and MariaDB's drivers, else the older flags.
fn ssl_mode(parameters: &HashMap<String, String>) -> Result<MySqlSslMode> {
    let flag = |name: &str| {
        let value = parameters.get(name)?.to_lowercase();
        Some(matches!(value.as_str(), "true" | "yes" | "1" | ""))
    };
    if let Some(mode) = parameters.get("sslmode") {
        return match mode.to_lowercase().replace('-', "_").as_str() {
            "disabled" | "disable" => Ok(MySqlSslMode::Disabled),
            "preferred" => Ok(MySqlSslMode::Preferred),
            "required" | "trust" => Ok(MySqlSslMode::Required),
            "verify_ca" => Ok(MySqlSslMode::VerifyCa),
            "verify_identity" | "verify_full" => Ok(MySqlSslMode::VerifyIdentity),
            _ => Err(anyhow!(
                "db.jdbc.connection.url : sslMode « {mode} » inconnu"
            )),
        };
    }
    let verify =
        flag("verifyservercertificate").or(flag("trustservercertificate").map(|trust| !trust));
    Ok(match flag("usessl") {
        Some(false) => MySqlSslMode::Disabled,
        _ if verify == Some(true) => MySqlSslMode::VerifyCa,
        Some(true) => MySqlSslMode::Required,
        None if flag("requiressl") == Some(true) => MySqlSslMode::Required,
        None => MySqlSslMode::Preferred,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Result<Database> {
        Database::read(&mut Properties::parse(text, |_| None).unwrap())
    }

    #[test]
    fn tls_parameters_are_honoured_and_others_passed_over() {
        for (query, expected) in [
            ("autoReconnect=true&characterEncoding=UTF-8", "Preferred"),
            ("useSSL=false", "Disabled"),
            ("x=1&amp;useSSL=true", "Required"),
            ("useSSL=true&verifyServerCertificate=true", "VerifyCa"),
            ("sslMode=verify-full", "VerifyIdentity"),
        ] {
            let database = read(&format!(
                "db.jdbc.connection.url=jdbc:mariadb://db:3307/gar?{query}"
            ))
            .unwrap();
            assert_eq!(database.to_string(), "MySQL db:3307/gar");
            let Database::MySql(options) = database else {
                panic!("not MySQL")
            };
            assert_eq!(format!("{:?}", options.get_ssl_mode()), expected);
        }
    }

    #[test]
    fn host_and_name_serve_without_a_url() {
        assert_eq!(
            read("db.host=db\ndb.name=gar").unwrap().to_string(),
            "MySQL db:3306/gar"
        );
    }

    #[test]
    fn a_bad_url_is_not_quoted() {
        let error = read("db.jdbc.connection.url=jdbc:oracle://u:s3cret@db/x")
            .err()
            .unwrap();
        assert!(!format!("{error:#}").contains("s3cret"));
    }
}
