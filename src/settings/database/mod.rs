//! Where the database is, from a JDBC URL or from `db.host` and `db.name`.
//!
//! `Database::read` has `jdbc` split the URL and `tls` read its security parameters. An error never
//! quotes the URL, which may hold a password.

mod conflict;
mod jdbc;
mod tls;

use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use itertools::Itertools;

pub use self::conflict::Conflict;
pub use self::jdbc::Host;
pub use self::tls::{DatabaseTls, TlsMode};
use super::properties::Properties;

#[derive(Clone)]
pub enum Database {
    MySql(Box<Server>),
    Sqlite(PathBuf),
}

#[derive(Clone)]
pub struct Server {
    /// The hosts, in the order in which they are tried.
    pub hosts: Vec<Host>,
    /// A Unix socket, which is used in place of the hosts.
    pub socket: Option<PathBuf>,
    pub name: String,
    pub user: Option<String>,
    pub password: Option<String>,
    pub tls: DatabaseTls,
}

impl Database {
    pub(super) fn read(properties: &Properties) -> Result<Self> {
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
        let url = jdbc::parse(&url).context("db.jdbc.connection.url")?;
        let driver = properties.text("db.jdbc.driver.class").unwrap_or_default();
        let driver = if url.is_mariadb || driver.contains("mariadb") {
            tls::Driver::MariaDb
        } else {
            tls::Driver::ConnectorJ
        };
        let parameter = |name| url.parameters.get(&[name]).map(str::to_owned);
        Ok(Self::MySql(Box::new(Server {
            tls: DatabaseTls::read(&url.parameters, driver).context("db.jdbc.connection.url")?,
            socket: parameter("localSocket").map(PathBuf::from),
            user: properties.text("db.user").or(parameter("user")),
            password: properties.text("db.pass").or(parameter("password")),
            name: url
                .name
                .or(parameter("dbname"))
                .or(properties.text("db.name"))
                .context("il manque le nom de la base, dans db.jdbc.connection.url ou db.name")?,
            hosts: url.hosts,
        })))
    }
}

impl std::fmt::Display for Database {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Sqlite(path) => write!(f, "SQLite {}", path.display()),
            Self::MySql(server) => {
                write!(f, "MySQL {}/{}", server.hosts.iter().join(","), server.name)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(url: &str) -> Result<Server> {
        match Database::read(&Properties::parse(
            &format!("db.jdbc.connection.url={url}"),
            None,
        )?)? {
            Database::MySql(server) => Ok(*server),
            Database::Sqlite(_) => bail!("not a server"),
        }
    }

    #[test]
    fn tls_parameters_mean_what_their_driver_means() {
        for (scheme, query, expected) in [
            (
                "mysql",
                "autoReconnect=true&characterEncoding=UTF-8",
                TlsMode::Preferred,
            ),
            (
                "mysql",
                "useSSL=false&trustCertificateKeyStoreUrl=file:a.jks",
                TlsMode::Disabled,
            ),
            ("mysql", "x=1&amp;useSSL=true", TlsMode::Required),
            (
                "mysql",
                "useSSL=true&verifyServerCertificate=true",
                TlsMode::VerifyCa,
            ),
            (
                "mysql",
                "useSSL=false&sslMode=VERIFY_IDENTITY",
                TlsMode::VerifyIdentity,
            ),
            ("mysql", "useSSL=true&requireSSL=false", TlsMode::Asked),
            ("mysql", "useSSL=true&requireSSL=true", TlsMode::Required),
            ("mysql", "requireSSL=false", TlsMode::Preferred),
            (
                "mysql",
                "requireSSL=false&sslMode=REQUIRED",
                TlsMode::Required,
            ),
            (
                "mysql",
                "useSSL=true&requireSSL=false&verifyServerCertificate=true",
                TlsMode::VerifyCa,
            ),
            (
                "mariadb",
                "useSsl=true&requireSSL=false",
                TlsMode::VerifyIdentity,
            ),
            ("mariadb", "useSsl=true", TlsMode::VerifyIdentity),
            (
                "mariadb",
                "useSsl=true&disableSslHostnameVerification=true",
                TlsMode::VerifyCa,
            ),
            (
                "mariadb",
                "useSsl=true&trustServerCertificate=true",
                TlsMode::Required,
            ),
            ("mariadb", "sslMode=trust", TlsMode::Required),
        ] {
            assert_eq!(
                read(&format!("jdbc:{scheme}://db/gar?{query}"))
                    .unwrap()
                    .tls
                    .mode,
                expected,
                "{query}"
            );
        }
    }

    #[test]
    fn hosts_are_read_in_every_form_with_their_roles() {
        for (url, expected) in [
            ("mysql://a,b:3307/gar", "a:3306 b:3307"),
            ("mariadb:sequential://a:1, [::1]:2/gar", "a:1 [::1]:2"),
            ("mysql:replication://a,b,c/gar", "a:3306 (b:3306) (c:3306)"),
            (
                "mariadb:replication://address=(host=a)(type=replica),address=(host=b)(port=2)(type=primary)/gar",
                "(a:3306) b:2",
            ),
            ("mysql://u:p@[(host=a,port=1),b_2]/gar", "a:1 b_2:3306"),
        ] {
            let hosts = read(&format!("jdbc:{url}")).unwrap().hosts;
            assert_eq!(
                hosts
                    .iter()
                    .map(|host| if host.is_replica {
                        format!("({host})")
                    } else {
                        host.to_string()
                    })
                    .join(" "),
                expected
            );
        }
    }

    #[test]
    fn a_url_that_cannot_be_read_or_honoured_is_refused_and_not_quoted() {
        for url in [
            "oracle://u:s3cret@db/x",
            "mysql:fabric://u:s3cret@db/x",
            "mysql:db/s3cret",
            "mysql://u:s3cret/x",
            "mysql://a,,b/x?password=s3cret",
            "mysql://address=(port=1)(password=s3cret)/x",
            "mysql://a b/x",
            "mysql://db/x?useSSL=oui",
            "mysql://db/x?tlsVersions=TLSv1.1",
            "mysql://db/x?trustCertificateKeyStorePassword=s3cret",
            "mysql://db/x?socketFactory=a.B",
            "mysql://db/x?serverSslCert=classpath:ca.pem",
        ] {
            let error = read(&format!("jdbc:{url}")).err().expect(url);
            assert!(!format!("{error:#}").contains("s3cret"));
        }
    }

    #[test]
    fn host_and_name_serve_without_a_url() {
        let database = Database::read(&Properties::parse("db.host=db\ndb.name=gar", None).unwrap());
        assert_eq!(database.unwrap().to_string(), "MySQL db:3306/gar");
    }
}
