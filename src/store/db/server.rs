//! Connects to a MySQL or MariaDB server, and sets up a session that behaves the same on all.

use std::time::Duration;

use anyhow::{Result, anyhow};
use itertools::Itertools;
use sqlx::mysql::{MySqlConnectOptions, MySqlRow, MySqlSslMode};
use sqlx::{AssertSqlSafe, ConnectOptions, Connection, MySqlConnection, Row};

use crate::settings::{Host, Server, TlsMode};
use crate::store::db::errors::{is_out_of_connections, with_timeout};
use crate::store::db::server_info::{ServerInfo, VARIABLES};
use crate::store::db::tls_tunnel::{self, Tunnel};

pub const CONNECT_TIMEOUT: Duration = Duration::from_secs(15);

/// These replace the server's defaults. The long `wait_timeout` keeps a job's named locks while it
/// waits for a repository.
const SESSION: &str = "SET SESSION wait_timeout = 604800, autocommit = 1, completion_type = 0,
    sql_safe_updates = 0, sql_big_selects = 1, sql_select_limit = 18446744073709551615,
    sql_mode = 'STRICT_ALL_TABLES,PIPES_AS_CONCAT,NO_ENGINE_SUBSTITUTION',
    time_zone = '+00:00', NAMES utf8mb4";

/// The first host that answers and, for a job that writes, is a primary.
pub async fn connect(server: &Server, writes: bool) -> Result<(MySqlConnection, ServerInfo)> {
    let is_alone = server.hosts.len() == 1;
    let mut failures = Vec::new();
    for host in &server.hosts {
        if writes && host.is_replica {
            failures.push((host, anyhow!("c'est un réplica")));
            continue;
        }
        match with_timeout(CONNECT_TIMEOUT, session(server, host))
            .await
            .map_err(explain)
        {
            Ok((connection, info)) if info.is_read_only && writes && !is_alone => {
                let _ = connection.close().await;
                failures.push((host, anyhow!("il est en lecture seule")));
            }
            Ok(connected) => return Ok(connected),
            // A primary that is busy is still the primary.
            Err(error) if is_alone || is_out_of_connections(&error) => return Err(error),
            Err(error) => failures.push((host, error)),
        }
    }
    let causes = failures
        .iter()
        .map(|(host, error)| format!("{host} : {error:#}"))
        .join(" ; ");
    // It is reported as a lost connection, and so tried again: a failover takes a moment.
    let unreachable = std::io::Error::other(format!("aucun serveur primaire ne répond ({causes})"));
    with_timeout(CONNECT_TIMEOUT, async { Err(unreachable.into()) }).await
}

async fn session(server: &Server, host: &Host) -> sqlx::Result<(MySqlConnection, ServerInfo)> {
    let mut options = MySqlConnectOptions::new()
        .host(&host.name)
        .port(host.port)
        .database(&server.name)
        .ssl_mode(match server.tls.mode {
            TlsMode::Disabled => MySqlSslMode::Disabled,
            TlsMode::Preferred => MySqlSslMode::Preferred,
            TlsMode::Required => MySqlSslMode::Required,
            _ if tls_tunnel::is_needed(&server.tls) => MySqlSslMode::Required,
            TlsMode::VerifyCa => MySqlSslMode::VerifyCa,
            TlsMode::VerifyIdentity => MySqlSslMode::VerifyIdentity,
        })
        .pipes_as_concat(false)
        .no_engine_substitution(false)
        .timezone(None)
        .set_names(false)
        // A hundred harvests stay under the server's default `max_prepared_stmt_count`.
        .statement_cache_capacity(128)
        .disable_statement_logging();
    if let Some(user) = &server.user {
        options = options.username(user);
    }
    if let Some(password) = &server.password {
        options = options.password(password);
    }
    let mut connection = if let Some(socket) = &server.socket {
        options.socket(socket).connect().await?
    } else if tls_tunnel::is_needed(&server.tls) {
        let tunnel = Tunnel::open()?;
        let options = options.socket(tunnel.path());
        let (joined, connected) = tokio::join!(tunnel.join(host, &server.tls), options.connect());
        joined?;
        connected?
    } else {
        options.connect().await?
    };
    let sql = AssertSqlSafe(format!("{SESSION}; {VARIABLES}"));
    let rows = sqlx::raw_sql(sql).fetch_all(&mut connection).await?;
    let variable = |row: &MySqlRow| Ok((row.try_get_unchecked(0)?, row.try_get_unchecked(1)?));
    let variables = rows.iter().map(variable).collect::<sqlx::Result<_>>()?;
    Ok((connection, ServerInfo::new(&variables)))
}

/// Adds the remedy to a TLS error that a setting can mend.
fn explain(error: anyhow::Error) -> anyhow::Error {
    let words = format!("{error:#}");
    let remedy = match () {
        () if words.contains("UnsupportedCertVersion") => {
            "le certificat du serveur est un X.509 v1 ; faites-en émettre un v3, ou renoncez à TLS par sslMode=DISABLED"
        }
        () if words.contains("not valid for name") || words.contains("NotValidForName") => {
            "le certificat du serveur ne porte pas ce nom d'hôte ; corrigez l'URL, ou mettez sslMode=VERIFY_CA"
        }
        () if words.contains("invalid peer certificate") => {
            "le certificat du serveur n'est pas reconnu ; nommez son autorité, ou lui-même, par serverSslCert"
        }
        () if words.contains("peer is incompatible")
            || words.contains("ProtocolVersion")
            || words.contains("HandshakeFailure") =>
        {
            "le serveur n'offre ni TLS 1.2 ni TLS 1.3 avec un chiffrement actuel ; mettez-le à jour, ou renoncez à TLS par sslMode=DISABLED"
        }
        () => return error,
    };
    error.context(remedy)
}
