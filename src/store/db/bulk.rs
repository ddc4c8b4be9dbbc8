//! Statements over many rows at once.
//!
//! Their sizes are powers of two, so that a few prepared statements serve every batch.

use anyhow::Result;
use itertools::Itertools;

use crate::store::db::row::Table;
use crate::store::db::server_info::TableInfo;
use crate::store::db::value::{FromRow, Value};
use crate::store::{Db, Tx};

/// Below 200, past which MariaDB and MySQL stop probing the index and may choose a full scan.
const LIST: usize = 128;
const ROWS: usize = 512;
/// Or half the server's `max_allowed_packet`, if that is less.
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

/// MariaDB decodes a text parameter only to count its characters, which is a fifth of what a
/// notice costs it. A UTF-8 column takes the same bytes without that, and still checks them.
fn texts_as_bytes<'a>(info: &TableInfo, columns: &[&str], values: &'a [Value]) -> Vec<Value<'a>> {
    let unicode = columns.iter().map(|name| info.unicode.contains(*name));
    let unicode = unicode.collect_vec();
    let bound = |(value, is_unicode): (&'a Value, &bool)| match value {
        Value::Text(text) if *is_unicode => Value::Bytes(text.as_bytes()),
        other => other.clone(),
    };
    values
        .iter()
        .zip(unicode.iter().cycle())
        .map(bound)
        .collect()
}

impl Db {
    /// `sql` ends its parameters with `IN (…)`.
    pub(in crate::store) fn rows_in<'a, T: FromRow>(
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
    pub(in crate::store) fn execute_in<'a>(
        &mut self,
        sql: &str,
        leading: &[Value<'a>],
        list: impl IntoIterator<Item: Into<Value<'a>>>,
    ) -> Result<()> {
        chunks(sql, leading, list)
            .iter()
            .try_for_each(|(sql, values)| self.execute(sql, values))
    }

    pub(in crate::store) fn insert<T: Table>(&mut self, rows: &[T]) -> Result<()> {
        let values = rows.iter().flat_map(T::values).collect_vec();
        self.insert_values(T::NAME, T::COLUMNS, &values, "")
    }

    /// Inserts rows without their first field, which the database gives.
    pub(in crate::store) fn insert_automatic<T: Table>(&mut self, rows: &[T]) -> Result<()> {
        let values = rows.iter().flat_map(|row| row.values().skip(1));
        self.insert_values(T::NAME, &T::COLUMNS[1..], &values.collect_vec(), "")
    }

    /// Sets those of the row's columns that pass `keep`. Its first field is the key.
    pub(in crate::store) fn update<T: Table>(
        &mut self,
        row: &T,
        keep: impl Fn(&str) -> bool,
    ) -> Result<()> {
        let fields = T::COLUMNS.iter().zip(row.values()).skip(1);
        let (columns, mut values): (Vec<&str>, Vec<_>) =
            fields.filter(|(column, _)| keep(column)).unzip();
        values.extend(row.values().next());
        let sql = format!(
            "UPDATE {} SET {} = ? WHERE {} = ?",
            T::NAME,
            columns.join(" = ?, "),
            T::COLUMNS[0]
        );
        self.execute(&sql, &values)
    }

    /// Inserts rows, or updates those whose key, the first `key` fields, is there.
    pub(in crate::store) fn upsert<T: Table>(&mut self, key: usize, rows: &[T]) -> Result<()> {
        // With nothing but a key to set, setting it to itself is the portable "do nothing".
        let set = T::COLUMNS[if key < T::COLUMNS.len() { key } else { 0 }..].iter();
        let clause = if self.is_sqlite() {
            let set = set
                .map(|column| format!("{column} = excluded.{column}"))
                .join(", ");
            format!(
                "ON CONFLICT ({}) DO UPDATE SET {set}",
                T::COLUMNS[..key].join(", ")
            )
        } else {
            let set = set
                .map(|column| format!("{column} = VALUES({column})"))
                .join(", ");
            format!("ON DUPLICATE KEY UPDATE {set}")
        };
        let values = rows.iter().flat_map(T::values).collect_vec();
        self.insert_values(T::NAME, T::COLUMNS, &values, &clause)
    }

    pub(in crate::store) fn insert_values(
        &mut self,
        table: &str,
        columns: &[&str],
        values: &[Value],
        clause: &str,
    ) -> Result<()> {
        let width = columns.len();
        let as_bytes = if self.server.is_mariadb && !values.is_empty() {
            Some(texts_as_bytes(self.table_info(table)?, columns, values))
        } else {
            None
        };
        let mut values = as_bytes.as_deref().unwrap_or(values);
        let bytes = |values: &[Value]| values.iter().map(Value::wire_bytes).sum::<usize>();
        let most = STATEMENT_BYTES.min(self.server.packet_bytes / 2);
        while !values.is_empty() {
            let mut count = 1 << (values.len() / width).min(ROWS).ilog2();
            while count > 1 && bytes(&values[..count * width]) > most {
                count /= 2;
            }
            let tuples = std::iter::repeat_n(marks(width), count).join(",");
            let sql = format!(
                "INSERT INTO {table} ({}) VALUES {tuples} {clause}",
                columns.join(", ")
            );
            self.execute(&sql, &values[..count * width])?;
            values = &values[count * width..];
        }
        Ok(())
    }
}
