//! A backup of the database alone, held in temporary tables of the test's own connection.

use crate::support::{Database, Engine};

/// Each table's name, and the statements that empty it and put its counter of ids back.
#[derive(Default)]
pub struct Backup(Vec<(String, String)>);

pub fn tables(db: &Database) -> Vec<String> {
    let mut tables = db.rows(match db.engine {
        // `sqlite_sequence` comes last, since filling the others moves it.
        Engine::Sqlite => {
            "SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT LIKE 'sqlite_stat%'
             ORDER BY name = 'sqlite_sequence'"
        }
        Engine::MariaDb => "SHOW TABLES",
    });
    tables.retain(|name| !name.starts_with("backup_"));
    tables
}

impl Backup {
    pub fn take(db: &Database) -> Self {
        let copy = |table: String| {
            db.execute(&format!(
                "DROP TABLE IF EXISTS backup_{table};
                 CREATE TEMPORARY TABLE backup_{table} AS SELECT * FROM {table}"
            ));
            let emptying = match db.engine {
                Engine::Sqlite => format!("DELETE FROM {table}"),
                Engine::MariaDb => {
                    let row = db.one(&format!("SHOW CREATE TABLE {table}"));
                    format!("DROP TABLE {table}; {}", row.split_once('|').unwrap().1)
                }
            };
            (table, emptying)
        };
        Self(tables(db).into_iter().map(copy).collect())
    }

    pub fn restore(&self, db: &Database) {
        let checks = match db.engine {
            Engine::Sqlite => "PRAGMA foreign_keys",
            Engine::MariaDb => "SET foreign_key_checks",
        };
        db.execute(&format!("{checks} = 0"));
        for (table, emptying) in &self.0 {
            db.execute(&format!(
                "{emptying}; INSERT INTO {table} SELECT * FROM backup_{table}"
            ));
        }
        db.execute(&format!("{checks} = 1"));
    }
}
