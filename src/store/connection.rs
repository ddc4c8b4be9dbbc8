//! One connection to either kind of database, which is made again when it breaks.

use std::fs::File;
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use sqlx::mysql::MySqlDatabaseError;
use sqlx::sqlite::{SqliteConnectOptions, SqliteJournalMode};
use sqlx::{AssertSqlSafe, ConnectOptions, Connection, MySqlConnection, SqliteConnection};
use tokio::runtime::Runtime;

use super::value::{Columns, FromRow, Row, Value};
use crate::settings::Database;
use crate::support::{files, interrupt, runtime};

pub const IN_MEMORY: &str = ":memory:";
const CONNECT_TIMEOUT: Duration = Duration::from_secs(15);
const STATEMENT_TIMEOUT: Duration = Duration::from_secs(600);
/// With the back-off, about 12 seconds: enough for a server to restart.
const RETRIES: u32 = 7;

#[derive(Clone, Copy, PartialEq)]
pub enum Mode {
    /// An SQLite file is not even created.
    ReadOnly,
    ReadWrite,
}

enum Link {
    MySql(MySqlConnection),
    Sqlite(SqliteConnection),
}

pub struct Db {
    link: Option<Link>,
    runtime: Runtime,
    pub(super) database: Database,
    pub(super) mode: Mode,
    pub(super) in_transaction: bool,
}

/// The same code for both drivers, whose types share no usable trait.
macro_rules! either {
    ($link:expr, |$connection:ident, $row:ident| $body:expr) => {
        match $link {
            Link::MySql($connection) => {
                let $row = Row::MySql;
                $body
            }
            Link::Sqlite($connection) => {
                let $row = Row::Sqlite;
                $body
            }
        }
    };
}

/// SQL text is made of our own constants only; every outside value is a parameter.
macro_rules! bound {
    ($sql:expr, $values:expr) => {
        $values.iter().fold(
            sqlx::query(AssertSqlSafe($sql)),
            |query, value| match value {
                Value::Null => query.bind(None::<i64>),
                Value::Int(number) => query.bind(*number),
                Value::Text(text) => query.bind(&**text),
            },
        )
    };
}

impl Db {
    /// Connects, without looking at the tables.
    pub fn connect(database: &Database, mode: Mode) -> Result<Self> {
        let mut db = Self {
            link: None,
            runtime: runtime()?,
            database: database.clone(),
            mode,
            in_transaction: false,
        };
        if let (Database::Sqlite(path), Mode::ReadWrite) = (database, mode) {
            create_private(path);
        }
        db.link = Some(db.dial()?);
        Ok(db)
    }

    /// Another connection to the same database, for another thread.
    pub fn twin(&self) -> Result<Self> {
        Self::connect(&self.database, self.mode)
    }

    pub fn is_sqlite(&self) -> bool {
        matches!(self.database, Database::Sqlite(_))
    }

    fn dial(&self) -> Result<Link> {
        let link = async {
            match &self.database {
                Database::MySql(options) => options
                    .clone()
                    .statement_cache_capacity(200)
                    .disable_statement_logging()
                    .connect()
                    .await
                    .map(Link::MySql),
                Database::Sqlite(path) => {
                    let options = SqliteConnectOptions::new()
                        .filename(path)
                        .busy_timeout(Duration::from_secs(10));
                    let options = match self.mode {
                        Mode::ReadOnly => options.read_only(true),
                        // WAL lets one thread read while another writes.
                        Mode::ReadWrite => options
                            .create_if_missing(true)
                            .journal_mode(SqliteJournalMode::Wal),
                    };
                    options
                        .row_buffer_size(1024)
                        .disable_statement_logging()
                        .connect()
                        .await
                        .map(Link::Sqlite)
                }
            }
        };
        self.runtime.block_on(within(CONNECT_TIMEOUT, link))
    }

    fn run<T>(
        &mut self,
        limit: Duration,
        work: impl AsyncFn(&mut Link) -> sqlx::Result<T>,
    ) -> Result<T> {
        let once = |db: &mut Self| {
            let mut link = db.link.take().map_or_else(|| db.dial(), Ok)?;
            let done = db.runtime.block_on(within(limit, work(&mut link)));
            db.link = Some(link);
            done
        };
        if self.in_transaction {
            once(self)
        } else {
            self.retrying(once)
        }
    }

