//! `list`: the resources that pass some filters, each with the answer of `serving`.
//!
//! [`select`] reads each table once, and filters in memory. `origin` finds in the history since
//! when a resource receives an attribute, and who decided it. Nothing is written.

mod origin;

use std::collections::HashMap;

use anyhow::{Result, bail};
use chrono::NaiveDateTime;
use itertools::Itertools;
use rayon::prelude::*;
use serde::Serialize;

use self::origin::Histories;
pub use self::origin::Origin;
use crate::jobs::views::answers::{self, Answered, Scope};
use crate::jobs::views::history::HistoryEvent;
use crate::rules::resource::siren;
use crate::settings::Settings;
use crate::store::notices::details::Party;
use crate::store::{Db, RepositoryId};
use crate::support::text::fold;

/// A resource must pass each filter that is given.
pub struct Filters<'a> {
    pub word: Option<&'a str>,
    pub repository: Option<RepositoryId>,
    /// A SIREN.
    pub publisher: Option<&'a str>,
    pub attribute: Option<&'a str>,
    pub not_served: bool,
    pub since: Option<NaiveDateTime>,
}

/// A removed resource has no URL, and its publisher has no name.
#[derive(Default, Serialize)]
pub struct Line {
    pub identifier: String,
    pub title: Option<String>,
    pub repository: Option<String>,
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

/// The lines, in the order of their identifiers.
pub fn select(db: &mut Db, settings: &Settings, filters: &Filters) -> Result<Vec<Line>> {
    let scope = filters.repository.map_or(Scope::All, Scope::Repository);
    let (resources, (histories, events, mut publishers)) =
        answers::read_with(db, settings, scope, |db| {
            let histories = filters.attribute.map(|code| Histories::read(db, code));
            let events = filters.since.map(|time| db.history_since(time));
            Ok((
                histories.transpose()?,
                events.transpose()?,
                db.publishers_by_notice()?,
            ))
        })?;
    if let Some(code) = filters.attribute {
        check_attribute(db, code, &resources)?;
    }
    let repositories = db.repositories()?.into_iter();
    let codes: HashMap<_, _> = repositories.map(|one| (one.id, one.code)).collect();
    let events = events.into_iter().flatten();
    let events = events.map(|row| (row.notice, HistoryEvent::from(row)));
    let is_asked = |party: &Party| filters.publisher.is_none_or(|it| it == siren(&party.id));
    let (mut events, mut removed) = (events.into_group_map(), HashMap::new());
    if let Some(time) = filters.since {
        for one in db.removed_since(time)? {
            let line: &mut Line = removed.entry(one.identifier.clone()).or_default();
            let changes = events.remove(&one.notice);
            line.changes.extend(changes.unwrap_or_default());
            (line.cause, line.reason) = (Some("removed"), Some(one.reason()));
            let publisher = one.publisher.map(|id| Party { id, name: None });
            line.publisher = publisher.filter(is_asked);
            (line.identifier, line.title) = (one.identifier, one.title);
            line.repository = one.repository;
        }
    }

    let mut lines = Vec::new();
    for resource in resources {
        let attribute = histories.as_ref().and_then(|it| it.origin(&resource));
        let Answered { notice, answer, .. } = resource;
        let mut parties = publishers.remove(&notice.id).into_iter().flatten();
        // As in `show`, its history begins with that of the removed resource that it replaces.
        let mut changes = removed
            .remove(&notice.identifier)
            .unwrap_or_default()
            .changes;
        changes.extend(events.remove(&notice.id).unwrap_or_default());
        lines.push(Line {
            identifier: notice.identifier,
            title: Some(notice.title),
            repository: codes.get(&notice.repository).cloned(),
            publisher: parties.find(is_asked),
            url: (!notice.rtc).then_some(notice.url),
            served: answer.is_served(),
            cause: answer.obstacle.as_ref().map(|obstacle| obstacle.name()),
            reason: answer.obstacle.as_ref().map(ToString::to_string),
            attributes: answer.attributes(),
            attribute,
            changes,
        });
    }
    let asked = filters.repository.and_then(|id| codes.get(&id));
    let removed = removed.into_values();
    lines.extend(removed.filter(|line| asked.is_none() || asked == line.repository.as_ref()));
    let word = filters.word.map(searchable);
    lines.retain(|line| {
        let mut texts = line.title.iter().chain([&line.identifier]);
        (filters.publisher.is_none() || line.publisher.is_some())
            && (filters.attribute.is_none() || line.attribute.is_some())
            && (filters.since.is_none() || !line.changes.is_empty())
            && !(filters.not_served && line.served)
            && word
                .as_ref()
                .is_none_or(|word| texts.any(|text| searchable(text).contains(word)))
    });
    lines.par_sort_by(|one, other| one.identifier.cmp(&other.identifier));
    Ok(lines)
}

/// A keyboard has neither ligatures nor curly apostrophes.
fn searchable(text: &str) -> String {
    let folded = fold(text).replace('’', "'");
    folded.replace('œ', "oe").replace('æ', "ae")
}

/// A mistyped code must not read as "nobody receives it".
fn check_attribute(db: &mut Db, code: &str, resources: &[Answered]) -> Result<()> {
    let mut received = resources.iter().flat_map(|one| &one.answer.received);
    if received.any(|one| one.code.eq_ignore_ascii_case(code)) {
        return Ok(());
    }
    let (reference, extra) = (db.reference()?, db.extra_attributes()?);
    let known = [reference.attributes, reference.family_attributes, extra];
    if known.iter().all(|codes| codes.find(code).is_none()) {
        bail!(
            "{code} is not an attribute; these are: {}",
            known.iter().join(", ")
        );
    }
    Ok(())
}
