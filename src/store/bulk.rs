//! Statements over many rows at once.
//!
//! Their sizes are powers of two, so that a few prepared statements serve every batch.

use anyhow::Result;
use itertools::Itertools;

use super::value::{FromRow, Value};
use super::{Db, Tx};

/// Below 200, past which MariaDB and MySQL stop probing the index and may choose a full scan.
const LIST: usize = 128;
const ROWS: usize = 512;
/// Well under the smallest usual `max_allowed_packet`.
const STATEMENT_BYTES: usize = 2 << 20;

fn marks(count: usize) -> String {
    format!("({})", std::iter::repeat_n("?", count).join(","))
}

/// `sql` with each chunk of `list` in the place of its `(…)`, after the `leading` parameters.
fn chunks<'a>(
    sql: &str,
    leading: &[Value<'a>],
    list: impl IntoIterator<Item: Into<Value<'a>>>,
) -> Vec<(String, Vec<Value<'a>>)> {
    let list = list.into_iter().map(Into::into).collect_vec();
    let statement = |chunk: &[Value<'a>]| {
        let size = chunk.len().next_power_of_two();
        let padded = chunk.iter().cycle().take(size);
        (
            sql.replace("(…)", &marks(size)),
            leading.iter().chain(padded).cloned().collect(),
        )
    };
    list.chunks(LIST).map(statement).collect()
}

impl Db {
    /// `sql` ends its parameters with `IN (…)`.
    pub(super) fn rows_in<'a, T: FromRow>(
        &mut self,
        sql: &str,
        list: impl IntoIterator<Item: Into<Value<'a>>>,
    ) -> Result<Vec<T>> {
        chunks(sql, &[], list)
            .iter()
            .map(|(sql, values)| self.rows(sql, values))
            .flatten_ok()
            .collect()
    }
}

impl Tx<'_> {
    /// `sql` ends its parameters with `IN (…)`.
    pub(super) fn execute_in<'a>(
        &mut self,
        sql: &str,
        leading: &[Value<'a>],
        list: impl IntoIterator<Item: Into<Value<'a>>>,
    ) -> Result<()> {
        chunks(sql, leading, list)
            .iter()
            .try_for_each(|(sql, values)| self.execute(sql, values))
    }

    pub(super) fn insert<const N: usize>(
        &mut self,
        table: &str,
        columns: [&str; N],
        rows: &[[Value; N]],
    ) -> Result<()> {
        self.insert_with(table, columns, rows, "")
    }

    /// Inserts rows with new ids in the place of their first value.
    pub(super) fn insert_numbered<const N: usize>(
        &mut self,
        table: &str,
        columns: [&str; N],
        mut rows: Vec<[Value; N]>,
    ) -> Result<()> {
        for (id, row) in self.ids(table, rows.len())?.zip(&mut rows) {
            row[0] = id.into();
        }
        self.insert(table, columns, &rows)
    }

    /// Inserts rows, or updates those whose key, the first `key` columns, is there.
    pub(super) fn upsert<const N: usize>(
        &mut self,
        table: &str,
        key: usize,
        columns: [&str; N],
        rows: &[[Value; N]],
    ) -> Result<()> {
        // With nothing but a key to set, setting it to itself is the portable "do nothing".
        let set = &columns[if key < N { key } else { 0 }..];
        let clause = if self.is_sqlite() {
            let set = set
                .iter()
                .map(|column| format!("{column} = excluded.{column}"))
                .join(", ");
            format!(
                "ON CONFLICT ({}) DO UPDATE SET {set}",
                columns[..key].join(", ")
            )
        } else {
            format!(
                "ON DUPLICATE KEY UPDATE {}",
                set.iter()
                    .map(|column| format!("{column} = VALUES({column})"))
                    .join(", ")
            )
        };
        self.insert_with(table, columns, rows, &clause)
    }

    fn insert_with<const N: usize>(
        &mut self,
        table: &str,
        columns: [&str; N],
        mut rows: &[[Value; N]],
        clause: &str,
    ) -> Result<()> {
        let bytes = |rows: &[[Value; N]]| -> usize {
            rows.as_flattened()
                .iter()
                .map(|value| {
                    if let Value::Text(text) = value {
                        text.len()
                    } else {
                        0
                    }
                })
                .sum()
        };
        while !rows.is_empty() {
            let mut count = 1 << rows.len().min(ROWS).ilog2();
            while count > 1 && bytes(&rows[..count]) > STATEMENT_BYTES {
                count /= 2;
            }
            let tuples = std::iter::repeat_n(marks(N), count).join(",");
            let sql = format!(
                "INSERT INTO {table} ({}) VALUES {tuples} {clause}",
                columns.join(", ")
            );
            self.execute(&sql, rows[..count].as_flattened())?;
            rows = &rows[count..];
        }
        Ok(())
    }
}
