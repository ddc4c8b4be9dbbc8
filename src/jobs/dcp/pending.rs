//! The pending requests, each with what a decision on it rests on, as that is now.

use std::collections::{BTreeSet, HashMap};

use anyhow::Result;
use chrono::{DateTime, Utc};
use itertools::Itertools;
use serde::Serialize;

use crate::admission::StoredNotice;
use crate::admission::events::{self, EventKind};
use crate::diagnostics::Diagnostic;
use crate::grants::{Change, Grant, Request, Subject, apply, minus, same};
use crate::jobs::views::Families;
use crate::rules::{Reference, worded_lists};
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
pub fn list(db: &mut Db) -> Result<Vec<Pending>> {
    let requests = db.pending_requests()?;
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
        let (asked, wording, given, known) = if subject == Subject::Family {
            let asked = facts.family_wishes.get(&id).cloned().unwrap_or_default();
            let block = stored.iter().map(|it| it.family_block.clone());
            let block = block.filter(|block| !block.is_empty()).collect_vec();
            let given = requested.within(&asked);
            (asked, block, given, &facts.reference.family_attributes)
        } else {
            let asked = stored.iter().flat_map(|it| it.attributes.clone()).collect();
            let contents = db.contents(&[id])?.into_iter();
            let lists = contents
                .flat_map(|(_, xml)| worded_lists(&xml))
                .collect_vec();
            let known = &facts.reference.attributes;
            (Grant::of_attributes(asked), lists, requested.clone(), known)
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
            waiting: !same(&requested, &asked) || (subject == Subject::Family && request.waiting),
            withdrawn: stored.as_ref().is_none_or(|stored| stored.deleted),
            attributes: given.attributes.iter().map(attribute).collect(),
            members,
            wording,
            warnings: stored.iter().flat_map(warnings).collect(),
            no_longer_asked: minus(&requested, &asked),
            also_asked: minus(&asked, &requested),
            suspended: facts.suspensions.get(&id).cloned(),
            change: request.change,
        })
    }
}

fn warnings(notice: &StoredNotice) -> Vec<Diagnostic> {
    let mut all = notice.warnings.read().unwrap_or_default();
    all.retain(|fault| !fault.is_advice());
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
            && event.new.as_deref().map(events::subject_of) == Some(request.change.subject)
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
