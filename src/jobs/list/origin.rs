//! Since when a resource receives an attribute, and on whose decision, as its history tells.

use std::collections::HashMap;

use anyhow::Result;
use chrono::{DateTime, NaiveDateTime, Utc};
use itertools::Itertools;
use serde::Serialize;

use crate::admission::events::{self, EventKind};
use crate::grants::Subject;
use crate::jobs::views::answers::Answered;
use crate::serving::{Received, Source};
use crate::store::history::HistoryRow;
use crate::store::{Db, NoticeId};
use crate::support::WordEnum;

#[derive(Serialize)]
pub struct Origin {
    pub code: String,
    /// `own`, `extra` or `family`.
    pub source: &'static str,
    /// The identifier of that family's mother.
    pub mother: Option<String>,
    /// Since when it has received it without a break. This is `None` if the history begins later.
    pub since: Option<DateTime<Utc>>,
    /// Who approved, granted or imported it, if the history says.
    pub author: Option<String>,
    /// Whether the batch approved it, as needing nobody's decision.
    pub automatic: bool,
}

/// The events that give attributes, for the sake of one code.
pub struct Histories<'a> {
    code: &'a str,
    events: HashMap<NoticeId, Vec<HistoryRow>>,
}

impl<'a> Histories<'a> {
    pub fn read(db: &mut Db, code: &'a str) -> Result<Self> {
        use EventKind::{Approved, FamilyGranted, Granted, Imported};
        let rows = db.history_of_kinds(&[Approved, Imported, Granted, FamilyGranted])?;
        let events = rows.into_iter().into_group_map_by(|row| row.notice);
        Ok(Self { code, events })
    }

    /// Returns `None` if the resource does not receive the attribute. Of several sources, it gives
    /// the one that was decided first.
    pub fn origin(&self, resource: &Answered) -> Option<Origin> {
        let received = resource.answer.received.iter();
        let sources = received
            .filter(|one| one.code.eq_ignore_ascii_case(self.code))
            .collect_vec();
        let since = sources.iter().map(|one| self.since(resource, one)).min()?;
        let (Received { code, source }, decision) = sources
            .into_iter()
            .map(|one| (one, self.decision(resource, one.source)))
            .min_by_key(|(_, decision)| decision.map(|row| row.at))?;
        let mut families = resource.facts.families.iter();
        let family = families.find(|family| *source == Source::Family(family.mother));
        Some(Origin {
            code: code.clone(),
            source: match source {
                Source::Own => "own",
                Source::Extra => "extra",
                Source::Family(_) => "family",
            },
            mother: family.map(|family| family.identifier.clone()),
            since: since.map(|time| time.and_utc()),
            author: decision.and_then(|row| row.author.clone()),
            automatic: decision.is_some_and(|row| {
                row.author.is_none() && row.new.as_deref().is_some_and(events::says_automatic)
            }),
        })
    }

    fn newest_first(&self, notice: NoticeId) -> impl Iterator<Item = &HistoryRow> {
        self.events.get(&notice).into_iter().flatten().rev()
    }

    fn since(&self, resource: &Answered, received: &Received) -> Option<NaiveDateTime> {
        let has = |list: &Option<String>| {
            let mut codes = list.iter().flat_map(|list| list.split(' '));
            codes.any(|code| code.eq_ignore_ascii_case(self.code))
        };
        let last = |kind: EventKind, test: &dyn Fn(&HistoryRow) -> bool| {
            let mut events = self.newest_first(resource.notice.id);
            let event = events.find(|row| row.kind == kind.name() && test(row));
            event.map(|row| row.at)
        };
        let gains = |row: &HistoryRow| has(&row.new) && !has(&row.old);
        match received.source {
            Source::Own | Source::Extra => last(EventKind::Granted, &gains),
            // A member receives nothing until it is distributable itself.
            Source::Family(_) => last(EventKind::FamilyGranted, &gains)
                .max(last(EventKind::Granted, &|row: &HistoryRow| {
                    row.old.is_none()
                })),
        }
    }

    /// The last approval or import that added the attribute or, to its family, the resource.
    fn decision(&self, resource: &Answered, source: Source) -> Option<&HistoryRow> {
        let (notice, subject, member) = match source {
            Source::Own | Source::Extra => (resource.notice.id, Subject::Resource, None),
            Source::Family(mother) => {
                let member = &*resource.notice.identifier;
                (mother, Subject::Family, Some(member))
            }
        };
        let kinds = [EventKind::Approved, EventKind::Imported].map(WordEnum::name);
        self.newest_first(notice).find(|row| {
            let mut added = events::added_for(subject, row.new.as_deref().unwrap_or_default());
            kinds.contains(&&*row.kind)
                && added.any(|item| item.eq_ignore_ascii_case(self.code) || member == Some(item))
        })
    }
}
