//! The subscriptions, and what is noted of their imports.
//!
//! Identifiers are matched in memory, since no collation compares them alike on every database.

use anyhow::Result;
use chrono::{NaiveDate, NaiveDateTime};

use crate::admission::subscriptions::{LargeDrop, Subscriptions, resource_key};
use crate::store::db::row::{row, table};
use crate::store::{Db, MemoTopic, Memos, Tx};
use crate::support::datestamp;

table! {
    "abonnement",
    #[derive(Clone)]
    pub struct Subscription {
        pub resource: String = "id_ressource",
        pub start: Option<NaiveDate> = "date_debut",
        pub end: Option<NaiveDate> = "date_fin",
    }
}

row! {
    "abonnement",
    /// Other programs write this table too, so its dates are read as text.
    struct StoredRow {
        resource: String = "id_ressource",
        start: String = "CAST(date_debut AS CHAR)",
        end: String = "CAST(date_fin AS CHAR)",
    }
}

table! {
    "garharvest_purge_hold",
    struct HoldRow {
        resource_key: String = "resource_key",
        running: i64 = "running",
        dropped_at: NaiveDateTime = "dropped_at",
    }
}

/// An end that is no date counts as no end, which spares the resource.
fn add_rows(known: &mut Subscriptions, rows: Vec<StoredRow>) {
    let day = |text| datestamp(text).map(|time| time.date());
    for row in &rows {
        known.add(&row.resource, (day(&row.start), day(&row.end)));
    }
}

impl PartialEq for Subscription {
    fn eq(&self, other: &Self) -> bool {
        (self.start, self.end) == (other.start, other.end)
            && resource_key(&self.resource) == resource_key(&other.resource)
    }
}

impl Db {
    /// It reads the whole table, so a job calls it once.
    pub fn subscriptions(&mut self) -> Result<Subscriptions> {
        let mut all = Subscriptions::default();
        add_rows(&mut all, self.select("", &[])?);
        Ok(all)
    }

    /// Adds to `known` the subscriptions that these identifiers have gained since it was read, as
    /// far as the index finds them.
    pub(in crate::store) fn refresh_subscriptions<'a>(
        &mut self,
        known: &mut Subscriptions,
        identifiers: impl Iterator<Item = &'a String>,
    ) -> Result<()> {
        add_rows(
            known,
            self.select_in("WHERE id_ressource IN (…)", identifiers)?,
        );
        Ok(())
    }

    /// The last import that held the purge, which it may no longer do.
    pub fn large_drop(&mut self) -> Result<Option<LargeDrop>> {
        let rows: Vec<HoldRow> = self.select("", &[])?;
        let at = rows.first().map(|row| row.dropped_at);
        let expected = rows
            .into_iter()
            .map(|row| (row.resource_key, row.running as usize));
        Ok(at.map(|at| LargeDrop {
            at,
            expected: expected.collect(),
        }))
    }

    /// Whether no subscriptions have been imported since the database was adopted.
    pub fn awaits_subscriptions(&mut self) -> Result<bool> {
        Ok(!self.memos(MemoTopic::PurgeHeld)?.is_empty())
    }
}

impl Tx<'_> {
    pub(in crate::store) fn await_subscriptions(&mut self) -> Result<()> {
        self.remember(
            MemoTopic::PurgeHeld,
            &Memos::from([(MemoTopic::NO_NOTICE, String::new())]),
        )
    }

    pub fn set_large_drop(&mut self, drop: Option<&LargeDrop>) -> Result<()> {
        self.execute("DELETE FROM garharvest_purge_hold", &[])?;
        let Some(drop) = drop else { return Ok(()) };
        let rows = drop.expected.iter().map(|(key, running)| HoldRow {
            resource_key: key.clone(),
            running: *running as i64,
            dropped_at: drop.at,
        });
        self.insert(&rows.collect::<Vec<_>>())
    }

    pub fn remove_subscriptions(&mut self) -> Result<()> {
        self.execute("DELETE FROM abonnement", &[])
    }

    /// Also ends the wait that an adoption began.
    pub fn add_subscriptions(&mut self, subscriptions: &[Subscription]) -> Result<()> {
        self.remember(MemoTopic::PurgeHeld, &Memos::new())?;
        self.insert(subscriptions)
    }
}
