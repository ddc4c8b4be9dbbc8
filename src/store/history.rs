//! Each resource's history: who received which personal data, and since when.
//!
//! `admission::events` says what the events are. The method that changes a resource writes them, so
//! that both are in one transaction.

use std::collections::HashMap;

use anyhow::Result;
use chrono::{NaiveDateTime, TimeDelta};
use itertools::Itertools;

use crate::admission::details::Detail;
use crate::admission::events::{self, Event, EventKind};
use crate::grants::{Change, Grant, GrantStatus, Subject};
use crate::serving::ResourceFacts;
use crate::store::db::row::{Select, row, table};
use crate::store::db::value::values;
use crate::store::{Db, NoticeId, Tx, now};
use crate::support::{Json, WordEnum, limits, urls};

table! {
    "garharvest_history",
    pub struct HistoryRow {
        pub notice: NoticeId = "notice_id",
        seq: i64 = "seq",
        pub at: NaiveDateTime = "happened_at",
        pub kind: String = "kind",
        pub old: Option<String> = "old_value",
        pub new: Option<String> = "new_value",
        pub author: Option<String> = "author",
        detail: Option<Json<Detail>> = "detail",
    }
}

impl HistoryRow {
    /// For a query that may give many rows. Each resource's come oldest first.
    fn query_many(condition: &str) -> String {
        let sql = Self::query(&format!("WHERE {condition} ORDER BY notice_id, seq"));
        sql.replacen("happened_at", "CAST(happened_at AS CHAR)", 1)
    }

    pub fn kind(&self) -> Option<EventKind> {
        EventKind::from_name(&self.kind)
    }

    pub fn detail(&self) -> Option<Detail> {
        let [old, new] = [&self.old, &self.new].map(|it| it.as_deref().unwrap_or_default());
        match &self.detail {
            Some(detail) => detail.read().ok(),
            None => Detail::from_text(self.kind()?, old, new, self.author.is_some()),
        }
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
        pub title: Option<String> = "title",
        pub repository: Option<String> = "repository_code",
        pub publisher: Option<String> = "publisher_id",
    }
}

row! {
    "notice",
    struct Names {
        notice: NoticeId = "notice_id_interne",
        identifier: String = "notice_id",
        oai_id: String = "notice_id_oai",
        url: String = "notice_url_acces",
        title: String = "notice_titre",
        repository: Option<String> =
            "(SELECT entrepot_code FROM entrepot_conf WHERE entrepot_id = notice_id_entrepot)",
        publisher: Option<String> = "(SELECT MIN(noticevcard_id_contact) FROM notice_vcard
            WHERE noticevcard_id_notice = notice_id_interne AND noticevcard_role_contact = 'EDI')",
    }
}

impl Removed {
    /// Why it is not served.
    pub fn reason(&self) -> String {
        format!(
            "{} was purged or reset on {}",
            self.identifier,
            self.at.date()
        )
    }
}

impl Db {
    /// Names the author of every event that this connection writes from now on.
    pub fn act_for(&mut self, author: &str) {
        self.author = Some(author.to_owned());
    }

    /// Oldest first.
    pub fn history(&mut self, notices: &[NoticeId]) -> Result<Vec<HistoryRow>> {
        self.select_in("WHERE notice_id IN (…) ORDER BY notice_id, seq", notices)
    }

    /// The events from this time on, each resource's oldest first.
    pub fn history_since(&mut self, time: NaiveDateTime) -> Result<Vec<HistoryRow>> {
        self.rows(&HistoryRow::query_many("happened_at >= ?"), &values![time])
    }

    /// The events of these kinds, each resource's oldest first.
    pub fn history_of_kinds(&mut self, kinds: &[EventKind]) -> Result<Vec<HistoryRow>> {
        let kinds = kinds.iter().map(|kind| kind.name());
        self.rows_in(&HistoryRow::query_many("kind IN (…)"), kinds)
    }

    /// The resources removed from this time on, oldest first.
    pub fn removed_since(&mut self, time: NaiveDateTime) -> Result<Vec<Removed>> {
        self.select("WHERE removed_at >= ? ORDER BY 1", &values![time])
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
                author: event.author.or_else(|| self.author.clone()),
                detail: event.detail.as_ref().map(Json::of),
            }
        });
        self.insert(&rows.collect_vec())
    }

    /// Has `write` store `statuses`, and records what that changes for each resource concerned.
    pub(in crate::store) fn record_grants(
        &mut self,
        subject: Subject,
        statuses: &[(NoticeId, GrantStatus)],
        write: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let mut ids = statuses.iter().map(|(id, _)| *id).collect_vec();
        let mut events = Vec::new();
        if subject == Subject::Family {
            let before = self.statuses(subject, &ids)?;
            let nothing = Grant::default();
            for (id, new) in statuses {
                let old = before.get(id).map_or(&nothing, |old| &old.grant);
                events.extend(events::of_members(*id, old, &new.grant));
            }
            let grants = before.values().chain(statuses.iter().map(|(_, new)| new));
            let members = grants.flat_map(|status| &status.grant.members).unique();
            ids.extend(self.oldest_by_identifier(members)?.into_values());
            ids = ids.into_iter().unique().collect();
        }
        let before = self.grant_facts(&ids)?;
        write(self)?;
        let after = self.grant_facts(&ids)?;
        for (id, old, new) in itertools::izip!(ids, before, after) {
            events.extend(events::of_received(id, &old, &new));
        }
        self.add_events(events)
    }

    /// For each of these resources in turn, the facts that decide which attributes it receives.
    fn grant_facts(&mut self, ids: &[NoticeId]) -> Result<Vec<ResourceFacts>> {
        let mut statuses = self.statuses(Subject::Resource, ids)?;
        let mut families = self.memberships()?;
        let facts = |id: &NoticeId| ResourceFacts {
            status: statuses.remove(id),
            families: families.remove(id).unwrap_or_default(),
            ..ResourceFacts::default()
        };
        Ok(ids.iter().map(facts).collect())
    }

    pub fn record_imports(&mut self, changes: &[Change]) -> Result<()> {
        self.add_events(changes.iter().map(events::of_import).collect())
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
                title: Some(row.title),
                repository: row.repository,
                publisher: row.publisher,
            })
            .collect_vec();
        self.upsert(1, &rows)?;
        let ids = rows.iter().map(|row| row.notice).collect_vec();
        let (facts, mut parties) = (self.grant_facts(&ids)?, self.recipients(&ids)?);
        let event = |(id, facts): (&NoticeId, &ResourceFacts)| {
            events::of_removal(
                *id,
                facts,
                parties.remove(id).and_then(|it| it.publisher.name),
            )
        };
        self.add_events(ids.iter().zip(&facts).map(event).collect())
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
