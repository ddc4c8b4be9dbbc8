//! One connection to either kind of database, which is made again when it breaks.

use std::collections::HashMap;
use std::path::Path;
use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use futures_util::TryStreamExt;
use sqlx::sqlite::{SqliteConnectOptions, SqliteJournalMode};
use sqlx::{AssertSqlSafe, ConnectOptions};
use tokio::runtime::Runtime;

use crate::settings::Database;
use crate::store::db::errors::{Oversized, is_not_ready, is_read_only, is_transient, with_timeout};
use crate::store::db::link::{Driver, Link};
use crate::store::db::patience::{self, Patience, Wait};
use crate::store::db::server::{self, CONNECT_TIMEOUT};
use crate::store::db::server_info::{ServerInfo, THIS_TABLE, TableInfo};
use crate::store::db::value::{Columns, FromRow, Row, Value, values};
use crate::support::{files, interrupt, runtime};

const IN_MEMORY: &str = ":memory:";
const STATEMENT_TIMEOUT: Duration = Duration::from_secs(600);
/// With the back-off, about 12 seconds. Waiting for a server that is down does not count.
const RETRIES: u32 = 7;
/// How long a job that was asked to stop still tries to connect, in order to free its lock.
const LAST_CONNECTION: Duration = Duration::from_secs(2);

/// A named lock lives on the job's own connection, so that it costs the server no other.
pub(in crate::store) struct HeldLock {
    pub name: String,
    pub holder: Weak<()>,
    /// Another job took it while the connection was lost.
    pub is_lost: bool,
}

/// Given a table and an id, returns in order the ids from there on that new rows must not take.
type ReservedIds = Box<dyn Fn(&str, i64) -> Vec<i64> + Send>;

pub struct Db {
    link: Option<Link>,
    runtime: Arc<Runtime>,
    pub(in crate::store) database: Database,
    writes: bool,
    pub(in crate::store) in_transaction: bool,
    patience: Patience,
    pub(in crate::store) server: ServerInfo,
    /// The named locks to take again on a new connection.
    pub(in crate::store) locks: Vec<HeldLock>,
    pub(in crate::store) reserved_ids: Option<ReservedIds>,
    /// The person for whom this connection writes. A job of the night has none.
    pub(in crate::store) author: Option<String>,
}

/// The same code for both drivers, whose types share no usable trait.
macro_rules! either {
    ($driver:expr, |$connection:ident, $row:ident| $body:expr) => {
        match $driver {
            Driver::MySql($connection) => {
                let $row = Row::MySql;
                $body
            }
            Driver::Sqlite($connection) => {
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
                Value::Bytes(bytes) => query.bind(*bytes),
            },
        )
    };
}

impl Db {
    /// Connects, without looking at the tables. Unless it `writes`, no SQLite file is created.
    pub(in crate::store) fn connect(
        database: &Database,
        writes: bool,
        patience: Patience,
    ) -> Result<Self> {
        let mut db = Self {
            link: None,
            runtime: Arc::new(runtime()?),
            database: database.clone(),
            writes,
            in_transaction: false,
            patience,
            server: ServerInfo::new(&HashMap::new()),
            locks: Vec::new(),
            reserved_ids: None,
            author: None,
        };
        if let (Database::Sqlite(path), true) = (database, writes) {
            create_private(path);
        }
        db.reconnect()?;
        Ok(db)
    }

    /// An SQLite database without a file or a table.
    pub(in crate::store) fn in_memory() -> Result<Self> {
        Self::connect(
            &Database::Sqlite(IN_MEMORY.into()),
            true,
            Patience::default(),
        )
    }

    /// The server is asked once for each table.
    pub(in crate::store) fn table_info(&mut self, table: &str) -> Result<&TableInfo> {
        if !self.server.tables.contains_key(table) && !self.is_sqlite() {
            let sql = format!(
                "SELECT LOWER(COLUMN_NAME), CHARACTER_SET_NAME, EXTRA LIKE '%auto_increment%'
                 FROM information_schema.COLUMNS WHERE {THIS_TABLE}"
            );
            let columns: Vec<(String, String, bool)> = self.rows(&sql, &values![table])?;
            let mut info = TableInfo::default();
            for (column, charset, is_automatic) in columns {
                info.has_auto_increment |= is_automatic;
                info.unicode
                    .extend((charset == "utf8mb4").then_some(column));
            }
            self.server.tables.insert(table.to_owned(), info);
        }
        Ok(self.server.tables.entry(table.to_owned()).or_default())
    }

    pub fn is_sqlite(&self) -> bool {
        matches!(self.database, Database::Sqlite(_))
    }

    fn reconnect(&mut self) -> Result<()> {
        let mut wait = Wait::new(self.patience);
        let (link, server) = loop {
            match self.new_link() {
                Err(error) if is_transient(&error) && wait.pause(&error) => {}
                done => break done?,
            }
        };
        if !self.is_sqlite() && !server.is_read_only {
            patience::expect_server();
        }
        (self.link, self.server) = (Some(link), server);
        // Inside a transaction nothing is retried, so a failure here opens no further connection.
        let was = std::mem::replace(&mut self.in_transaction, true);
        let retaken = self.retake_locks();
        self.in_transaction = was;
        retaken.inspect_err(|_| self.disconnect())
    }

    fn new_link(&self) -> Result<(Link, ServerInfo)> {
        let started = Instant::now();
        let stop = || interrupt::requested() && started.elapsed() > LAST_CONNECTION;
        let connecting = interrupt::unless(stop, Self::driver(&self.database, self.writes));
        let (driver, server) = self
            .runtime
            .block_on(connecting)
            .context("la base ne répond pas, et un signal demande l'arrêt")??;
        Ok((Link::new(driver, self.runtime.clone())?, server))
    }

