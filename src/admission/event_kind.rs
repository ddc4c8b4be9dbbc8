//! The kinds of event in a resource's history, each with its stored word.

use crate::support::word_enum;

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
