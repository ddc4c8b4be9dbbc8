//! What a database says of its own tables.

use anyhow::Result;

use crate::store::Db;
use crate::store::db::server_info::THIS_TABLE;
use crate::store::db::value::values;
use crate::support::text::digest_of;

impl Db {
    /// In lower case; none if there is no such table.
    pub(in crate::store) fn column_names(&mut self, table: &str) -> Result<Vec<String>> {
        if self.is_sqlite() {
            return self.rows(
                "SELECT LOWER(name) FROM pragma_table_info(?)",
                &values![table],
            );
        }
        self.rows(
            &format!(
                "SELECT LOWER(COLUMN_NAME) FROM information_schema.COLUMNS WHERE {THIS_TABLE}"
            ),
            &values![table],
        )
    }

    /// A table's columns and indexes, in a form that any structural statement on it changes.
    pub(in crate::store) fn shape(&mut self, table: &str) -> Result<String> {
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
                "SELECT CONCAT_WS(' ', {fields}) FROM information_schema.{view} WHERE {THIS_TABLE}"
            );
            lines.extend(self.rows::<String>(&sql, &values![table])?);
        }
        Ok(shape_of(lines))
    }

    pub fn has_rows(&mut self, table: &'static str) -> Result<bool> {
        self.has_row_where(table, "1 = 1")
    }

    pub(in crate::store) fn has_row_where(&mut self, table: &str, condition: &str) -> Result<bool> {
        let sql = format!("SELECT 1 FROM {table} WHERE {condition} LIMIT 1");
        Ok(self.first::<i64>(&sql, &[])?.is_some())
    }

    pub(in crate::store) fn has_index(&mut self, table: &str, index: &str) -> Result<bool> {
        let sql = if self.is_sqlite() {
            "SELECT COUNT(*) FROM pragma_index_list(?) WHERE name = ?".to_owned()
        } else {
            format!(
                "SELECT COUNT(*) FROM information_schema.STATISTICS WHERE {THIS_TABLE} AND INDEX_NAME = ?"
            )
        };
        Ok(self.number(&sql, &values![table, index])? > 0)
    }

    pub(in crate::store) fn last_auto_increment(&mut self, table: &str) -> Result<i64> {
        let sql = if self.is_sqlite() {
            "SELECT MAX(seq) + 1 FROM sqlite_sequence WHERE name = ?".to_owned()
        } else {
            format!("SELECT AUTO_INCREMENT FROM information_schema.TABLES WHERE {THIS_TABLE}")
        };
        Ok((self.number(&sql, &values![table])? - 1).max(0))
    }
}

fn shape_of(mut lines: Vec<String>) -> String {
    lines.sort();
    digest_of(&lines)
}

#[cfg(test)]
mod tests {
    /// A migration that was killed may be ended by a later release.
    #[test]
    fn a_shape_is_the_one_that_releases_stored() {
        let lines = ["PRIMARY 1 id 0", "1 id int NO"].map(String::from);
        assert_eq!(
            super::shape_of(lines.into()),
            "d6208d95d6a30eac7d1c8fa7b3b81f69"
        );
    }
}