    async fn driver(database: &Database, writes: bool) -> Result<(Driver, ServerInfo)> {
        let path = match database {
            Database::MySql(server) => {
                return server::connect(server, writes)
                    .await
                    .map(|(connection, info)| (Driver::MySql(connection), info));
            }
            Database::Sqlite(path) => path,
        };
        let options = SqliteConnectOptions::new()
            .filename(path)
            .busy_timeout(Duration::from_secs(10));
        let options = if writes {
            // WAL lets one job read while another writes.
            options
                .create_if_missing(true)
                .journal_mode(SqliteJournalMode::Wal)
        } else {
            options.read_only(true)
        };
        let options = options.row_buffer_size(1024).disable_statement_logging();
        Ok((
            Driver::Sqlite(with_timeout(CONNECT_TIMEOUT, options.connect()).await?),
            ServerInfo::new(&HashMap::new()),
        ))
    }

    /// Whether another try may succeed, on this server or on the one that has replaced it.
    fn is_worth_retrying(&self, error: &anyhow::Error) -> bool {
        is_transient(error)
            || (is_read_only(error)
                && matches!(&self.database, Database::MySql(server) if server.hosts.len() > 1))
    }

    /// Whether the URL now leads to another server than the one that we are connected to.
    fn is_replaced(&self) -> bool {
        self.new_link()
            .is_ok_and(|(_, server)| server.identity != self.server.identity)
    }

    fn run<T>(
        &mut self,
        limit: Duration,
        work: impl AsyncFn(&mut Driver) -> sqlx::Result<T>,
    ) -> Result<T> {
        let once = |db: &mut Self| {
            if db.link.is_none() {
                db.reconnect()?;
            }
            db.release_dropped_locks()?;
            let link = db
                .link
                .as_ref()
                .context("la connexion à la base est perdue")?;
            link.run(limit, &work)
        };
        if self.in_transaction {
            once(self)
        } else {
            self.retrying(once)
        }
    }

    /// Runs `work` again, on a new connection, after a deadlock or a lost connection. A job first
    /// waits for a server that takes no writes for now.
    pub(in crate::store) fn retrying<T>(
        &mut self,
        mut work: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let (mut attempt, mut wait) = (0, Wait::new(self.patience));
        loop {
            match work(self) {
                Err(error)
                    if (is_read_only(&error) || is_not_ready(&error)) && wait.pause(&error) =>
                {
                    // The connection is kept while it may serve again, and the named locks with it.
                    if self.is_replaced() {
                        self.disconnect();
                    }
                }
                Err(error) if self.is_worth_retrying(&error) => {
                    self.disconnect();
                    if attempt >= RETRIES || (attempt > 0 && interrupt::requested()) {
                        return Err(error);
                    }
                    tracing::warn!("Base de données : {error:#} ; nouvel essai");
                    patience::sleep(Duration::from_millis(100 << attempt));
                    attempt += 1;
                }
                done => return done,
            }
        }
    }

    /// Closes the connection, which rolls back whatever was open on it.
    pub(in crate::store) fn disconnect(&mut self) {
        self.link = None;
    }

    /// A statement that cannot be prepared, and may take as long as it needs.
    pub(in crate::store) fn command(&mut self, sql: &str) -> Result<()> {
        let limit = if sql.starts_with("ALTER") || sql.starts_with("CREATE") {
            100 * STATEMENT_TIMEOUT
        } else {
            STATEMENT_TIMEOUT
        };
        self.run(limit, async |driver| {
            either!(driver, |connection, _row| sqlx::raw_sql(AssertSqlSafe(sql))
                .execute(connection)
                .await
                .map(drop))
        })
    }

    pub(in crate::store) fn execute(&mut self, sql: &str, values: &[Value]) -> Result<()> {
        let bytes = values.iter().map(Value::wire_bytes).sum();
        if bytes >= self.server.packet_bytes {
            return Err(Oversized(bytes).into());
        }
        self.run(STATEMENT_TIMEOUT, async |driver| {
            either!(driver, |connection, _row| bound!(sql, values)
                .execute(connection)
                .await
                .map(drop))
        })
    }

    pub(in crate::store) fn rows<T: FromRow>(
        &mut self,
        sql: &str,
        values: &[Value],
    ) -> Result<Vec<T>> {
        self.run(STATEMENT_TIMEOUT, async |driver| {
            either!(driver, |connection, row| {
                // Each row is converted as it comes, since the driver's own take far more memory.
                let (mut stream, mut rows) = (bound!(sql, values).fetch(connection), Vec::new());
                let mut unreadable = None;
                while let Some(raw) = stream.try_next().await? {
                    match T::from_row(&mut Columns::new(row(raw))) {
                        Ok(read) => rows.push(read),
                        Err(error) => unreadable = unreadable.or(Some(error)),
                    }
                }
                Ok(unreadable.map_or(Ok(rows), Err))
            })
        })?
    }

    pub(in crate::store) fn first<T: FromRow>(
        &mut self,
        sql: &str,
        values: &[Value],
    ) -> Result<Option<T>> {
        Ok(self.rows(sql, values)?.into_iter().next())
    }

    pub(in crate::store) fn number(&mut self, sql: &str, values: &[Value]) -> Result<i64> {
        self.first(sql, values)?
            .context("la base n'a renvoyé aucune ligne")
    }
}

/// The file will hold secrets, and SQLite would let everyone read it. A failure here is one that
/// SQLite then meets and reports. SQLite gives its `-wal` and `-shm` files this one's mode and owner.
fn create_private(path: &Path) {
    if path != Path::new(IN_MEMORY) {
        let _ = files::create_new(path, files::OWNER_AND_GROUP);
    }
}
