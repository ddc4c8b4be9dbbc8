//! `list`: the resources that pass some filters, each with the answer of `serving`.
//!
//! [`select`] reads each table once, and filters in memory. `timeline` finds in the history when a
//! resource received an attribute, and `origin` who decided it. Nothing is written.

mod origin;
mod timeline;
mod words;

use std::collections::HashMap;
use std::ops::Range;

use anyhow::{Context, Result};
use chrono::NaiveDateTime;
use itertools::Itertools;
use rayon::prelude::*;
use serde::Serialize;

pub use self::origin::Origin;
use self::origin::{Histories, Subject};
pub use self::words::Words;
use crate::jobs::views::Selection;
use crate::jobs::views::answers::{self, Answered, Scope};
use crate::jobs::views::history::HistoryEvent;
use crate::rules::resource::siren;
use crate::settings::Settings;
use crate::store::Db;
use crate::store::history::Removed;
use crate::store::notices::details::Party;
use crate::store::repositories::rejections::Rejection;

/// A resource must pass each filter that is given.
pub struct Filters<'a> {
    pub words: Words,
    pub selection: Selection,
    pub attribute: Option<&'a str>,
    /// When it received the attribute, in UTC, if not now.
    pub at: Option<Range<NaiveDateTime>>,
    pub not_served: bool,
    pub since: Option<NaiveDateTime>,
}

/// A removed resource has no URL.
#[derive(Default, Serialize)]
pub struct Line {
    pub identifier: String,
    pub title: Option<String>,
    pub repository: Option<String>,
    /// With [`Filters::at`], it is the publisher of that time.
    pub publisher: Option<Party>,
    pub url: Option<String>,
    pub served: bool,
    /// Why it is not served: a word for programs, then a sentence.
    pub cause: Option<&'static str>,
    pub reason: Option<String>,
    /// What it receives now.
    pub attributes: Vec<String>,
    /// How it came by the attribute of the filter.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub attribute: Option<Origin>,
    /// Its events since the time of the filter.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub changes: Vec<HistoryEvent>,
}

impl Line {
    fn of_removed(removed: &Removed) -> Self {
        Self {
            identifier: removed.identifier.clone(),
            title: removed.title.clone(),
            repository: removed.repository.clone(),
            publisher: removed.publisher.clone().map(|id| Party { id, name: None }),
            cause: Some("removed"),
            reason: Some(removed.reason()),
            ..Self::default()
        }
    }
}

impl Filters<'_> {
    fn is_asked(&self, publisher: Option<&Party>) -> bool {
        let asked = self.selection.publisher.as_deref();
        asked.is_none() || asked == publisher.map(|party| siren(&party.id))
    }

    fn trace(
        &self,
        histories: Option<&Histories>,
        subject: Subject,
    ) -> (Option<Origin>, Option<Party>) {
        let Some(period) = &self.at else {
            return (
                histories.and_then(|it| it.now(&subject)),
                subject.publisher.cloned(),
            );
        };
        let found =
            histories.and_then(|it| it.during(&subject, period, |party| self.is_asked(party)));
        found.map_or((None, None), |(origin, publisher)| {
            (Some(origin), publisher)
        })
    }

    fn keeps(&self, line: &Line) -> bool {
        let name = line.publisher.iter().flat_map(|it| &it.name);
        let texts = line
            .title
            .iter()
            .chain([&line.identifier])
            .chain(name)
            .chain(&line.url);
        self.is_asked(line.publisher.as_ref())
            && (self.attribute.is_none() || line.attribute.is_some())
            && (self.since.is_none() || !line.changes.is_empty())
            && !(self.not_served && line.served)
            && self.words.are_in(texts)
    }
}

