//! Each resource's history: who received which personal data, and since when.
//!
//! `admission::events` says what the events are. The method that changes a resource writes them, so
//! that both are in one transaction.

use std::collections::HashMap;

use anyhow::Result;
use chrono::{NaiveDateTime, TimeDelta};
use itertools::Itertools;

use crate::admission::events::{self, Event, EventKind};
use crate::grants::{GrantStatus, Subject};
use crate::store::db::row::{Select, row, table};
use crate::store::db::value::values;
use crate::store::{Db, NoticeId, Tx, now};
use crate::support::{WordEnum, limits, urls};

table! {
    "garharvest_history",
    pub struct HistoryRow {
        pub notice: NoticeId = "notice_id",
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
        pub notice: NoticeId = "notice_id",
        pub identifier: String = "identifier",
        oai_id: String = "oai_id",
        url: String = "url",
        pub at: NaiveDateTime = "removed_at",
    }
}

row! {
    "notice",
    struct Names {
        notice: NoticeId = "notice_id_interne",
        identifier: String = "notice_id",
        oai_id: String = "notice_id_oai",
        url: String = "notice_url_acces",
    }
}

impl Db {
    /// Oldest first.
    pub fn history(&mut self, notices: &[NoticeId]) -> Result<Vec<HistoryRow>> {
        self.select_in("WHERE notice_id IN (…) ORDER BY notice_id, seq", notices)
    }

    /// The removed resources that had this identifier, OAI identifier or URL, oldest first.
    pub fn removed_by_name(&mut self, name: &str) -> Result<Vec<Removed>> {
        let (select, url) = (Removed::query(""), urls::usual(name));
        let sql = format!(
            "{select} WHERE identifier = ? UNION {select} WHERE oai_id = ?
             UNION {select} WHERE url = ? ORDER BY 1"
        );
        self.rows(&sql, &values![name, name, url])
    }
}

impl Tx<'_> {
    pub(in crate::store) fn add_events(&mut self, events: Vec<Event>) -> Result<()> {
        let notices = events.iter().map(|event| event.notice).unique();
        let sql = "SELECT notice_id, MAX(seq) FROM garharvest_history
            WHERE notice_id IN (…) GROUP BY notice_id";
        let mut last = HashMap::<NoticeId, i64>::from_iter(self.rows_in(sql, notices)?);
        let rows = events.into_iter().map(|event| {
            let seq = last.entry(event.notice).or_default();
            *seq += 1;
            HistoryRow {
                notice: event.notice,
                seq: *seq,
                at: now(),
                kind: event.kind.name().into(),
                old: Some(event.old).filter(|value| !value.is_empty()),
                new: Some(event.new).filter(|value| !value.is_empty()),
            }
        });
        self.insert(&rows.collect_vec())
    }

    /// It reads the old grants, so it comes before `statuses` are written.
    pub(in crate::store) fn record_grants(
        &mut self,
        subject: Subject,
        statuses: &[(NoticeId, GrantStatus)],
    ) -> Result<()> {
        let ids = statuses.iter().map(|(id, _)| *id).collect_vec();
        let mut before = self.statuses(subject, &ids)?;
        let mut events = Vec::new();
        for (id, new) in statuses {
            let old = before.remove(id).unwrap_or_default();
            if subject == Subject::Resource {
                events.extend(events::of_resource_grant(*id, &old, new));
                continue;
            }
            let members = old.grant.members.iter().chain(&new.grant.members);
            let stored = self.stored_by_identifier(members.unique().map(String::as_str))?;
            let oldest = |member: &str| Some(stored.get(member)?.first()?.id);
            events.extend(events::of_family_grant(*id, &old.grant, &new.grant, oldest));
        }
        self.add_events(events)
    }

    /// It reads the notices' names, so it comes before their rows are deleted.
    pub(in crate::store) fn record_removals(&mut self, notices: &[NoticeId]) -> Result<()> {
        let names = self.select_in("WHERE notice_id_interne IN (…)", notices)?;
        let rows = names
            .into_iter()
            .map(|row: Names| Removed {
                notice: row.notice,
                identifier: row.identifier,
                oai_id: row.oai_id,
                url: urls::usual(&row.url),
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
        let old: Vec<NoticeId> = self.rows(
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
