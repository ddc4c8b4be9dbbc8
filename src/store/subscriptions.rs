//! The subscriptions, and what is noted of them and of their imports.
//!
//! Identifiers are matched in memory, since no collation compares them alike on every database.

use std::collections::HashMap;

use anyhow::Result;
use chrono::{NaiveDate, NaiveDateTime};
use itertools::Itertools;

use crate::admission::purge::Candidate;
use crate::admission::subscriptions::{NO_END, Subscribed, Subscriptions, resource_key};
use crate::store::db::row::{row, table};
use crate::store::{Db, MemoTopic, Memos, NoticeId, Tx, now};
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
    "garharvest_subscribed",
    struct SubscribedRow {
        notice: NoticeId = "notice_id",
        last_day: Option<NaiveDate> = "last_day",
        lost_at: Option<NaiveDateTime> = "lost_at",
    }
}

table! {
    "garharvest_subscription_import",
    /// The table as it was last imported, or found changed.
    pub struct LastChange {
        pub digest: String = "digest",
        pub at: NaiveDateTime = "changed_at",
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

    pub(in crate::store) fn subscribed(
        &mut self,
        notices: &[NoticeId],
    ) -> Result<HashMap<NoticeId, Subscribed>> {
        let rows: Vec<SubscribedRow> = self.select_in("WHERE notice_id IN (…)", notices)?;
        let by_notice = |row: SubscribedRow| {
            let (last_day, lost_at) = (row.last_day.unwrap_or(NO_END), row.lost_at);
            (row.notice, Subscribed { last_day, lost_at })
        };
        Ok(rows.into_iter().map(by_notice).collect())
    }

    /// It is `None` unless the subscriptions come from imports.
    pub fn last_subscription_change(&mut self) -> Result<Option<LastChange>> {
        Ok(self.select("", &[])?.pop())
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

    /// Stores what is to be remembered of these notices' subscriptions, where that has changed.
    pub fn note_subscribed(&mut self, notices: &[Candidate]) -> Result<()> {
        let stored = self.subscribed(&notices.iter().map(|it| it.id).collect_vec())?;
        let changed = notices.iter().filter_map(|notice| {
            let new = (notice.subscribed).filter(|new| stored.get(&notice.id) != Some(new))?;
            Some(SubscribedRow {
                notice: notice.id,
                last_day: Some(new.last_day).filter(|day| *day != NO_END),
                lost_at: new.lost_at,
            })
        });
        self.upsert(1, &changed.collect_vec())
    }

    pub(in crate::store) fn forget_subscribed(&mut self, notices: &[NoticeId]) -> Result<()> {
        self.execute_in(
            "DELETE FROM garharvest_subscribed WHERE notice_id IN (…)",
            &[],
            notices,
        )
    }

    pub fn note_subscription_change(&mut self, table: &Subscriptions) -> Result<()> {
        self.execute("DELETE FROM garharvest_subscription_import", &[])?;
        self.insert(&[LastChange {
            digest: table.digest(),
            at: now(),
        }])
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
