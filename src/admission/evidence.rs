//! What is known of a withdrawn resource after a harvest of its repository.

use chrono::NaiveDateTime;

use super::list::Trust;
use crate::support::word_enum;

word_enum! {
    pub enum Finding {
        /// A live record is its own, or bears its identifier.
        Offered = "offered",
        /// A new record could not be read, and so may bear its identifier.
        Unread = "unread",
        /// The list lacks it, but GetRecord gives its own record.
        Given = "given",
        /// A defective list lacks it, and GetRecord has not said that it is gone.
        Unconfirmed = "unconfirmed",
        Absent = "absent",
    }
}

pub struct Evidence {
    pub at: NaiveDateTime,
    pub finding: Finding,
    /// The OAI identifier of the record that stands in the way of the purge.
    pub record: Option<String>,
}

/// GetRecord's answer about a record.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Said {
    Gone,
    Live,
    /// It is live outside the set.
    Elsewhere,
    /// The request failed, or the repository has no GetRecord.
    Nothing,
}

/// What a harvest saw of one withdrawn resource. Records are named by their OAI identifiers.
#[derive(Default)]
pub struct Sighting<'a> {
    pub offered_by: Option<&'a str>,
    /// A record that may offer any resource.
    pub unread: Option<&'a str>,
    /// What was found before, unless the record that it names has been listed again, or is gone.
    pub earlier: Option<Finding>,
    /// Its own record, and what GetRecord said of it. It is `None` if nobody asked.
    pub own: Option<(&'a str, Said)>,
}

#[derive(Debug, PartialEq)]
pub enum Update<'a> {
    Keep,
    Forget,
    Note(Finding, Option<&'a str>),
}

impl Sighting<'_> {
    /// Whether the finding depends on what GetRecord says.
    pub fn needs_an_answer(&self, trust: Option<Trust>) -> bool {
        matches!(trust, Some(Trust::Sound | Trust::Defective))
            && self.offered_by.or(self.unread).is_none()
            && !self.has_a_standing_offer()
    }

    fn has_a_standing_offer(&self) -> bool {
        matches!(self.earlier, Some(Finding::Offered | Finding::Unread))
    }
}

/// `trust` is `None` unless a list from the beginning reached its end.
pub fn after_harvest<'a>(seen: &Sighting<'a>, trust: Option<Trust>) -> Update<'a> {
    let finding = match (trust, seen.own) {
        _ if seen.offered_by.is_some() => return Update::Note(Finding::Offered, seen.offered_by),
        (Some(Trust::Vouched), _) => Finding::Absent,
        _ if seen.unread.is_some() => return Update::Note(Finding::Unread, seen.unread),
        _ if seen.has_a_standing_offer() => return Update::Keep,
        (None, _) | (_, None) if seen.earlier.is_some() => return Update::Keep,
        (None, _) | (_, None) => return Update::Forget,
        (_, Some((own, Said::Live))) => return Update::Note(Finding::Given, Some(own)),
        // One failed request does not undo what GetRecord has been saying.
        (_, Some((_, Said::Nothing))) if seen.earlier == Some(Finding::Given) => {
            return Update::Keep;
        }
        (Some(Trust::Sound), _) | (_, Some((_, Said::Gone))) => Finding::Absent,
        (Some(Trust::Defective), _) => Finding::Unconfirmed,
    };
    Update::Note(finding, None)
}
