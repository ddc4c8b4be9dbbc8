//! A database of one test's own: an SQLite file, or a schema in a server that this process starts.

use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{LazyLock, Mutex};

use itertools::Itertools;
use sqlx::sqlite::{SqliteConnectOptions, SqliteJournalMode};
use sqlx::{AssertSqlSafe, ConnectOptions, Connection, MySqlConnection, Row, SqliteConnection};
use tokio::runtime::Runtime;

#[derive(Clone, Copy, PartialEq)]
pub enum Engine {
    Sqlite,
    /// The server: MariaDB, or the one that `MYSQLD` names.
    MariaDb,
}

pub const PASSWORD: &str = "db-s3cret";

const SERVER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/support/server.sh");

static SHARED: LazyLock<(u16, Mutex<Child>)> = LazyLock::new(|| start_server(&[]));

/// Which server the tests run on. A test of a thing that only some have asks first.
#[derive(Clone, Copy, PartialEq)]
pub enum Flavour {
    MariaDb,
    MySql5,
    /// Or later.
    MySql8,
}

pub fn flavour() -> Flavour {
    static FLAVOUR: LazyLock<Flavour> = LazyLock::new(|| {
        let Some(server) = std::env::var_os("MYSQLD").filter(|path| !path.is_empty()) else {
            return Flavour::MariaDb;
        };
        let said = Command::new(server)
            .args(["--no-defaults", "--version"])
            .output();
        match String::from_utf8_lossy(&said.expect("MYSQLD names a program").stdout) {
            version if version.contains("MariaDB") => Flavour::MariaDb,
            version if version.contains("Ver 5.") => Flavour::MySql5,
            _ => Flavour::MySql8,
        }
    });
    *FLAVOUR
}

/// MySQL 8 adds the character set, which the collation implies, to a column that it has restored.
pub fn plain_collations(definitions: &str) -> String {
    let implied = regex::Regex::new(r" CHARACTER SET \w+ COLLATE ").unwrap();
    implied.replace_all(definitions, " COLLATE ").into_owned()
}

/// A server on the port returned, which stops when the child is dropped.
pub fn start_server(options: &[&str]) -> (u16, Mutex<Child>) {
    let port = super::unused_address().port();
    let shell = Command::new("sh")
        .args([SERVER, &port.to_string()])
        .args(options)
        .stdin(Stdio::piped())
        .stdout(Stdio::null())
        .spawn();
    let shell = Mutex::new(shell.unwrap());
    super::wait_until(|| {
        assert!(
            shell.lock().unwrap().try_wait().unwrap().is_none(),
            "the database server did not start: `make test` installs MariaDB, and MYSQLD names another"
        );
        std::net::TcpStream::connect(("127.0.0.1", port)).is_ok()
    });
    (port, shell)
}

enum Link {
    MySql(MySqlConnection),
    Sqlite(SqliteConnection),
}

pub struct Database {
    pub engine: Engine,
    /// The schema and its account, in the server.
    pub name: String,
    pub port: u16,
    link: Mutex<Link>,
    runtime: Runtime,
}

impl Database {
    pub fn new(engine: Engine, dir: &Path) -> Self {
        Self::on(
            engine,
            dir,
            if engine == Engine::MariaDb {
                Self::port()
            } else {
                0
            },
        )
    }

    /// On another server than the one that tests share.
    pub fn on(engine: Engine, dir: &Path, port: u16) -> Self {
        static NEXT: AtomicUsize = AtomicUsize::new(0);
        let mut db = Self::connect(engine, dir, port);
        db.name = format!("gar{}", NEXT.fetch_add(1, Ordering::Relaxed));
        if engine == Engine::MariaDb {
            db.create_schema(&db.name);
            db.execute(&format!("USE {}", db.name));
        }
        db
    }

    /// A server's root account, with no schema.
    pub fn administrator(port: u16) -> Self {
        Self::connect(Engine::MariaDb, Path::new(""), port)
    }

    fn connect(engine: Engine, dir: &Path, port: u16) -> Self {
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .build()
            .unwrap();
        let link = match engine {
            Engine::Sqlite => {
                let options = SqliteConnectOptions::new()
                    .filename(dir.join("gar.sqlite"))
                    .create_if_missing(true);
                Link::Sqlite(
                    runtime
                        .block_on(options.journal_mode(SqliteJournalMode::Wal).connect())
                        .unwrap(),
                )
            }
            Engine::MariaDb => {
                let url = format!("mysql://root@127.0.0.1:{port}/mysql?ssl-mode=disabled");
                Link::MySql(runtime.block_on(MySqlConnection::connect(&url)).unwrap())
            }
        };
        Self {
            engine,
            name: String::new(),
            port,
            link: Mutex::new(link),
            runtime,
        }
    }

