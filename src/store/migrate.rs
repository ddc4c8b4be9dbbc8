//! Brings a database to this version's tables, from nothing or from the original harvester's.
//!
//! MySQL commits each DDL statement by itself, so every step here can be run again.

use std::sync::LazyLock;
use std::time::Duration;

use anyhow::{Context, Result, bail};
use regex::Regex;

use super::connection::IN_MEMORY;
use super::transaction::NUMBERED;
use super::value::values;
use super::{Db, Mode, now};
use crate::settings::Database;

/// A released migration is never edited.
const MIGRATIONS: [&str; 1] = [include_str!("../../migrations/0001_tables.sql")];

const LEDGER: &str = "CREATE TABLE garharvest_migration (
  version INT NOT NULL PRIMARY KEY,
  applied_at DATETIME NOT NULL
)";

pub(super) const TABLE_OPTIONS: &str = "ENGINE=InnoDB ROW_FORMAT=DYNAMIC";

/// A `CREATE TABLE` statement.
pub(super) struct Table<'a> {
    pub name: &'a str,
    /// Names and definitions.
    pub columns: Vec<(&'a str, &'a str)>,
}

impl<'a> Table<'a> {
    fn parse(statement: &'a str) -> Option<Self> {
        let name = statement.strip_prefix("CREATE TABLE ")?.split(' ').next()?;
        let lines = statement
            .lines()
            .filter_map(|line| line.trim().trim_end_matches(',').split_once(' '));
        Some(Self {
            name,
            columns: lines
                .filter(|(column, _)| column.starts_with(char::is_lowercase))
                .collect(),
        })
    }
}

fn statements(script: &str) -> impl Iterator<Item = String> {
    let uncommented = |statement: &str| {
        itertools::join(
            statement.lines().filter(|line| !line.starts_with("--")),
            "\n",
        )
    };
    script
        .split(";\n")
        .map(move |statement| uncommented(statement).trim().to_owned())
        .filter(|statement| !statement.is_empty())
}

impl Db {
    /// Connects to a database that has this version's tables. SQLite gets them if it lacks them.
    pub fn open(database: &Database, mode: Mode) -> Result<Self> {
        let mut db = Self::connect(database, mode)?;
        db.require_tables()?;
        Ok(db)
    }

    pub fn require_tables(&mut self) -> Result<()> {
        if self.pending()? > 0 {
            if !self.is_sqlite() || self.mode == Mode::ReadOnly {
                bail!("il manque des tables de cette version ; lancez garharvest migrate");
            }
            self.migrate()?;
        }
        Ok(())
    }

    /// A database of nothing but the reference rows, in memory.
    pub fn blank() -> Result<Self> {
        let mut db = Self::connect(&Database::Sqlite(IN_MEMORY.into()), Mode::ReadWrite)?;
        db.apply_pending()?;
        Ok(db)
    }

    /// How many migrations are yet to be applied.
    fn pending(&mut self) -> Result<usize> {
        if self.column_names("garharvest_migration")?.is_empty() {
            return Ok(MIGRATIONS.len());
        }
        let version = self.number("SELECT MAX(version) FROM garharvest_migration", &[])?;
        MIGRATIONS
            .len()
            .checked_sub(version as usize)
            .context("la base a été migrée par une version plus récente de garharvest")
    }

    /// Returns what it changed in tables that were already there; `None` if there was nothing to do.
    pub fn migrate(&mut self) -> Result<Option<Vec<String>>> {
        let _lock = self
            .exclusive("migrate", Duration::from_secs(120))?
            .context("another migration is running")?;
        if self.pending()? == 0 && self.lacking()?.is_empty() {
            return Ok(None);
        }
        if self.is_sqlite() {
            self.atomically(Self::apply_pending)
        } else {
            self.apply_pending()
        }
        .map(Some)
    }

    /// Goes through the applied migrations too, which puts back a table that was dropped.
    fn apply_pending(&mut self) -> Result<Vec<String>> {
        let mut changes = Vec::new();
        self.apply(LEDGER, &mut changes)?;
        let applied = MIGRATIONS.len() - self.pending()?;
        for (version, script) in (1..).zip(MIGRATIONS) {
            for statement in statements(script) {
                let first_line = statement.lines().next().unwrap_or_default();
                self.apply(&statement, &mut changes)
                    .with_context(|| format!("migration {version}: {first_line}"))?;
            }
            self.start_counters()?;
            if version > applied as i64 {
                self.execute(
                    "INSERT INTO garharvest_migration (version, applied_at) VALUES (?, ?)",
                    &values![version, now()],
                )?;
            }
        }
        Ok(changes)
    }

    fn apply(&mut self, statement: &str, changes: &mut Vec<String>) -> Result<()> {
        let word = |at: usize| statement.split_whitespace().nth(at).unwrap_or_default();
        if let Some(table) = Table::parse(statement) {
            if self.column_names(table.name)?.is_empty() {
                return self.create(table.name, statement);
            }
            changes.extend(self.adopt(&table)?);
            return Ok(());
        }
        let done = match word(0) {
            "INSERT" => self.number(&format!("SELECT COUNT(*) FROM {}", word(2)), &[])? > 0,
            _ => word(1) == "INDEX" && self.has_index(word(4), word(2))?,
        };
        match (done, self.is_sqlite()) {
            (true, _) => Ok(()),
            (false, true) => self.command(&statement.replace("(512))", ")")),
            (false, false) => self.command(statement),
        }
    }

    fn create(&mut self, name: &str, statement: &str) -> Result<()> {
        static FIRST_ID: LazyLock<Regex> =
            LazyLock::new(|| Regex::new(r" AUTO_INCREMENT=([0-9]+)$").expect("valid regex"));
        if !self.is_sqlite() {
            return self.command(&format!(
                "{statement} {TABLE_OPTIONS} DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin"
            ));
        }
        let sqlite = FIRST_ID.replace(statement, "").replace(
            "INT NOT NULL AUTO_INCREMENT PRIMARY KEY",
            "INTEGER PRIMARY KEY AUTOINCREMENT",
        );
        self.command(&sqlite)?;
        FIRST_ID.captures(statement).map_or(Ok(()), |found| {
            self.execute(
                "INSERT INTO sqlite_sequence (name, seq) VALUES (?, ?)",
                &values![name, found[1].parse::<i64>()? - 1],
            )
        })
    }

    /// Each counter starts after any id that an adopted table ever gave.
    fn start_counters(&mut self) -> Result<()> {
        let started: Vec<String> = self.rows("SELECT name FROM garharvest_counter", &[])?;
        for (table, _) in NUMBERED
            .iter()
            .filter(|(table, _)| !started.iter().any(|name| name == table))
        {
            let last = self.last_auto_increment(table)?;
            self.execute(
                "INSERT INTO garharvest_counter (name, last_id) VALUES (?, ?)",
                &values![*table, last],
            )?;
        }
        Ok(())
    }

    /// The tables and columns of this version that the database lacks.
    pub fn lacking(&mut self) -> Result<Vec<String>> {
        let mut lacking = Vec::new();
        for statement in MIGRATIONS.into_iter().flat_map(statements) {
            let Some(table) = Table::parse(&statement) else {
                continue;
            };
            let present = self.column_names(table.name)?;
            if present.is_empty() {
                lacking.push(table.name.to_owned());
                continue;
            }
            let absent = table
                .columns
                .iter()
                .filter(|(column, _)| !present.iter().any(|name| name == column));
            lacking.extend(absent.map(|(column, _)| format!("{}.{column}", table.name)));
        }
        Ok(lacking)
    }
}