/// The lines, in the order of their identifiers.
pub fn select(db: &mut Db, settings: &Settings, filters: &Filters) -> Result<Vec<Line>> {
    let Selection {
        repository, dtr, ..
    } = &filters.selection;
    let scope = repository.map_or(Scope::All, Scope::Repository);
    let (mut resources, (mut histories, events, publishers)) =
        answers::read_with(db, settings, scope, |db| {
            let histories = filters
                .attribute
                .map(|code| Histories::read(db, code, filters.at.is_some()));
            let events = filters.since.map(|time| db.history_since(time));
            Ok((
                histories.transpose()?,
                events.transpose()?,
                db.publishers_by_notice()?,
            ))
        })?;
    let earliest = filters.at.as_ref().map(|it| it.start).or(filters.since);
    let mut removed = earliest.map_or(Ok(Vec::new()), |time| db.removed_since(time))?;
    if let Some(histories) = &mut histories {
        name_the_attribute(db, histories, &resources)?;
        let mothers = db.family_mothers()?;
        let stored = db
            .notice_names(mothers)?
            .into_iter()
            .map(|(id, it)| (id, it.identifier));
        histories.names = stored
            .chain(removed.iter().map(|it| (it.notice, it.identifier.clone())))
            .collect();
    }
    let repositories = db.repositories()?.into_iter();
    let codes: HashMap<_, _> = repositories.map(|one| (one.id, one.code)).collect();
    let code = repository.and_then(|id| codes.get(&id));
    // A removed resource's DTR is not kept.
    removed.retain(|it| dtr.is_none() && (code.is_none() || code == it.repository.as_ref()));
    resources.retain(|it| {
        dtr.as_ref()
            .is_none_or(|dtr| dtr == siren(&it.notice.platform.dtr))
    });

    let events = events.into_iter().flatten();
    let mut events = events
        .map(|row| (row.notice, HistoryEvent::from(row)))
        .into_group_map();
    let (mut lines, mut replaced) = (Vec::new(), HashMap::<_, Line>::new());
    for one in &removed {
        let mut line = Line::of_removed(one);
        let subject = Subject {
            id: one.notice,
            identifier: &one.identifier,
            received: &[],
            publisher: line.publisher.as_ref(),
        };
        (line.attribute, line.publisher) = filters.trace(histories.as_ref(), subject);
        if filters.at.is_some() {
            lines.push(line);
            continue;
        }
        // As in `show`, a history begins with that of the removed resource that it replaces.
        line.changes = replaced.remove(&one.identifier).unwrap_or_default().changes;
        line.changes
            .extend(events.remove(&one.notice).unwrap_or_default());
        replaced.insert(&one.identifier, line);
    }
    let changes = resources.iter().map(|Answered { notice, .. }| {
        let mut changes = replaced
            .remove(&notice.identifier)
            .unwrap_or_default()
            .changes;
        changes.extend(events.remove(&notice.id).unwrap_or_default());
        changes
    });
    let changes = changes.collect_vec();
    let line = |(Answered { notice, answer, .. }, changes): (Answered, _)| {
        let parties = publishers.get(&notice.id).map_or(&[][..], Vec::as_slice);
        let publisher = parties
            .iter()
            .find(|it| filters.is_asked(Some(it)))
            .or(parties.first());
        let subject = Subject {
            id: notice.id,
            identifier: &notice.identifier,
            received: &answer.received,
            publisher,
        };
        let (attribute, publisher) = filters.trace(histories.as_ref(), subject);
        Line {
            identifier: notice.identifier,
            title: Some(notice.title),
            repository: codes.get(&notice.repository).cloned(),
            publisher,
            url: (!notice.rtc).then_some(notice.url),
            served: answer.is_served(),
            cause: answer.obstacle.as_ref().map(|obstacle| obstacle.name()),
            reason: answer.obstacle.as_ref().map(ToString::to_string),
            attributes: answer.attributes(),
            attribute,
            changes,
        }
    };
    lines.extend(replaced.into_values());
    lines.retain(|line| filters.keeps(line));
    lines.par_extend(
        resources
            .into_par_iter()
            .zip(changes)
            .map(line)
            .filter(|line| filters.keeps(line)),
    );
    lines.par_sort_by(|one, other| one.identifier.cmp(&other.identifier));
    Ok(lines)
}

/// The rejected records that hold the words, each with its repository's code.
pub fn rejected(db: &mut Db, filters: &Filters) -> Result<Vec<(String, Rejection)>> {
    let mut found = Vec::new();
    let asked = filters.selection.repository;
    for repository in db.repositories()? {
        if filters.words.is_empty() || asked.is_some_and(|id| id != repository.id) {
            continue;
        }
        for record in db.rejections(repository.id)? {
            let texts = record
                .title
                .iter()
                .chain(&record.identifier)
                .chain(&record.url);
            if filters.words.are_in(texts.chain([&record.oai_id])) {
                found.push((repository.code.clone(), record));
            }
        }
    }
    Ok(found)
}

/// A mistyped code must not read as "nobody receives it".
fn name_the_attribute(
    db: &mut Db,
    histories: &mut Histories,
    resources: &[Answered],
) -> Result<()> {
    let (reference, extra, code) = (db.reference()?, db.extra_attributes()?, &histories.code);
    histories.is_extra = extra.find(code).is_some();
    let known = [reference.attributes, reference.family_attributes, extra];
    let spelt = known.iter().find_map(|codes| Some(&codes.find(code)?.code));
    let mut received = resources
        .iter()
        .flat_map(|one| &one.answer.received)
        .map(|it| &it.code);
    let spelt = spelt.or_else(|| received.find(|it| it.eq_ignore_ascii_case(code)));
    let unknown = || {
        format!(
            "{code} is not an attribute; these are: {}",
            known.iter().join(", ")
        )
    };
    histories.code = spelt.with_context(unknown)?.clone();
    Ok(())
}
