//! Each resource's history: who received which personal data, and since when.
//!
//! The methods that change a resource write its events, so that both are in one transaction.

use std::collections::{BTreeSet, HashMap};

use anyhow::Result;
use chrono::{NaiveDateTime, TimeDelta};
use itertools::Itertools;

use crate::grants::{GrantStatus, Subject};
use crate::store::db::row::{Table, table};
use crate::store::db::value::values;
use crate::store::{Db, Tx, now};
use crate::support::{WordEnum, limits, urls, word_enum};

word_enum! {
    pub enum EventKind {
        /// Its new value is the resource's facts, as JSON.
        Appeared = "appeared",
        Deleted = "deleted",
        Missing = "missing",
        Returned = "returned",
        Renamed = "renamed",
        Transferred = "transferred",
        Removed = "removed",
        Url = "url",
        Asked = "attributes asked",
        Dtr = "dtr",
        Platform = "platform",
        Publisher = "publisher",
        Applications = "applications",
        Requested = "requested",
        Approved = "approved",
        Refused = "refused",
        Lapsed = "lapsed",
        Granted = "attributes granted",
        FamilyGranted = "family attributes",
        Members = "family members",
    }
}

table! {
    "garharvest_history",
    pub struct Event {
        pub notice: i64 = "notice_id",
        seq: i64 = "seq",
        pub at: NaiveDateTime = "happened_at",
        pub kind: String = "kind",
        pub old: Option<String> = "old_value",
        pub new: Option<String> = "new_value",
    }
}

table! {
    "garharvest_removed",
    pub struct Removed {
        pub notice: i64 = "notice_id",
        pub identifier: String = "identifier",
        oai_id: String = "oai_id",
        url: String = "url",
        pub at: NaiveDateTime = "removed_at",
    }
}

impl Event {
    /// An empty value is none.
    pub(in crate::store) fn new(notice: i64, kind: EventKind, old: &str, new: &str) -> Self {
        let value = |text: &str| (!text.is_empty()).then(|| text.to_owned());
        Self {
            notice,
            seq: 0,
            at: now(),
            kind: kind.name().into(),
            old: value(old),
            new: value(new),
        }
    }

    pub(in crate::store) fn of_change(
        notice: i64,
        kind: EventKind,
        old: &str,
        new: &str,
    ) -> Option<Self> {
        (old != new).then(|| Self::new(notice, kind, old, new))
    }
}

/// In one order, since another is no change.
pub(in crate::store) fn listed<'a>(items: impl IntoIterator<Item = &'a String>) -> String {
    items.into_iter().sorted().join(" ")
}

/// What a resource receives by its own grant.
fn released(held: &GrantStatus) -> String {
    listed(
        held.grant
            .attributes
            .iter()
            .chain(&held.extra)
            .filter(|_| held.distributable),
    )
}

impl Db {
    /// Oldest first.
    pub fn history(&mut self, notices: &[i64]) -> Result<Vec<Event>> {
        self.rows_in(
            &format!(
                "{} WHERE notice_id IN (…) ORDER BY notice_id, seq",
                Event::select()
            ),
            notices,
        )
    }

    /// The removed resources that had this identifier, OAI identifier or URL, oldest first.
    pub fn removed_as(&mut self, name: &str) -> Result<Vec<Removed>> {
        let (select, url) = (Removed::select(), urls::usual(name));
        self.rows(&format!("{select} WHERE identifier = ? UNION {select} WHERE oai_id = ? UNION {select} WHERE url = ? ORDER BY 1"), &values![name, name, url])
    }
}

impl Tx<'_> {
    pub(in crate::store) fn add_events(&mut self, mut events: Vec<Event>) -> Result<()> {
        let notices = events.iter().map(|event| event.notice).unique();
        let sql = "SELECT notice_id, MAX(seq) FROM garharvest_history WHERE notice_id IN (…) GROUP BY notice_id";
        let mut last = HashMap::<i64, i64>::from_iter(self.rows_in(sql, notices)?);
        for event in &mut events {
            let seq = last.entry(event.notice).or_default();
            *seq += 1;
            event.seq = *seq;
        }
        self.insert(&events)
    }

    /// Before the holdings are written. A family's concern each of its members.
    pub(in crate::store) fn tell_holdings(
        &mut self,
        subject: Subject,
        statuses: &[(i64, GrantStatus)],
    ) -> Result<()> {
        let mut before =
            self.statuses(subject, &statuses.iter().map(|(id, _)| *id).collect_vec())?;
        let mut events = Vec::new();
        for (id, new) in statuses {
            let old = before.remove(id).unwrap_or_default();
            if subject == Subject::Resource {
                events.extend(Event::of_change(
                    *id,
                    EventKind::Granted,
                    &released(&old),
                    &released(new),
                ));
                continue;
            }
            let (old, new) = (&old.grant, &new.grant);
            let attributes = [listed(&old.attributes), listed(&new.attributes)];
            events.extend(Event::of_change(
                *id,
                EventKind::Members,
                &listed(&old.members),
                &listed(&new.members),
            ));
            events.extend(Event::of_change(
                *id,
                EventKind::FamilyGranted,
                &attributes[0],
                &attributes[1],
            ));
            let members = [old, new]
                .map(|grant| BTreeSet::from_iter(grant.members.iter().map(String::as_str)));
            let stored = self.stored_as(members[0].union(&members[1]).copied())?;
            for (identifier, all) in stored.iter().filter(|(_, all)| all[0].id != *id) {
                let held = |at: usize| {
                    if members[at].contains(&**identifier) {
                        &*attributes[at]
                    } else {
                        ""
                    }
                };
                events.extend(Event::of_change(
                    all[0].id,
                    EventKind::FamilyGranted,
                    held(0),
                    held(1),
                ));
            }
        }
        self.add_events(events)
    }

    /// Before the notices' rows go.
    pub(in crate::store) fn tell_removals(&mut self, notices: &[i64]) -> Result<()> {
        let sql = "SELECT notice_id_interne, notice_id, notice_id_oai, notice_url_acces FROM notice WHERE notice_id_interne IN (…)";
        let rows = self
            .rows_in::<(i64, String, String, String)>(sql, notices)?
            .into_iter();
        let rows = rows
            .map(|(notice, identifier, oai_id, url)| Removed {
                notice,
                identifier,
                oai_id,
                url: urls::usual(&url),
                at: now(),
            })
            .collect_vec();
        self.upsert(1, &rows)?;
        self.add_events(
            rows.iter()
                .map(|row| Event::new(row.notice, EventKind::Removed, "", ""))
                .collect(),
        )
    }

    pub fn forget_old_histories(&mut self) -> Result<()> {
        let limit = now() - TimeDelta::days(limits::HISTORY_DAYS);
        let old: Vec<i64> = self.rows(
            "SELECT notice_id FROM garharvest_removed WHERE removed_at < ?",
            &values![limit],
        )?;
        self.execute_in(
            "DELETE FROM garharvest_history WHERE notice_id IN (…)",
            &[],
            &old,
        )?;
        self.execute_in(
            "DELETE FROM garharvest_removed WHERE notice_id IN (…)",
            &[],
            &old,
        )
    }
}
