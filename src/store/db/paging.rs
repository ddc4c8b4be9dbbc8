//! Reads a long result a page at a time, in the order of a numeric key.

use std::marker::PhantomData;

use anyhow::Result;

use crate::store::Db;
use crate::store::db::row::Select;
use crate::store::db::value::{FromRow, Value};

/// How many notices are read, or written in one transaction, at a time.
pub const PAGE: usize = 1000;

/// A position in a result. It holds no connection, so the caller may write between two pages.
pub struct Pages<T> {
    sql: String,
    values: Vec<Value<'static>>,
    size: usize,
    /// The last key that was read; `None` after the last page.
    after: Option<i64>,
    row: PhantomData<T>,
}

impl<T: FromRow> Pages<T> {
    /// The rows that meet `condition`, whose parameters are `values`.
    pub(in crate::store) fn new(key: &str, condition: &str, values: &[Value<'static>]) -> Self
    where
        T: Select,
    {
        let select = format!("{} {}", T::columns(), T::FROM);
        Self::selecting(&select, key, condition, values)
    }

    /// For columns that no struct describes: `select` is their list and the FROM clause.
    pub(in crate::store) fn selecting(
        select: &str,
        key: &str,
        condition: &str,
        values: &[Value<'static>],
    ) -> Self {
        Self {
            sql: format!(
                "SELECT {key}, {select} WHERE ({condition}) AND {key} > ? ORDER BY 1 LIMIT ?"
            ),
            values: values.to_vec(),
            size: PAGE,
            after: Some(i64::MIN),
            row: PhantomData,
        }
    }

    pub(in crate::store) fn of_size(self, size: usize) -> Self {
        Self { size, ..self }
    }

    /// The next page, which is never empty.
    pub fn next(&mut self, db: &mut Db) -> Result<Option<Vec<T>>> {
        let Some(after) = self.after else {
            return Ok(None);
        };
        let bounds = [after, self.size as i64].map(Value::Int);
        let rows: Vec<(i64, T)> = db.rows(&self.sql, &[&self.values[..], &bounds].concat())?;
        self.after = rows.get(self.size - 1).map(|(key, _)| *key);
        Ok((!rows.is_empty()).then(|| rows.into_iter().map(|(_, row)| row).collect()))
    }

    pub(in crate::store) fn for_each(mut self, db: &mut Db, mut take: impl FnMut(T)) -> Result<()> {
        while let Some(page) = self.next(db)? {
            page.into_iter().for_each(&mut take);
        }
        Ok(())
    }
}
