//! Whether a resource received an attribute, since when, and on whose decision, as its history tells.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use anyhow::Result;
use chrono::{DateTime, NaiveDateTime, Utc};
use itertools::Itertools;
use serde::Serialize;

use super::timeline::{Moment, timeline};
use crate::admission::details::{Decision, Detail};
use crate::admission::events::EventKind;
use crate::serving::{Received, Source};
use crate::store::history::HistoryRow;
use crate::store::notices::details::Party;
use crate::store::{Db, NoticeId};

#[derive(Serialize)]
pub struct Origin {
    pub code: String,
    /// `own`, `extra` or `family`.
    pub source: &'static str,
    /// The identifier of that family's mother.
    pub mother: Option<String>,
    /// Since when its publisher has received it. This is `None` if the history begins later.
    pub since: Option<DateTime<Utc>>,
    /// Who approved, granted or imported it, if the history says.
    pub author: Option<String>,
    /// Whether the batch approved it, as needing nobody's decision.
    pub automatic: bool,
}

/// A resource as it is now. A removed one receives nothing.
pub struct Subject<'a> {
    pub id: NoticeId,
    pub identifier: &'a str,
    pub received: &'a [Received],
    pub publisher: Option<&'a Party>,
}

/// An approval or an import.
struct Given {
    at: NaiveDateTime,
    author: Option<String>,
    decision: Decision,
}

/// The events that give attributes, for the sake of one code.
pub struct Histories {
    /// As the reference tables spell it.
    pub code: String,
    pub is_extra: bool,
    /// The identifiers of mothers.
    pub names: HashMap<NoticeId, String>,
    events: HashMap<NoticeId, Vec<HistoryRow>>,
    given: HashMap<NoticeId, Vec<Given>>,
    /// For each identifier, the mothers whose families were ever given that member.
    mothers: HashMap<String, HashSet<NoticeId>>,
}

impl Histories {
    /// Only a question about the past needs to know when resources came and went.
    pub fn read(db: &mut Db, code: &str, is_past: bool) -> Result<Self> {
        use EventKind::*;
        let mut kinds = vec![Approved, Imported, Granted, FamilyGranted, Publisher];
        kinds.extend([Appeared, Removed].into_iter().filter(|_| is_past));
        let (decisions, events): (Vec<_>, Vec<_>) = (db.history_of_kinds(&kinds)?.into_iter())
            .partition(|row| matches!(row.kind(), Some(Approved | Imported)));
        let given = decisions.into_iter().filter_map(|row| match row.detail()? {
            Detail::Decision(decision) => Some((
                row.notice,
                Given {
                    at: row.at,
                    author: row.author,
                    decision,
                },
            )),
            _ => None,
        });
        let given = given.into_group_map();
        let mut mothers = HashMap::<_, HashSet<_>>::new();
        for (mother, all) in &given {
            for member in all.iter().flat_map(|it| &it.decision.added.members) {
                mothers.entry(member.clone()).or_default().insert(*mother);
            }
        }
        let events = events.into_iter().into_group_map_by(|row| row.notice);
        let code = code.to_owned();
        Ok(Self {
            code,
            is_extra: false,
            names: HashMap::new(),
            events,
            given,
            mothers,
        })
    }

    fn is_it(&self, code: &str) -> bool {
        code.eq_ignore_ascii_case(&self.code)
    }

    fn moments(&self, subject: &Subject) -> (Vec<Moment>, Vec<Source>) {
        let sources = subject.received.iter().filter(|it| self.is_it(&it.code));
        let sources = sources.map(|it| it.source).collect_vec();
        let events = self.events.get(&subject.id).map_or(&[][..], Vec::as_slice);
        (
            timeline(events, &self.code, &sources, subject.publisher),
            sources,
        )
    }

    /// `None` if the resource does not receive the attribute.
    pub fn now(&self, subject: &Subject) -> Option<Origin> {
        subject.received.iter().find(|it| self.is_it(&it.code))?;
        let (mut moments, sources) = self.moments(subject);
        self.origin(subject, &moments.pop()?, &sources, NaiveDateTime::MAX)
    }

