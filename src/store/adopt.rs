//! What a database says of its own tables, and how one that the original made is taken over.
//! Adoption only ever adds and widens: no row and no column is lost.

use std::sync::LazyLock;

use anyhow::{Result, bail};
use regex::Regex;

use super::Db;
use super::script::{TABLE_OPTIONS, Table};
use super::value::{row, values};
use crate::support::text::digest_of;

const OURS: &str = "TABLE_SCHEMA = DATABASE() AND TABLE_NAME = ?";

row! {
    pub struct Existing {
        name: String,
        kind: String,
        length: i64,
        nullable: String,
        charset: Option<String>,
    }
}

impl Db {
    /// In lower case; none if there is no such table.
    pub(super) fn column_names(&mut self, table: &str) -> Result<Vec<String>> {
        if self.is_sqlite() {
            return self.rows(
                "SELECT LOWER(name) FROM pragma_table_info(?)",
                &values![table],
            );
        }
        self.rows(
            &format!("SELECT LOWER(COLUMN_NAME) FROM information_schema.COLUMNS WHERE {OURS}"),
            &values![table],
        )
    }

    /// A table's columns and indexes, in a form that any structural statement on it changes.
    pub(super) fn shape(&mut self, table: &str) -> Result<String> {
        let mut lines = Vec::<String>::new();
        for (fields, view) in [
            (
                "ORDINAL_POSITION, COLUMN_NAME, COLUMN_TYPE, IS_NULLABLE, COLUMN_DEFAULT, COLLATION_NAME",
                "COLUMNS",
            ),
            (
                "INDEX_NAME, SEQ_IN_INDEX, COLUMN_NAME, NON_UNIQUE",
                "STATISTICS",
            ),
        ] {
            let sql = format!(
                "SELECT CONCAT_WS(' ', {fields}) FROM information_schema.{view} WHERE {OURS}"
            );
            lines.extend(self.rows::<String>(&sql, &values![table])?);
        }
        lines.sort();
        Ok(digest_of(&lines))
    }

    pub(super) fn has_index(&mut self, table: &str, index: &str) -> Result<bool> {
        let sql = if self.is_sqlite() {
            "SELECT COUNT(*) FROM pragma_index_list(?) WHERE name = ?".to_owned()
        } else {
            format!(
                "SELECT COUNT(*) FROM information_schema.STATISTICS WHERE {OURS} AND INDEX_NAME = ?"
            )
        };
        Ok(self.number(&sql, &values![table, index])? > 0)
    }

    pub(super) fn last_auto_increment(&mut self, table: &str) -> Result<i64> {
        let sql = if self.is_sqlite() {
            "SELECT MAX(seq) + 1 FROM sqlite_sequence WHERE name = ?".to_owned()
        } else {
            // MySQL 8 would answer from a day-old cache. MariaDB reads this as a comment.
            self.command(
                "SET @garharvest = 1 /*!80003 , SESSION information_schema_stats_expiry = 0 */",
            )?;
            format!("SELECT AUTO_INCREMENT FROM information_schema.TABLES WHERE {OURS}")
        };
        Ok((self.number(&sql, &values![table])? - 1).max(0))
    }

    /// Returns a line for each change.
    pub(super) fn adopt(&mut self, table: &Table) -> Result<Vec<String>> {
        let name = table.name;
        let present = self.column_names(name)?;
        let mut changes = Vec::new();
        for (column, definition) in table
            .columns
            .iter()
            .filter(|(column, _)| !present.iter().any(|name| name == column))
        {
            // An added column would be empty where the misprinted one has the data.
            if let Some(twin) = present
                .iter()
                .find(|other| is_misprint_of(other, column, table))
            {
                bail!(
                    "table {name} has {twin} where {column} is expected: rename it, then migrate again"
                );
            }
            if definition.contains("NOT NULL") && !definition.contains("DEFAULT") {
                bail!(
                    "table {name} has no column {column}: rename or add it as docs/data-model.md says, then migrate again"
                );
            }
            changes.push(format!("ADD COLUMN {column} {definition}"));
        }
        if !self.is_sqlite() {
            changes.extend(self.conversions(table)?);
        }
        for change in &changes {
            self.command(&format!("ALTER TABLE {name} {change}"))?;
        }
        Ok(changes
            .into_iter()
            .map(|change| format!("{name}: {change}"))
            .collect())
    }

    /// What it takes for a MySQL table to have transactions, any character, and room for our values.
    fn conversions(&mut self, table: &Table) -> Result<Vec<String>> {
        static VARCHAR: LazyLock<Regex> =
            LazyLock::new(|| Regex::new(r"^(?:VAR)?CHAR\(([0-9]+)\)").expect("valid regex"));
        let mut changes = Vec::new();
        let sql = format!(
            "SELECT CONCAT(ENGINE, ' ', ROW_FORMAT) FROM information_schema.TABLES WHERE {OURS}"
        );
        let storage: Option<String> = self.first(&sql, &values![table.name])?;
        if !matches!(
            storage.as_deref(),
            Some("InnoDB Dynamic" | "InnoDB Compressed")
        ) {
            changes.push(TABLE_OPTIONS.to_owned());
        }
        let sql = format!(
            "SELECT LOWER(COLUMN_NAME), LOWER(DATA_TYPE), CHARACTER_MAXIMUM_LENGTH, IS_NULLABLE, CHARACTER_SET_NAME
             FROM information_schema.COLUMNS WHERE {OURS}"
        );
        let columns: Vec<Existing> = self.rows(&sql, &values![table.name])?;
        let convert = columns.iter().any(|column| {
            column
                .charset
                .as_ref()
                .is_some_and(|charset| charset != "utf8mb4")
        });
        let mut parts =
            Vec::from_iter(convert.then(|| "CONVERT TO CHARACTER SET utf8mb4".to_owned()));
        for column in &columns {
            let Some((name, definition)) =
                table.columns.iter().find(|(name, _)| *name == column.name)
            else {
                continue;
            };
            let wanted = VARCHAR
                .captures(definition)
                .and_then(|found| found[1].parse::<i64>().ok());
            let narrow = column.kind.ends_with("char")
                && wanted.is_some_and(|wanted| column.length < wanted);
            // The conversion would turn TEXT into MEDIUMTEXT, and so on up.
            let promoted = convert
                && column.kind.ends_with("text")
                && definition.to_lowercase().starts_with(&column.kind);
            if narrow || promoted {
                let kept = definition
                    .replace(" PRIMARY KEY", "")
                    .replace(" UNIQUE", "");
                let kept = if column.nullable == "YES" {
                    kept.replace(" NOT NULL", "")
                } else {
                    kept
                };
                parts.push(format!("MODIFY {name} {kept}"));
            }
        }
        changes.extend((!parts.is_empty()).then(|| parts.join(", ")));
        Ok(changes)
    }
}

fn is_misprint_of(other: &str, column: &str, table: &Table) -> bool {
    let near = strsim::levenshtein(other, column) <= 2
        || (other.ends_with('_') && column.starts_with(other));
    near && column.len() > 10 && table.columns.iter().all(|(name, _)| *name != other)
}
