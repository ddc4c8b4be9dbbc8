//! What each change adds to a resource's history.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::details::{AUTOMATICALLY, Decision, Detail, FOR_FAMILY};
pub use super::event_kind::EventKind;
use crate::grants::{Change, Grant, NewRequest, Status, Subject};
use crate::rules::resource::{Resource, Role};
use crate::serving::{self, Received, ResourceFacts, Source};
use crate::support::text::json;
use crate::support::{NoticeId, WordEnum};

/// An empty `old` or `new` means that there is no such value. They are for people to read.
pub struct Event {
    pub notice: NoticeId,
    pub kind: EventKind,
    pub old: String,
    pub new: String,
    pub detail: Option<Detail>,
    /// Who decided, if that is not the author of the transaction.
    pub author: Option<String>,
}

impl Event {
    pub fn new(notice: NoticeId, kind: EventKind, old: &str, new: &str) -> Self {
        Self {
            notice,
            kind,
            old: old.to_owned(),
            new: new.to_owned(),
            detail: None,
            author: None,
        }
    }

    pub fn with(self, detail: Detail) -> Self {
        let detail = Some(detail);
        Self { detail, ..self }
    }

    fn if_changed(notice: NoticeId, kind: EventKind, old: &str, new: &str) -> Option<Self> {
        (old != new).then(|| Self::new(notice, kind, old, new))
    }
}

/// The values of a resource whose every change is an event.
pub struct Tracked {
    pub oai_id: String,
    pub url: String,
    pub attributes: Vec<String>,
    pub dtr: String,
    pub platform: String,
    pub publisher: String,
    pub publisher_name: Option<String>,
    /// The redirect URIs of its native applications.
    pub applications: Vec<String>,
    pub title: String,
}

impl Tracked {
    pub fn of(oai_id: &str, resource: &Resource) -> Self {
        let contact = |role| resource.contacts.iter().find(|it| it.role == role);
        let id = |role| contact(role).map_or("", |contact| &contact.id).to_owned();
        let platform = contact(Role::TechnicalDistributor).and_then(|dtr| dtr.platform.clone());
        let natives = resource.access.natives().iter();
        Self {
            oai_id: oai_id.to_owned(),
            url: resource.access.url().to_owned(),
            attributes: resource.access.attributes.clone(),
            dtr: id(Role::TechnicalDistributor),
            platform: platform.unwrap_or_default(),
            publisher: id(Role::Publisher),
            publisher_name: contact(Role::Publisher)
                .and_then(|it| it.name.clone().or(it.organisation.clone())),
            applications: natives.map(|native| native.redirect_uri.clone()).collect(),
            title: resource.title.clone(),
        }
    }

    /// Each value, with the kind of event that its change is.
    fn values(self) -> [(EventKind, String); 8] {
        [
            (EventKind::Renamed, self.oai_id),
            (EventKind::Url, self.url),
            (EventKind::Asked, sorted(&self.attributes)),
            (EventKind::Dtr, self.dtr),
            (EventKind::Platform, self.platform),
            (EventKind::Publisher, self.publisher),
            (EventKind::Applications, sorted(&self.applications)),
            (EventKind::Title, self.title),
        ]
    }
}

/// A list is written in one order, so that another order is no change.
fn sorted<'a>(items: impl IntoIterator<Item = &'a String>) -> String {
    items.into_iter().sorted().join(" ")
}

pub fn of_new_notice(notice: NoticeId, tracked: Tracked) -> Event {
    let is_told = |(kind, value): &(_, String)| *kind != EventKind::Title && !value.is_empty();
    let present = tracked.values().into_iter().filter(is_told);
    let named = present.map(|(kind, value)| match kind {
        EventKind::Renamed => ("record", value),
        _ => (kind.name(), value),
    });
    let values = json(&BTreeMap::from_iter(named));
    Event::new(notice, EventKind::Appeared, "", &values)
}

