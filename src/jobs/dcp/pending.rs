//! The pending requests, each with what a decision on it rests on, as that is now.

use std::collections::{BTreeSet, HashMap};

use anyhow::Result;
use chrono::{DateTime, Utc};
use itertools::Itertools;
use serde::Serialize;

use crate::admission::StoredNotice;
use crate::admission::details::Detail;
use crate::admission::events::EventKind;
use crate::diagnostics::{Code, Diagnostic};
use crate::grants::{Change, Grant, Request, Subject, apply, minus, revoked};
use crate::jobs::views::{Families, Selection};
use crate::rules::{Reference, wording};
use crate::store::history::HistoryRow;
use crate::store::{Db, NoticeId, RequestId};
use crate::support::WordEnum;

#[derive(Serialize)]
pub struct Pending {
    pub id: RequestId,
    pub kind: &'static str,
    pub title: String,
    /// The resource, or the family's mother.
    #[serde(flatten)]
    pub resource: Receiver,
    r#type: &'static str,
    added: Grant,
    removed: Grant,
    category: Option<i64>,
    pub requested: DateTime<Utc>,
    pub waiting: bool,
    pub withdrawn: bool,
    /// All that it would hold once the request is approved.
    pub attributes: Vec<Attribute>,
    /// The members that would receive a family's attributes.
    pub members: Vec<Receiver>,
    /// The notice's lists of attributes, or its family block.
    pub wording: Vec<String>,
    /// The references of its declaration of conformity.
    pub declarations: Vec<String>,
    /// Those that bear on the decision.
    pub warnings: Vec<Diagnostic>,
    /// What the request or the grant has and the notice no longer asks for, and the reverse.
    pub no_longer_asked: Grant,
    pub also_asked: Grant,
    /// The reason for which the resource is suspended.
    pub suspended: Option<String>,
    #[serde(skip)]
    pub change: Change,
}

/// A resource that would receive the attributes.
#[derive(Serialize)]
pub struct Receiver {
    pub identifier: String,
    pub publisher: Option<String>,
    pub publisher_name: Option<String>,
    pub hosts: BTreeSet<String>,
    /// What has happened to its notice since the request.
    pub changes: Vec<NoticeChange>,
}

#[derive(Serialize)]
pub struct Attribute {
    pub code: String,
    pub label: Option<String>,
    pub category: Option<i64>,
}

#[derive(Serialize)]
pub struct NoticeChange {
    at: DateTime<Utc>,
    pub event: String,
    pub old: Option<String>,
    pub new: Option<String>,
}

/// What is read once for all the requests.
struct RequestFacts {
    reference: Reference,
    labels: HashMap<String, String>,
    family_wishes: HashMap<NoticeId, Grant>,
    suspensions: HashMap<NoticeId, String>,
}

/// Oldest first.
pub fn list(db: &mut Db, selection: &Selection) -> Result<Vec<Pending>> {
    let mut requests = db.pending_requests()?;
    let selected = selection.among(db, requests.iter().map(|it| it.change.notice))?;
    requests.retain(|request| selected.contains(&request.change.notice));
    let (demands, suspensions) = (Families::demands_now(db)?, db.suspensions()?);
    let facts = RequestFacts {
        reference: db.reference()?,
        labels: db.attribute_labels()?,
        family_wishes: demands.into_iter().map(|(id, it)| (id, it.asked)).collect(),
        suspensions: suspensions
            .into_iter()
            .map(|(id, it)| (id, it.reason))
            .collect(),
    };
    let read = |request| Pending::read(db, &facts, request);
    requests.into_iter().map(read).collect()
}

/// The requests that ask one thing for one publisher and host, with the same warnings, go together,
/// in the place of the oldest. One that has anything else to tell stands alone.
pub fn groups(requests: &[Pending]) -> Vec<Vec<&Pending>> {
    let groups = requests.iter().enumerate().into_group_map_by(|(at, it)| {
        let is_plain = it.change.subject == Subject::Resource
            && !(it.waiting || it.withdrawn || it.suspended.is_some())
            && it
                .resource
                .changes
                .iter()
                .all(|change| ["title", "edited"].contains(&&*change.event));
        let sorted = |codes: &[String]| codes.iter().sorted().join(" ");
        let held = it.attributes.iter().map(|it| &it.code).sorted().join(" ");
        let asked = [
            sorted(&it.added.attributes),
            sorted(&it.removed.attributes),
            held,
        ];
        let warnings = it
            .warnings
            .iter()
            .map(|it| (it.code, &it.message))
            .collect_vec();
        let publisher = it
            .resource
            .publisher
            .as_deref()
            .map(crate::rules::resource::siren);
        (
            (!is_plain).then_some(*at),
            asked,
            warnings,
            publisher,
            &it.resource.hosts,
        )
    });
    let groups = groups.into_values().sorted_by_key(|group| group[0].0);
    groups
        .map(|group| group.into_iter().map(|(_, it)| it).collect())
        .collect()
}

