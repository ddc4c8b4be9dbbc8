//! The drivers' errors, and which of them are worth another try.

use std::io::ErrorKind;
use std::time::Duration;

use anyhow::{Result, anyhow};
use sqlx::mysql::MySqlDatabaseError;

/// sqlx's errors repeat their cause in their own text, so the chain is cut here.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
struct Failure(sqlx::Error);

pub async fn with_timeout<T>(
    limit: Duration,
    work: impl Future<Output = sqlx::Result<T>>,
) -> Result<T> {
    let timed_out = |_| Err(sqlx::Error::Io(ErrorKind::TimedOut.into()));
    tokio::time::timeout(limit, work)
        .await
        .unwrap_or_else(timed_out)
        .map_err(|error| anyhow!(Failure(error)))
}

/// An error that counts as a lost connection, and so is tried again.
pub fn wire_error(kind: ErrorKind, message: &str) -> anyhow::Error {
    anyhow!(Failure(std::io::Error::new(kind, message).into()))
}

enum Origin {
    MySql {
        number: u16,
        state: String,
    },
    /// The primary result code.
    Sqlite(u32),
    Wire,
    Other,
}

fn origin(error: &anyhow::Error) -> Origin {
    match error.downcast_ref() {
        Some(Failure(sqlx::Error::Database(error))) => {
            match error.try_downcast_ref::<MySqlDatabaseError>() {
                Some(error) => Origin::MySql {
                    number: error.number(),
                    state: error.code().unwrap_or_default().into(),
                },
                None => Origin::Sqlite(
                    error
                        .code()
                        .and_then(|code| code.parse::<u32>().ok())
                        .unwrap_or(0)
                        & 0xff,
                ),
            }
        }
        Some(Failure(sqlx::Error::Io(_) | sqlx::Error::Protocol(_) | sqlx::Error::Tls(_))) => {
            Origin::Wire
        }
        _ => Origin::Other,
    }
}

/// The server did not accept the account's password.
pub fn is_denied(error: &sqlx::Error) -> bool {
    let error = error.as_database_error();
    let error = error.and_then(|it| it.try_downcast_ref::<MySqlDatabaseError>());
    error.is_some_and(|it| it.number() == 1045)
}

pub fn is_transient(error: &anyhow::Error) -> bool {
    match origin(error) {
        // Row changed since the snapshot, commit that a Galera node could not replicate, lock wait,
        // deadlock, query or connection killed, MySQL 8's idle disconnection; a proxy that has lost
        // its server; class 08 is the connection's own.
        Origin::MySql { number, state } => {
            matches!(number, 1020 | 1180 | 1205 | 1213 | 1317 | 1927 | 4031)
                || matches!(number, 2002 | 2003 | 2006 | 2013 | 9001)
                || is_out_of_connections(error)
                || is_not_ready(error)
                || (state.starts_with("08") && number != PACKET_TOO_LARGE)
        }
        // BUSY, LOCKED
        Origin::Sqlite(code) => matches!(code, 5 | 6),
        Origin::Wire => true,
        Origin::Other => false,
    }
}

/// Whether a failure to connect may be the TLS handshake's: anything but an address where nothing
/// listens, or an answer of the server's other than "bad handshake".
pub fn may_come_from_tls(error: &anyhow::Error) -> bool {
    match error.downcast_ref() {
        Some(Failure(sqlx::Error::Io(error))) => !matches!(
            error.kind(),
            ErrorKind::ConnectionRefused
                | ErrorKind::HostUnreachable
                | ErrorKind::NetworkUnreachable
                | ErrorKind::NotFound
        ),
        _ => matches!(
            origin(error),
            Origin::Wire | Origin::MySql { number: 1043, .. }
        ),
    }
}

/// The server is a node that is not part of its cluster, is shutting down, or is in `offline_mode`,
/// for which MySQL 9 has two more numbers.
pub fn is_not_ready(error: &anyhow::Error) -> bool {
    matches!(
        origin(error),
        Origin::MySql {
            number: 1047 | 1053 | 3032 | 6400 | 6401,
            ..
        }
    )
}

/// The server, or the account, has no connection left.
pub fn is_out_of_connections(error: &anyhow::Error) -> bool {
    matches!(
        origin(error),
        Origin::MySql {
            number: 1040 | 1203 | 1226,
            ..
        }
    )
}

/// The server takes no writes, as a primary does once another has its place.
pub fn is_read_only(error: &anyhow::Error) -> bool {
    matches!(
        origin(error),
        Origin::MySql {
            number: 1290 | 1836,
            ..
        }
    )
}

/// A row that the server would hang up on.
#[derive(Debug, thiserror::Error)]
#[error("une ligne de {0} octets dépasse le max_allowed_packet du serveur ; augmentez-le")]
pub struct Oversized(pub usize);

const PACKET_TOO_LARGE: u16 = 1153;

/// Whether the database refused the data itself, so that other data may still go in.
pub fn is_refusal(error: &anyhow::Error) -> bool {
    match origin(error) {
        // Bad character, row too large; classes for bad data, constraints and triggers.
        Origin::MySql { number, state } => {
            matches!(number, 1366 | 1118 | PACKET_TOO_LARGE)
                || ["22", "23", "45"]
                    .iter()
                    .any(|class| state.starts_with(class))
        }
        // TOOBIG, CONSTRAINT
        Origin::Sqlite(code) => matches!(code, 18 | 19),
        Origin::Wire => false,
        Origin::Other => error.is::<Oversized>(),
    }
}
