//! The subscriptions, and what holds the purge while they are in doubt.
//!
//! Identifiers are matched in memory, since no collation compares them alike on every database.

use anyhow::Result;
use chrono::NaiveDate;

use crate::admission::subscriptions::{Subscriptions, resource_key};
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

    /// After an adoption, an empty `abonnement` means that nobody has filled it yet, and not that no
    /// school needs the deleted notices.
    pub fn is_purge_held(&mut self) -> Result<bool> {
        Ok(!self.memos(MemoTopic::PurgeHeld)?.is_empty() && !self.has_rows("abonnement")?)
    }
}

impl Tx<'_> {
    pub(in crate::store) fn hold_purge(&mut self) -> Result<()> {
        self.remember(
            MemoTopic::PurgeHeld,
            &Memos::from([(MemoTopic::NO_NOTICE, String::new())]),
        )
    }

    pub fn remove_subscriptions(&mut self) -> Result<()> {
        self.execute("DELETE FROM abonnement", &[])
    }

    /// Also ends the hold that an adoption began.
    pub fn add_subscriptions(&mut self, subscriptions: &[Subscription]) -> Result<()> {
        self.remember(MemoTopic::PurgeHeld, &Memos::new())?;
        self.insert(subscriptions)
    }
}