impl Pending {
    fn read(db: &mut Db, facts: &RequestFacts, request: Request) -> Result<Self> {
        let Change {
            notice: id,
            subject,
            ..
        } = request.change;
        let name = db.notice_names([id])?.remove(&id);
        let (identifier, title) = name.map(|it| (it.identifier, it.title)).unwrap_or_default();
        let stored = db.stored_by_identifier([&*identifier].into_iter())?;
        let stored = stored.into_values().flatten().find(|it| it.id == id);
        let held = db.statuses(subject, &[id])?.remove(&id).unwrap_or_default();
        let requested = apply(&held.grant, &request.change);
        let worded = db
            .contents(&[id])?
            .pop()
            .map(|(_, xml)| wording(&xml))
            .unwrap_or_default();
        let (asked, wording, given, known) = if subject == Subject::Family {
            let asked = facts.family_wishes.get(&id).cloned().unwrap_or_default();
            let block = stored.iter().map(|it| it.family_block.clone());
            let block = block.filter(|block| !block.is_empty()).collect_vec();
            let given = requested.within(&asked);
            (asked, block, given, &facts.reference.family_attributes)
        } else {
            let asked = stored.iter().flat_map(|it| it.attributes.clone()).collect();
            let known = &facts.reference.attributes;
            (
                Grant::of_attributes(asked),
                worded.lists,
                requested.clone(),
                known,
            )
        };
        let attribute = |code: &String| Attribute {
            code: code.clone(),
            label: facts.labels.get(code).cloned(),
            category: known.find(code).map(|entry| entry.level),
        };
        let named = db.stored_by_identifier(given.members.iter().map(String::as_str))?;
        let members = given
            .members
            .iter()
            .filter_map(|member| named.get(member)?.first());
        let members = members
            .map(|member| Receiver::read(db, member.id, &member.identifier.entry, &request))
            .collect::<Result<_>>()?;
        let taken_back = revoked(&db.requests(subject, &[id])?.into_values().concat());
        let no_longer_asked = minus(&requested, &asked);
        let also_asked = minus(&asked, &requested.plus(&taken_back));
        Ok(Self {
            id: request.id,
            kind: subject.name(),
            title,
            resource: Receiver::read(db, id, &identifier, &request)?,
            r#type: request.change.kind().name(),
            added: request.change.added.clone(),
            removed: request.change.removed.clone(),
            category: request.change.category,
            requested: request.asked_at.and_utc(),
            // What leaves a family is out of its grant at once, and only the flag then tells of it.
            waiting: !(no_longer_asked.is_empty() && also_asked.is_empty())
                || (subject == Subject::Family && request.waiting),
            withdrawn: stored.as_ref().is_none_or(|stored| stored.deleted),
            attributes: given.attributes.iter().map(attribute).collect(),
            members,
            wording,
            warnings: stored.iter().flat_map(warnings).collect(),
            declarations: worded.declarations,
            no_longer_asked,
            also_asked,
            suspended: facts.suspensions.get(&id).cloned(),
            change: request.change,
        })
    }
}

/// Those about the attributes, or about a part of the notice that was not read.
fn warnings(notice: &StoredNotice) -> Vec<Diagnostic> {
    use Code::{IdentifyingAttributes, IgnoredFamilyLine, IgnoredLocation, NearMiss};
    let mut all = notice.warnings.read().unwrap_or_default();
    all.retain(|fault| {
        matches!(
            fault.code,
            IdentifyingAttributes | NearMiss | IgnoredFamilyLine | IgnoredLocation
        )
    });
    all
}

impl Receiver {
    fn read(db: &mut Db, id: NoticeId, identifier: &str, request: &Request) -> Result<Self> {
        let (publisher, name) = db.party(id, "EDI")?.map(|it| (it.id, it.name)).unzip();
        Ok(Self {
            identifier: identifier.to_owned(),
            publisher,
            publisher_name: name.flatten(),
            hosts: db.recipients(&[id])?.remove(&id).unwrap_or_default().hosts,
            changes: changes_since(db.history(&[id])?, request),
        })
    }
}

/// Times are in whole seconds, so the request's own event marks the start where the history has it.
fn changes_since(history: Vec<HistoryRow>, request: &Request) -> Vec<NoticeChange> {
    let is_request = |event: &HistoryRow| {
        event.notice == request.change.notice
            && event.kind == EventKind::Requested.name()
            && matches!(event.detail(), Some(Detail::Decision(it)) if it.family == (request.change.subject == Subject::Family))
    };
    let start = history.iter().rposition(is_request).unwrap_or(0);
    let is_change = |event: &HistoryRow| {
        event.at >= request.asked_at
            && EventKind::from_name(&event.kind).is_some_and(EventKind::changes_the_notice)
    };
    let changes = history.into_iter().skip(start).filter(is_change);
    let read = |event: HistoryRow| NoticeChange {
        at: event.at.and_utc(),
        event: event.kind,
        old: event.old,
        new: event.new,
    };
    changes.map(read).collect()
}
