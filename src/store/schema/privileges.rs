//! Whether the database would take the jobs' statements, found out without changing it.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Result, bail};
use itertools::Itertools;

use crate::settings::Database;
use crate::store::schema::tables::{TABLES, Writer};
use crate::store::{Db, Mode};

/// Privileges that the account lacks, each as `INSERT, DELETE on notice`.
#[derive(Default)]
pub struct Denied {
    pub nightly: Vec<String>,
    pub by_hand: Vec<String>,
}

impl Db {
    /// Connects without creating, converting or migrating an SQLite file.
    pub fn inspect(database: &Database) -> Result<Self> {
        let Database::Sqlite(path) = database else {
            return Self::connect(database, Mode::ReadWrite);
        };
        // Only a writer removes the `-wal` and `-shm` files that opening such a file makes.
        let mode = if is_in_wal_mode(path) {
            Mode::ReadWrite
        } else {
            Mode::ReadOnly
        };
        let mut db = Self::connect(database, mode)?;
        db.mode = Mode::ReadOnly;
        Ok(db)
    }

    /// The version of an SQLite file that the next job will migrate by itself; 0 without tables.
    pub fn outdated_sqlite(&mut self) -> Result<Option<i64>> {
        const VERSION: &str = "SELECT MAX(version) FROM garharvest_migration";
        if !self.is_sqlite() {
            return Ok(None);
        }
        if self.column_names("garharvest_migration")?.is_empty() {
            return Ok(Some(0));
        }
        let version = self.number(VERSION, &[])?;
        Ok((version < Self::blank()?.number(VERSION, &[])?).then_some(version))
    }

    pub fn has_rows(&mut self, table: &'static str) -> Result<bool> {
        let row = self.first::<i64>(&format!("SELECT 1 FROM {table} LIMIT 1"), &[])?;
        Ok(row.is_some())
    }

    /// Tries each kind of statement on each table, on no row. That leaves roles, wildcards and
    /// column grants to the server, which reading `SHOW GRANTS` would not. Fails if the server
    /// refuses every table alike, as a read-only one does.
    pub fn denied(&mut self) -> Result<Denied> {
        let mut denied = Denied::default();
        if self.is_sqlite() {
            return Ok(denied);
        }
        let mut causes = Vec::<(&str, String)>::new();
        for described in TABLES {
            let (table, columns) = (described.name, described.columns().collect_vec());
            let (nightly, by_hand): (&[&str], &[&str]) = match described.writer {
                Writer::Jobs => (&["INSERT", "UPDATE", "DELETE"], &[]),
                Writer::Only { nightly, by_hand } => (nightly, by_hand),
                Writer::Administrator | Writer::Migrate => (&[], &[]),
            };
            let nightly = [&["SELECT"], nightly].concat();
            for (verbs, list) in [
                (&nightly[..], &mut denied.nightly),
                (by_hand, &mut denied.by_hand),
            ] {
                let mut refused = Vec::new();
                for verb in verbs {
                    let Err(error) = self.rehearse(&statement(verb, table, &columns)) else {
                        continue;
                    };
                    // A missing privilege names its table, so it never reads the same for two.
                    let cause = format!("{error:#}");
                    if causes
                        .iter()
                        .any(|(on, seen)| *on != table && *seen == cause)
                    {
                        bail!(cause);
                    }
                    causes.push((table, cause));
                    refused.push(*verb);
                }
                if !refused.is_empty() {
                    list.push(format!("{} on {table}", refused.join(", ")));
                }
            }
        }
        Ok(denied)
    }

    /// Rolled back, so that even a statement-based binary log keeps nothing.
    fn rehearse(&mut self, sql: &str) -> Result<()> {
        self.command("START TRANSACTION")?;
        let done = self.command(sql);
        self.command("ROLLBACK").and(done)
    }
}

/// It needs no privilege but its own, and matches no row, so AUTO_INCREMENT stays.
fn statement(verb: &str, table: &str, columns: &[&str]) -> String {
    let names = columns.join(", ");
    match verb {
        "SELECT" => format!("SELECT {names} FROM {table} WHERE 1 = 0"),
        "INSERT" => {
            let nulls = columns.iter().map(|_| "NULL").join(", ");
            format!("INSERT INTO {table} ({names}) SELECT {nulls} FROM DUAL WHERE 1 = 0")
        }
        "UPDATE" => format!(
            "UPDATE {table} SET {} = NULL WHERE 1 = 0",
            columns.join(" = NULL, ")
        ),
        _ => format!("DELETE FROM {table} WHERE 1 = 0"),
    }
}

/// By the file format's byte for it.
fn is_in_wal_mode(path: &Path) -> bool {
    let mut header = [0; 20];
    let read = File::open(path).and_then(|mut file| file.read_exact(&mut header));
    read.is_ok() && header[19] == 2
}