    /// Runs `work` again, on a new connection, after a deadlock or a lost connection.
    pub(super) fn retrying<T>(
        &mut self,
        mut work: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let mut attempt = 0;
        loop {
            match work(self) {
                Err(error) if is_transient(&error) => {
                    self.hang_up();
                    if attempt >= RETRIES || (attempt > 0 && interrupt::requested()) {
                        return Err(error);
                    }
                    tracing::warn!("Base de données : {error:#} ; nouvel essai");
                    std::thread::sleep(Duration::from_millis(100 << attempt));
                    attempt += 1;
                }
                done => return done,
            }
        }
    }

    /// Closes the connection, which rolls back whatever was open on it.
    pub(super) fn hang_up(&mut self) {
        if let Some(link) = self.link.take() {
            let close = async { either!(link, |connection, _row| connection.close().await) };
            let _ = self.runtime.block_on(within(Duration::from_secs(5), close));
        }
    }

    /// A statement that cannot be prepared, and may take as long as it needs.
    pub(super) fn command(&mut self, sql: &str) -> Result<()> {
        let limit = if sql.starts_with("ALTER") || sql.starts_with("CREATE") {
            100 * STATEMENT_TIMEOUT
        } else {
            STATEMENT_TIMEOUT
        };
        self.run(limit, async |link| {
            either!(link, |connection, _row| sqlx::raw_sql(AssertSqlSafe(sql))
                .execute(connection)
                .await
                .map(drop))
        })
    }

    pub(super) fn execute(&mut self, sql: &str, values: &[Value]) -> Result<()> {
        self.run(STATEMENT_TIMEOUT, async |link| {
            either!(link, |connection, _row| bound!(sql, values)
                .execute(connection)
                .await
                .map(drop))
        })
    }

    pub(super) fn rows<T: FromRow>(&mut self, sql: &str, values: &[Value]) -> Result<Vec<T>> {
        let rows: Vec<Row> = self.run(STATEMENT_TIMEOUT, async |link| {
            either!(link, |connection, row| Ok(bound!(sql, values)
                .fetch_all(connection)
                .await?
                .into_iter()
                .map(row)
                .collect()))
        })?;
        rows.into_iter()
            .map(|row| T::from_row(&mut Columns::new(row)))
            .collect()
    }

    pub(super) fn first<T: FromRow>(&mut self, sql: &str, values: &[Value]) -> Result<Option<T>> {
        Ok(self.rows(sql, values)?.into_iter().next())
    }

    pub(super) fn number(&mut self, sql: &str, values: &[Value]) -> Result<i64> {
        self.first(sql, values)?
            .context("la base n'a renvoyé aucune ligne")
    }
}

/// The file will hold secrets, and SQLite would let everyone read it. A failure here is one that
/// SQLite then meets and reports.
fn create_private(path: &Path) {
    if path != Path::new(IN_MEMORY) {
        let _ = File::options()
            .write(true)
            .create_new(true)
            .mode(files::OWNER_AND_GROUP)
            .open(path);
    }
}

impl Drop for Db {
    fn drop(&mut self) {
        self.hang_up();
    }
}

/// sqlx's errors repeat their cause in their own text, so the chain is cut here.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
struct Failure(sqlx::Error);

async fn within<T>(limit: Duration, work: impl Future<Output = sqlx::Result<T>>) -> Result<T> {
    let timed_out = |_| Err(sqlx::Error::Io(std::io::ErrorKind::TimedOut.into()));
    tokio::time::timeout(limit, work)
        .await
        .unwrap_or_else(timed_out)
        .map_err(|error| anyhow!(Failure(error)))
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

fn is_transient(error: &anyhow::Error) -> bool {
    match origin(error) {
        // Row changed since the snapshot, too many connections, lock wait, deadlock, query or
        // connection killed; class 08 is the connection's own.
        Origin::MySql { number, state } => {
            matches!(number, 1020 | 1040 | 1205 | 1213 | 1317 | 1927)
                || (state.starts_with("08") && number != PACKET_TOO_LARGE)
        }
        // BUSY, LOCKED
        Origin::Sqlite(code) => matches!(code, 5 | 6),
        Origin::Wire => true,
        Origin::Other => false,
    }
}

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
        Origin::Wire | Origin::Other => false,
    }
}
