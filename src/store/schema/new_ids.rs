//! Ids for new rows.
//!
//! A server gives them itself, since other services insert into the same tables. `garharvest_counter`
//! gives them where it would not, or would give again one that a file name or CAS may still hold.
//! A restored database has forgotten the ids that it gave last, so new ids also step over those that
//! files bear.

use std::collections::BTreeSet;
use std::iter::once;
use std::sync::LazyLock;

use anyhow::{Context, Result};
use itertools::Itertools;

use crate::store::db::row::Table;
use crate::store::db::value::values;
use crate::store::{Db, Tx};

const NOTICES: &str = "notice";
const VARIANTS: &str = "notice_oidc";

/// How far ahead a file's id is stepped over. One that is further waits until the ids come near it,
/// so that a huge number uses none up.
const LOOK_AHEAD: i64 = 10_000;

/// The ids in the names of registry and picture files.
pub struct IdsInFiles {
    pub notices: BTreeSet<i64>,
    pub variants: BTreeSet<i64>,
}

impl Db {
    /// `find` is called once, when the first notice or variant is to be numbered.
    pub fn avoid_ids(&mut self, find: impl FnOnce() -> IdsInFiles + Send + 'static) {
        let ids = LazyLock::new(find);
        self.reserved_ids = Some(Box::new(move |table, first| {
            let ids = if table == VARIANTS {
                &ids.variants
            } else {
                &ids.notices
            };
            ids.range(first..).copied().collect()
        }));
    }
}

/// The id that `count` new rows can follow without meeting one of `reserved`, which is sorted.
fn step_over(last: i64, count: usize, reserved: &[i64]) -> i64 {
    reserved.iter().fold(last, |last, &id| {
        let is_near = id - last <= LOOK_AHEAD + count as i64;
        if is_near { last.max(id) } else { last }
    })
}

impl Tx<'_> {
    /// Inserts rows, with new ids in the place of their first field.
    pub(in crate::store) fn insert_numbered<T: Table>(&mut self, rows: &[T]) -> Result<()> {
        if rows.is_empty() {
            return Ok(());
        }
        let is_automatic = self.table_info(T::NAME)?.has_auto_increment;
        let floor = self.last_reserved_id::<T>(rows.len())?;
        if is_automatic && floor.is_none() && !self.server.reuses_ids() {
            // The counter still says how many were ever given.
            self.execute(
                "UPDATE garharvest_counter SET last_id = last_id + ? WHERE name = ?",
                &values![rows.len() as i64, T::NAME],
            )?;
            return self.insert_automatic(rows);
        }
        let (counted, highest) = (self.counted(T::NAME)?, self.highest::<T>()?);
        let counted = counted.max(floor.unwrap_or_default());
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

    /// The id that the new rows must follow, if the next ones would meet a file's.
    fn last_reserved_id<T: Table>(&mut self, count: usize) -> Result<Option<i64>> {
        if ![NOTICES, VARIANTS].contains(&T::NAME) {
            return Ok(None);
        }
        let highest = self.highest::<T>()?;
        let reserved = self
            .reserved_ids
            .as_ref()
            .map(|ids| ids(T::NAME, highest + 1));
        let Some(reserved) = reserved.filter(|ids| !ids.is_empty()) else {
            return Ok(None);
        };
        // A TRUNCATE, or a dump without table options, leaves the server behind our counter.
        let given = highest.max(self.last_auto_increment(T::NAME)?);
        let floor = step_over(given.max(self.counted(T::NAME)?), count, &reserved);
        let is_in_the_way = |id| (given + 1..=floor).contains(id);
        Ok(reserved.iter().any(is_in_the_way).then_some(floor))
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn near_ids_are_stepped_over_and_far_ones_wait() {
        for (last, count, reserved, expected) in [
            (5, 1, &[3][..], 5),
            (5, 1, &[6, 9_000, 18_000], 18_000),
            (5, 1, &[7, 2_147_483_647, i64::MAX], 7),
            (5, 50_000, &[50_005], 50_005),
            (4_999_999, 1, &[5_000_000], 5_000_000),
        ] {
            assert_eq!(step_over(last, count, reserved), expected, "{reserved:?}");
        }
    }
}