pub fn of_update(notice: NoticeId, was_deleted: bool, old: Tracked, new: Tracked) -> Vec<Event> {
    let returned = was_deleted.then(|| Event::new(notice, EventKind::Returned, "", ""));
    let former = Detail::Publisher {
        former: old.publisher.clone(),
        name: old.publisher_name.clone(),
        new: new.publisher.clone(),
    };
    let changes = std::iter::zip(old.values(), new.values())
        .filter_map(|((kind, old), (_, new))| Event::if_changed(notice, kind, &old, &new))
        .map(|event| match event.kind {
            EventKind::Publisher => event.with(former.clone()),
            _ => event,
        });
    returned.into_iter().chain(changes).collect()
}

pub fn of_new_request(made: &NewRequest, remark: Option<&str>) -> Event {
    let mut event = of_request(&made.change, made.status, remark);
    if let Some(Detail::Decision(decision)) = &mut event.detail {
        decision.masks = made.for_absence;
    }
    event
}

/// A request is made, or answered. `remark` is the administrator's ticket or reply.
pub fn of_request(change: &Change, status: Status, remark: Option<&str>) -> Event {
    let (kind, remark) = match status {
        Status::Pending => (EventKind::Requested, remark),
        Status::Approved => (EventKind::Approved, remark),
        Status::ApprovedAutomatically => (EventKind::Approved, Some(AUTOMATICALLY)),
        Status::Refused => (EventKind::Refused, remark),
        Status::Lapsed => (EventKind::Lapsed, None),
    };
    let remark = remark.map_or(String::new(), |remark| format!(" ({remark})"));
    Event::new(change.notice, kind, "", &(described(change) + &remark)).with(Decision::of(
        change,
        status == Status::ApprovedAutomatically,
    ))
}

pub fn of_import(change: &Change) -> Event {
    Event::new(change.notice, EventKind::Imported, "", &described(change))
        .with(Decision::of(change, false))
}

fn described(change: &Change) -> String {
    match change.subject {
        Subject::Family => format!("{FOR_FAMILY}{change}"),
        Subject::Resource => change.to_string(),
    }
}

/// The history follows what `serving` says that a resource receives, for itself and through all its
/// families. That is nothing while it is not distributable.
pub fn of_received(notice: NoticeId, old: &ResourceFacts, new: &ResourceFacts) -> Vec<Event> {
    let answers = [old, new].map(serving::answer);
    let event = |kind: EventKind| {
        let is_of_kind = |one: &&Received| {
            matches!(one.source, Source::Family(_)) == (kind == EventKind::FamilyGranted)
        };
        let [old, new] = answers.each_ref().map(|answer| {
            let received = answer.received.iter().filter(is_of_kind);
            received
                .map(|one| one.code.clone())
                .sorted()
                .dedup()
                .collect_vec()
        });
        let event = Event::if_changed(notice, kind, &sorted(&old), &sorted(&new))?;
        Some(event.with(Detail::Received { old, new }))
    };
    let kinds = [EventKind::Granted, EventKind::FamilyGranted];
    kinds.into_iter().filter_map(event).collect()
}

/// The history must tell what a removed resource received, even if that is older than its first event.
pub fn of_removal(
    notice: NoticeId,
    facts: &ResourceFacts,
    publisher_name: Option<String>,
) -> Event {
    let received = serving::answer(facts).received.into_iter();
    let (family, own) = received.partition_map(|one| match one.source {
        Source::Family(_) => itertools::Either::Left(one.code),
        _ => itertools::Either::Right(one.code),
    });
    Event::new(notice, EventKind::Removed, "", "").with(Detail::Removed {
        own,
        family,
        publisher_name,
    })
}

pub fn of_members(mother: NoticeId, old: &Grant, new: &Grant) -> Option<Event> {
    let (old, new) = (sorted(&old.members), sorted(&new.members));
    Event::if_changed(mother, EventKind::Members, &old, &new)
}