    /// Makes a schema on this server, and an account of the same name that owns it.
    pub fn create_schema(&self, name: &str) {
        self.execute(&format!(
            "CREATE DATABASE {name}; CREATE USER {name}@localhost IDENTIFIED BY '{PASSWORD}';
             GRANT ALL ON {name}.* TO {name}@localhost"
        ));
    }

    pub fn port() -> u16 {
        SHARED.0
    }

    pub fn settings(&self) -> String {
        match self.engine {
            Engine::Sqlite => "db.jdbc.connection.url=jdbc:sqlite:gar.sqlite".into(),
            Engine::MariaDb => self.settings_through(self.port),
        }
    }

    pub fn settings_through(&self, port: u16) -> String {
        let name = &self.name;
        format!(
            "db.jdbc.connection.url=jdbc:mysql://127.0.0.1:{port}/{name}?useUnicode=true\ndb.user={name}\ndb.pass={PASSWORD}"
        )
    }

    #[track_caller]
    pub fn execute(&self, sql: &str) {
        self.rows(sql);
    }

    /// Each row as its columns joined by `|`, with `~` for NULL.
    #[track_caller]
    pub fn rows(&self, sql: &str) -> Vec<String> {
        macro_rules! fetch {
            ($connection:expr) => {
                self.runtime
                    .block_on(sqlx::raw_sql(AssertSqlSafe(sql)).fetch_all($connection))
                    .map(|rows| {
                        let cell = |row: &_, at: usize| {
                            Row::try_get_unchecked::<Option<String>, _>(row, at)
                                .unwrap()
                                .unwrap_or("~".into())
                        };
                        rows.iter()
                            .map(|row| (0..row.len()).map(|at| cell(row, at)).join("|"))
                            .collect()
                    })
            };
        }
        let rows = match &mut *self.link.lock().unwrap() {
            Link::MySql(connection) => fetch!(connection),
            Link::Sqlite(connection) => fetch!(connection),
        };
        rows.unwrap_or_else(|error| panic!("{sql:.300}: {error}"))
    }

    #[track_caller]
    pub fn one(&self, sql: &str) -> String {
        self.rows(sql).into_iter().exactly_one().unwrap()
    }

    /// On a server, the tables that have no primary key.
    pub fn tables_without_key(&self) -> Vec<String> {
        self.rows(
            "SELECT TABLE_NAME FROM information_schema.TABLES WHERE TABLE_SCHEMA = DATABASE() AND TABLE_NAME NOT IN
               (SELECT TABLE_NAME FROM information_schema.STATISTICS WHERE TABLE_SCHEMA = DATABASE() AND INDEX_NAME = 'PRIMARY')",
        )
    }

    /// Makes the table refuse new rows that meet `condition`, by a trigger named `refuse`.
    pub fn refuse(&self, table: &str, condition: &str) {
        let action = match self.engine {
            Engine::Sqlite => format!("WHEN {condition} BEGIN SELECT RAISE(ABORT, 'non'); END"),
            Engine::MariaDb => format!("IF {condition} THEN SIGNAL SQLSTATE '45000'; END IF"),
        };
        self.execute(&format!(
            "CREATE TRIGGER refuse BEFORE INSERT ON {table} FOR EACH ROW {action}"
        ));
    }

    /// Every row of the tables whose names pass `keep`, with the instants of the run blanked.
    pub fn dump(&self, keep: impl Fn(&str) -> bool) -> Vec<String> {
        static NOW: LazyLock<regex::Regex> = LazyLock::new(|| {
            regex::Regex::new(r"\|20(2[6-9]|[3-9]\d)-\d\d-\d\d \d\d:\d\d:\d\d").unwrap()
        });
        let tables = match self.engine {
            Engine::Sqlite => self.rows(
                "SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT LIKE 'sqlite%'",
            ),
            Engine::MariaDb => self.rows("SHOW TABLES"),
        };
        let rows = |table: String| self.rows(&format!("SELECT '{table}', t.* FROM {table} t"));
        let rows = tables
            .into_iter()
            .filter(|table| keep(table))
            .flat_map(rows);
        rows.map(|row| NOW.replace_all(&row, "|now").into_owned())
            .sorted()
            .collect()
    }

    /// All that a run's outcome is made of: not its history, its pending mails or its settings.
    pub fn catalogue(&self) -> Vec<String> {
        // On MySQL 5.7 the counters also hold the ids that a rollback has skipped.
        let skips_ids = self.engine == Engine::MariaDb && flavour() == Flavour::MySql5;
        self.dump(|table| {
            (!skips_ids || table != "garharvest_counter")
                && ![
                    "entrepot_conf",
                    "garharvest_run",
                    "garharvest_outbox",
                    "garharvest_repository",
                ]
                .contains(&table)
        })
    }
}

impl Drop for Database {
    fn drop(&mut self) {
        if self.engine == Engine::MariaDb && !self.name.is_empty() && !std::thread::panicking() {
            self.execute(&format!("DROP DATABASE {}", self.name));
        }
    }
}
