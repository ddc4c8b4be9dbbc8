//! Ids for new rows.
//!
//! A server gives them itself, since other services insert into the same tables. `garharvest_counter`
//! gives them where it would not, or would give again one that a file name or CAS may still hold.

use std::iter::once;

use anyhow::{Context, Result};
use itertools::Itertools;

use crate::store::Tx;
use crate::store::db::row::Table;
use crate::store::db::value::values;

impl Tx<'_> {
    /// Inserts rows, with new ids in the place of their first field.
    pub(in crate::store) fn insert_numbered<T: Table>(&mut self, rows: &[T]) -> Result<()> {
        if rows.is_empty() {
            return Ok(());
        }
        let is_automatic = self.table_info(T::NAME)?.has_auto_increment;
        if is_automatic && !self.server.reuses_ids() {
            // The counter still says how many were ever given.
            self.execute(
                "UPDATE garharvest_counter SET last_id = last_id + ? WHERE name = ?",
                &values![rows.len() as i64, T::NAME],
            )?;
            return self.insert_automatic(rows);
        }
        let (counted, highest) = (self.counted(T::NAME)?, self.highest::<T>()?);
        if is_automatic && counted <= highest {
            self.insert_automatic(rows)?;
        } else {
            let numbered = (counted.max(highest) + 1..).zip(rows);
            let values = numbered.flat_map(|(id, row)| once(id.into()).chain(row.values().skip(1)));
            self.insert_values(T::NAME, T::COLUMNS, &values.collect_vec(), "")?;
        }
        let last = self.highest::<T>()?;
        self.execute(
            "UPDATE garharvest_counter SET last_id = ? WHERE name = ?",
            &values![last, T::NAME],
        )
    }

    pub(in crate::store) fn highest<T: Table>(&mut self) -> Result<i64> {
        self.number(
            &format!("SELECT MAX({}) FROM {}", T::COLUMNS[0], T::NAME),
            &[],
        )
    }

    fn counted(&mut self, table: &str) -> Result<i64> {
        let counted = self.first(
            "SELECT last_id FROM garharvest_counter WHERE name = ?",
            &values![table],
        )?;
        counted.context("garharvest_counter a perdu une ligne ; lancez garharvest migrate")
    }
}
