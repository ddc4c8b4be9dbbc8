//! A database as SQL text, and its rows by the columns that it had at some time.

use std::collections::BTreeMap;

use itertools::Itertools;

use crate::support::{Database, Engine, database::plain_collations};

/// The columns of each table.
pub type Schema = BTreeMap<String, Vec<String>>;

pub fn schema(db: &Database) -> Schema {
    let columns = db.rows(match db.engine {
        Engine::Sqlite => {
            "SELECT t.name, c.name FROM sqlite_master t, pragma_table_info(t.name) c
             WHERE t.type = 'table' AND t.name NOT LIKE 'sqlite%' ORDER BY t.name, c.cid"
        }
        Engine::MariaDb => {
            "SELECT table_name, column_name FROM information_schema.columns
             WHERE table_schema = DATABASE() ORDER BY table_name, ordinal_position"
        }
    });
    let mut schema = Schema::new();
    for row in columns {
        let (table, column) = row.split_once('|').unwrap();
        schema.entry(table.into()).or_default().push(column.into());
    }
    schema
}

/// Each row as a list of SQL literals, sorted.
pub fn rows(db: &Database, table: &str, columns: &[impl AsRef<str>]) -> Vec<String> {
    let literals = columns
        .iter()
        .map(|column| format!("QUOTE(`{}`)", column.as_ref()));
    let list = match db.engine {
        Engine::Sqlite => literals.collect_vec().join(" || ', ' || "),
        Engine::MariaDb => format!("CONCAT_WS(', ', {})", literals.format(", ")),
    };
    let mut rows = db.rows(&format!("SELECT {list} FROM {table}"));
    rows.sort();
    rows
}

/// The statements that make this database again, with its indexes and its next ids.
pub fn sql(db: &Database) -> String {
    let inserts = |table: &str, columns: &[String]| {
        // Without their names, an invisible column would take no value.
        let names = columns.join("`, `");
        rows(db, table, columns)
            .into_iter()
            .map(|row| format!("INSERT INTO {table} (`{names}`) VALUES ({row})"))
            .collect_vec()
    };
    let mut statements = Vec::new();
    for (table, columns) in schema(db) {
        statements.extend(definition(db, &table));
        statements.extend(inserts(&table, &columns));
    }
    let has_sequences = "SELECT COUNT(*) FROM sqlite_master WHERE name = 'sqlite_sequence'";
    if db.engine == Engine::Sqlite && db.one(has_sequences) == "1" {
        statements.push("DELETE FROM sqlite_sequence".into());
        statements.extend(inserts("sqlite_sequence", &["name".into(), "seq".into()]));
    }
    statements.join(";\n") + ";\n"
}

fn definition(db: &Database, table: &str) -> Vec<String> {
    match db.engine {
        Engine::Sqlite => db.rows(&format!(
            "SELECT sql FROM sqlite_master WHERE tbl_name = '{table}' AND sql IS NOT NULL
             ORDER BY type <> 'table', name"
        )),
        Engine::MariaDb => {
            let shown = db.one(&format!("SHOW CREATE TABLE {table}"));
            vec![plain_collations(shown.split_once('|').unwrap().1)]
        }
    }
}
