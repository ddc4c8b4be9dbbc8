//! What each change adds to a resource's history.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use crate::grants::{Change, Grant, GrantStatus, Status, Subject};
use crate::rules::resource::{Resource, Role};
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
        Requested = "requested",
        Approved = "approved",
        Refused = "refused",
        Lapsed = "lapsed",
        Granted = "attributes granted",
        FamilyGranted = "family attributes",
        Members = "family members",
    }
}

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
        }
    }

    /// Each value, with the kind of event that its change is.
    fn values(self) -> [(EventKind, String); 7] {
        [
            (EventKind::Renamed, self.oai_id),
            (EventKind::Url, self.url),
            (EventKind::Asked, sorted(&self.attributes)),
            (EventKind::Dtr, self.dtr),
            (EventKind::Platform, self.platform),
            (EventKind::Publisher, self.publisher),
            (EventKind::Applications, sorted(&self.applications)),
        ]
    }
}

/// A list is written in one order, so that another order is no change.
fn sorted<'a>(items: impl IntoIterator<Item = &'a String>) -> String {
    items.into_iter().sorted().join(" ")
}

pub fn of_new_notice(notice: NoticeId, tracked: Tracked) -> Event {
    let present = tracked.values().into_iter().filter(|it| !it.1.is_empty());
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
        Status::ApprovedAutomatically => (EventKind::Approved, Some("automatically")),
        Status::Refused => (EventKind::Refused, remark),
        Status::Lapsed => (EventKind::Lapsed, None),
    };
    let whose = match change.subject {
        Subject::Family => "for its family: ",
        Subject::Resource => "",
    };
    let remark = remark.map_or(String::new(), |remark| format!(" ({remark})"));
    Event::new(change.notice, kind, "", &format!("{whose}{change}{remark}"))
}

/// The history follows what a resource receives, which is nothing while it is not distributable.
pub fn of_resource_grant(notice: NoticeId, old: &GrantStatus, new: &GrantStatus) -> Option<Event> {
    let received = |held: &GrantStatus| {
        let granted = held.grant.attributes.iter().chain(&held.extra);
        sorted(granted.filter(|_| held.distributable))
    };
    Event::if_changed(notice, EventKind::Granted, &received(old), &received(new))
}

/// A change of a family's grant goes in the history of its mother, and of each member whose
/// attributes it changes. `id_of` finds the stored notice that a member's identifier names.
pub fn of_family_grant(
    mother: NoticeId,
    old: &Grant,
    new: &Grant,
    id_of: impl Fn(&str) -> Option<NoticeId>,
) -> Vec<Event> {
    let granted =
        |id, old: &str, new: &str| Event::if_changed(id, EventKind::FamilyGranted, old, new);
    let (before, after) = (sorted(&old.attributes), sorted(&new.attributes));
    let (old_list, new_list) = (sorted(&old.members), sorted(&new.members));
    let of_mother = [
        Event::if_changed(mother, EventKind::Members, &old_list, &new_list),
        granted(mother, &before, &after),
    ];
    let [was, is] = [old, new].map(|grant| BTreeSet::from_iter(&grant.members));
    let of_members = was.union(&is).map(|member| {
        let id = id_of(member).filter(|id| *id != mother)?;
        let before = if was.contains(member) { &*before } else { "" };
        let after = if is.contains(member) { &*after } else { "" };
        granted(id, before, after)
    });
    of_mother.into_iter().chain(of_members).flatten().collect()
}
