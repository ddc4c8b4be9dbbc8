//! What each change adds to a resource's history.

use std::collections::BTreeMap;

use itertools::Itertools;

use crate::grants::{Change, Grant, Status, Subject};
use crate::rules::resource::{Resource, Role};
use crate::serving::{self, Received, ResourceFacts, Source};
use crate::support::text::json;
use crate::support::{NoticeId, WordEnum, word_enum};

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
        Title = "title",
        /// The notice's text changed, and no other event says how. Only the last one is kept.
        Edited = "edited",
        Requested = "requested",
        Approved = "approved",
        Refused = "refused",
        Lapsed = "lapsed",
        Granted = "attributes granted",
        FamilyGranted = "family attributes",
        Members = "family members",
        /// Its new value is the administrator's reason.
        Suspended = "suspended",
        Resumed = "resumed",
        /// A grant came from a file. Its new value reads as that of `Approved` does.
        Imported = "imported",
    }
}

impl EventKind {
    /// Whether it tells of the notice itself, and not of what was requested or granted.
    pub fn changes_the_notice(self) -> bool {
        use EventKind::*;
        matches!(self, Deleted | Missing | Returned | Renamed | Transferred)
            || matches!(self, Url | Asked | Applications | Title | Edited)
            || matches!(self, Dtr | Platform | Publisher)
    }
}

const FOR_FAMILY: &str = "for its family: ";
const AUTOMATICALLY: &str = "automatically";

/// An empty `old` or `new` means that there is no such value.
pub struct Event {
    pub notice: NoticeId,
    pub kind: EventKind,
    pub old: String,
    pub new: String,
}

impl Event {
    pub fn new(notice: NoticeId, kind: EventKind, old: &str, new: &str) -> Self {
        Self {
            notice,
            kind,
            old: old.to_owned(),
            new: new.to_owned(),
        }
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
    let changes = std::iter::zip(old.values(), new.values())
        .filter_map(|((kind, old), (_, new))| Event::if_changed(notice, kind, &old, &new));
    returned.into_iter().chain(changes).collect()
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
    Event::new(change.notice, kind, "", &(described(change) + &remark))
}

pub fn of_import(change: &Change) -> Event {
    Event::new(change.notice, EventKind::Imported, "", &described(change))
}

fn described(change: &Change) -> String {
    match change.subject {
        Subject::Family => format!("{FOR_FAMILY}{change}"),
        Subject::Resource => change.to_string(),
    }
}

/// Whose request it is, from the new value of its event.
pub fn subject_of(value: &str) -> Subject {
    if value.starts_with(FOR_FAMILY) {
        Subject::Family
    } else {
        Subject::Resource
    }
}

/// The attributes and members that an approval or an import added for `subject`, from its new value.
pub fn added_for(subject: Subject, value: &str) -> impl Iterator<Item = &str> {
    let change = match subject {
        Subject::Family => value.strip_prefix(FOR_FAMILY).unwrap_or_default(),
        Subject::Resource => value,
    };
    change.split(' ').map_while(|item| item.strip_prefix('+'))
}

/// Whether an approval's new value says that it was automatic.
pub fn says_automatic(value: &str) -> bool {
    value.ends_with(&format!(" ({AUTOMATICALLY})"))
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
            sorted(received.map(|one| &one.code).unique())
        });
        Event::if_changed(notice, kind, &old, &new)
    };
    let kinds = [EventKind::Granted, EventKind::FamilyGranted];
    kinds.into_iter().filter_map(event).collect()
}

pub fn of_members(mother: NoticeId, old: &Grant, new: &Grant) -> Option<Event> {
    let (old, new) = (sorted(&old.members), sorted(&new.members));
    Event::if_changed(mother, EventKind::Members, &old, &new)
}
