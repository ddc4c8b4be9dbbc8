//! Connects to a MySQL or MariaDB server, and sets up a session that behaves the same on all.

use std::collections::HashMap;
use std::io::{ErrorKind, Write};
use std::sync::Once;
use std::time::Duration;

use anyhow::{Result, anyhow};
use itertools::Itertools;
use sqlx::mysql::{MySqlConnectOptions, MySqlRow, MySqlSslMode};
use sqlx::{AssertSqlSafe, ConnectOptions, Connection, MySqlConnection, Row};

use crate::settings::{Host, Server, TlsMode};
use crate::store::db::errors::{
    is_denied, is_out_of_connections, may_come_from_tls, wire_error, with_timeout,
};
use crate::store::db::server_info::{ServerInfo, VARIABLES};
use crate::store::db::tls_tunnel::{self, Tunnel};

pub const CONNECT_TIMEOUT: Duration = Duration::from_secs(15);
/// For the second try, without TLS. It is short, so that a silent address is not waited for twice.
const CLEAR_TIMEOUT: Duration = Duration::from_secs(5);

/// These replace the server's defaults. The long `wait_timeout` keeps the named locks of a job
/// that is stopped for a while.
const SESSION: &str = "SET SESSION wait_timeout = 604800, autocommit = 1, completion_type = 0,
    sql_safe_updates = 0, sql_big_selects = 1, sql_select_limit = 18446744073709551615,
    sql_quote_show_create = 1,
    sql_mode = 'STRICT_ALL_TABLES,PIPES_AS_CONCAT,NO_ENGINE_SUBSTITUTION',
    time_zone = '+00:00', NAMES utf8mb4";

/// So do these, on the servers that have them.
const WHERE_KNOWN: [(&str, &str); 5] = [
    // MariaDB could refuse or stop an `ALTER TABLE` that copies the table.
    ("alter_algorithm", "'DEFAULT'"),
    ("max_statement_time", "0"),
    // MySQL 8 would give a table's next id from a day-old cache, and could hide a key that it made.
    ("information_schema_stats_expiry", "0"),
    ("show_gipk_in_create_table_and_information_schema", "ON"),
    // A Galera node that is cut off would seem ready.
    ("wsrep_dirty_reads", "OFF"),
];

/// A node that is not part of its cluster takes `SET` and `SHOW`, and refuses this.
const READINESS: &str = "DO 0";