    /// The last moment of `period` at which it received the attribute under a publisher that `is_asked`.
    pub fn during(
        &self,
        subject: &Subject,
        period: &Range<NaiveDateTime>,
        is_asked: impl Fn(Option<&Party>) -> bool,
    ) -> Option<(Origin, Option<Party>)> {
        let (moments, present) = self.moments(subject);
        let ends = moments
            .iter()
            .skip(1)
            .map(|it| it.at)
            .chain([NaiveDateTime::MAX]);
        let (moment, end) = (moments.iter().zip(ends))
            .filter(|(it, end)| it.at < period.end && *end > period.start)
            .filter(|(it, _)| it.receives() && is_asked(it.publisher.as_ref()))
            .last()?;
        let until = end
            .min(period.end)
            .max(moment.at + chrono::TimeDelta::seconds(1));
        let mut sources = Vec::new();
        sources.extend(moment.own.then_some(if self.is_extra {
            Source::Extra
        } else {
            Source::Own
        }));
        if moment.family {
            let known = self.mothers.get(subject.identifier).into_iter().flatten();
            let known = known
                .chain([&subject.id])
                .sorted()
                .filter(|it| self.had(**it, subject, until));
            sources.extend(known.map(|mother| Source::Family(*mother)));
            // What is older than the history can only be told from today's families.
            if sources.is_empty() {
                sources = present;
            }
        }
        Some((
            self.origin(subject, moment, &sources, until)?,
            moment.publisher.clone(),
        ))
    }

    /// Those of a resource or of its family before `until`, the newest first.
    fn decisions(
        &self,
        notice: NoticeId,
        family: bool,
        until: NaiveDateTime,
    ) -> impl Iterator<Item = &Given> {
        let all = self.given.get(&notice).into_iter().flatten().rev();
        all.filter(move |it| it.at < until && it.decision.family == family)
    }

    /// Whether this mother's family had both the attribute and the resource.
    fn had(&self, mother: NoticeId, subject: &Subject, until: NaiveDateTime) -> bool {
        let holds = |is_in: &dyn Fn(&crate::grants::Grant) -> bool| {
            let mut changes = self.decisions(mother, true, until).map(|it| &it.decision);
            changes
                .find(|it| is_in(&it.added) || (is_in(&it.removed) && !it.masks))
                .is_some_and(|it| is_in(&it.added))
        };
        holds(&|grant| grant.attributes.iter().any(|it| self.is_it(it)))
            && (mother == subject.id
                || holds(&|grant| grant.members.iter().any(|it| it == subject.identifier)))
    }

    /// The last approval or import that added the attribute or, to its family, the resource.
    fn decision(&self, subject: &Subject, source: Source, until: NaiveDateTime) -> Option<&Given> {
        let mut all = match source {
            Source::Own | Source::Extra => self.decisions(subject.id, false, until),
            Source::Family(mother) => self.decisions(mother, true, until),
        };
        all.find(|Given { decision, .. }| {
            let added = &decision.added;
            !decision.masks
                && (added.attributes.iter().any(|it| self.is_it(it))
                    || added.members.iter().any(|it| it == subject.identifier))
        })
    }

    /// Of several sources, it gives the one that was decided first.
    fn origin(
        &self,
        subject: &Subject,
        moment: &Moment,
        sources: &[Source],
        until: NaiveDateTime,
    ) -> Option<Origin> {
        let decided = sources
            .iter()
            .map(|it| (*it, self.decision(subject, *it, until)));
        let (source, given) = decided
            .min_by_key(|(_, given)| given.map(|it| it.at))
            .unzip();
        let (given, mut since) = (given.flatten(), moment.since);
        let mut mother = None;
        if let Some(Source::Family(id)) = source {
            mother = self.names.get(&id).cloned();
            // A mother's absence is no break.
            since = since
                .min(given.map_or(since, |it| Some(it.at)))
                .max(moment.floor.filter(|_| since.is_some()));
        }
        Some(Origin {
            code: self.code.clone(),
            source: match source {
                Some(Source::Own) => "own",
                Some(Source::Extra) => "extra",
                Some(Source::Family(_)) | None => "family",
            },
            mother,
            since: since.map(|time| time.and_utc()),
            author: given.and_then(|it| it.author.clone()),
            automatic: given.is_some_and(|it| it.decision.automatic),
        })
    }
}