/// The first host that is ready and, for a job that writes, is a primary.
pub async fn connect(server: &Server, writes: bool) -> Result<(MySqlConnection, ServerInfo)> {
    let is_alone = server.hosts.len() == 1;
    let mut failures = Vec::new();
    for host in &server.hosts {
        if writes && host.is_replica {
            failures.push((host, anyhow!("c'est un réplica")));
            continue;
        }
        match negotiate(server, host).await {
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
    // A failover takes a moment.
    let message = format!("aucun serveur primaire ne répond ({causes})");
    Err(wire_error(ErrorKind::Other, &message))
}

/// Connects as the URL asks. If it does not require TLS, a failed handshake is followed by a
/// connection in clear text.
async fn negotiate(server: &Server, host: &Host) -> Result<(MySqlConnection, ServerInfo)> {
    let mode = server.tls.mode;
    let error = match with_timeout(CONNECT_TIMEOUT, session(server, host, mode)).await {
        Err(error) if mode != TlsMode::Disabled && may_come_from_tls(&error) => error,
        done => return done,
    };
    let fault = tls_fault(&error);
    if mode > TlsMode::Asked {
        return Err(error.context(match fault {
            Some((cause, remedy)) => format!("{cause} ; {remedy}"),
            None => "la connexion avec TLS, que l'URL exige, a échoué".into(),
        }));
    }
    let cause = fault.map_or("la négociation TLS a échoué", |(cause, _)| cause);
    let cause = format!("{cause} ({error:#})");
    match with_timeout(CLEAR_TIMEOUT, session(server, host, TlsMode::Disabled)).await {
        Ok(connected) => {
            warn_once(&format!(
                "Base de données {host} : {cause} ; connexion en clair, puisque l'URL n'exige pas TLS"
            ));
            Ok(connected)
        }
        // The server answers no better without TLS.
        Err(clear) if may_come_from_tls(&clear) => Err(error),
        Err(clear) => Err(clear.context(format!("{cause} ; puis, sans TLS"))),
    }
}

/// A command that keeps no log warns on standard error.
fn warn_once(warning: &str) {
    static WARNED: Once = Once::new();
    WARNED.call_once(|| {
        if tracing::dispatcher::has_been_set() {
            tracing::warn!("{warning}");
        } else {
            let _ = writeln!(std::io::stderr(), "warning: {warning}");
        }
    });
}

async fn session(
    server: &Server,
    host: &Host,
    mode: TlsMode,
) -> sqlx::Result<(MySqlConnection, ServerInfo)> {
    let is_tunnelled = mode != TlsMode::Disabled && tls_tunnel::is_needed(&server.tls);
    let mut options = MySqlConnectOptions::new()
        .host(&host.name)
        .port(host.port)
        .database(&server.name)
        .ssl_mode(match mode {
            TlsMode::Disabled => MySqlSslMode::Disabled,
            TlsMode::Preferred => MySqlSslMode::Preferred,
            TlsMode::Asked | TlsMode::Required => MySqlSslMode::Required,
            _ if is_tunnelled => MySqlSslMode::Required,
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
        match (
            options.clone().socket(socket).connect().await,
            &server.password,
        ) {
            (Err(error), Some(password)) if is_denied(&error) && mode <= TlsMode::Preferred => {
                let tunnel = Tunnel::open()?;
                let options = options.socket(tunnel.path());
                let options = options.ssl_mode(MySqlSslMode::Disabled);
                let (_, again) =
                    tokio::join!(tunnel.join_socket(socket, password), options.connect());
                again.map_err(|_| error)?
            }
            (connected, _) => connected?,
        }
    } else if is_tunnelled {
        let tunnel = Tunnel::open()?;
        let options = options.socket(tunnel.path());
        let (joined, connected) = tokio::join!(tunnel.join(host, &server.tls), options.connect());
        joined?;
        connected?
    } else {
        options.connect().await?
    };
    let info = set_up(&mut connection).await?;
    Ok((connection, info))
}

async fn set_up(connection: &mut MySqlConnection) -> sqlx::Result<ServerInfo> {
    let names = VARIABLES.into_iter().chain(WHERE_KNOWN.map(|it| it.0));
    let sql = format!(
        "{SESSION}; SHOW VARIABLES WHERE Variable_name IN ('{}')",
        { names }.join("', '")
    );
    let rows = sqlx::raw_sql(AssertSqlSafe(sql))
        .fetch_all(&mut *connection)
        .await?;
    let variable = |row: &MySqlRow| Ok((row.try_get_unchecked(0)?, row.try_get_unchecked(1)?));
    let variables: HashMap<String, String> =
        rows.iter().map(variable).collect::<sqlx::Result<_>>()?;
    let known = WHERE_KNOWN
        .iter()
        .filter(|(name, _)| variables.contains_key(*name));
    let statements = known.map(|(name, value)| format!("SET SESSION {name} = {value}"));
    let sql = statements.chain([READINESS.into()]).join("; ");
    sqlx::raw_sql(AssertSqlSafe(sql))
        .execute(connection)
        .await?;
    Ok(ServerInfo::new(&variables))
}

/// The part of TLS that failed and its remedy. The drivers give rustls's errors only as text.
fn tls_fault(error: &anyhow::Error) -> Option<(&'static str, &'static str)> {
    const UPGRADE: &str = "mettez-le à jour, ou renoncez à TLS par sslMode=DISABLED";
    const REISSUE: &str = "faites-en émettre un autre, ou renoncez à TLS par sslMode=DISABLED";
    let words = format!("{error:#}");
    let says = |signs: &[&str]| signs.iter().any(|sign| words.contains(sign));
    Some(if says(&["UnsupportedCertVersion"]) {
        (
            "le certificat du serveur est un X.509 v1, et TLS demande un v3",
            REISSUE,
        )
    } else if says(&["not valid for name", "NotValidForName"]) {
        (
            "le certificat du serveur ne porte pas ce nom d'hôte",
            "corrigez l'URL, ou mettez sslMode=VERIFY_CA",
        )
    } else if says(&[
        "certificate expired",
        "Expired",
        "not valid yet",
        "NotValidYet",
    ]) {
        (
            "le certificat du serveur est hors de ses dates de validité",
            REISSUE,
        )
    } else if says(&["invalid peer certificate"]) {
        (
            "le certificat du serveur n'est pas reconnu",
            "nommez son autorité, ou lui-même, par serverSslCert ; sa clé RSA doit avoir 2048 bits au moins",
        )
    } else if says(&["ProtocolVersion", "Tls12", "TlsVersion"]) {
        (
            "le serveur n'offre aucune version de TLS admise (1.2 ou 1.3)",
            UPGRADE,
        )
    } else if says(&[
        "peer is incompatible",
        "HandshakeFailure",
        "InsufficientSecurity",
        "CipherSuite",
    ]) {
        (
            "le serveur n'offre aucun chiffrement actuel de TLS 1.2 ou 1.3",
            UPGRADE,
        )
    } else if says(&["CertificateRequired", "BadCertificate", "UnknownCA"]) {
        (
            "le serveur refuse le certificat TLS du client",
            "vérifiez sslCert et sslKey",
        )
    } else if says(&["does not support TLS", "n'offre pas TLS"]) {
        (
            "TLS n'est pas activé sur le serveur",
            "activez-le, ou mettez sslMode=DISABLED",
        )
    } else if says(&["corrupt message", "handshake eof", "unexpected end of file"]) {
        (
            "le serveur a rompu la négociation TLS, sans doute faute de version ou de chiffrement commun",
            UPGRADE,
        )
    } else {
        return None;
    })
}
