//! What a notice asks for, and which requests need no administrator.

use super::{Change, Grant, Subject};
use crate::rules::Codes;
use crate::rules::resource::RTC_CATEGORY;
use crate::support::NoticeId;

pub struct Demand {
    pub notice: NoticeId,
    pub asked: Grant,
    pub by: Requester,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Requester {
    Resource,
    Rtc,
    Mother,
    /// The mother is deleted, and may return.
    AbsentMother,
    /// The notice no longer lists members.
    FormerMother,
}

/// What is approved without the administrator.
pub enum Policy<'a> {
    Resources {
        known: &'a Codes,
        automatic: &'a [i64],
    },
    Families {
        known: &'a Codes,
    },
}

impl Policy<'_> {
    pub fn subject(&self) -> Subject {
        match self {
            Self::Resources { .. } => Subject::Resource,
            Self::Families { .. } => Subject::Family,
        }
    }

    /// The reference table's spelling of a code.
    pub(super) fn spelling(&self, code: &str) -> Option<&str> {
        let (Self::Resources { known, .. } | Self::Families { known }) = self;
        Some(&known.find(code)?.code)
    }

    fn level(&self, code: &str) -> Option<i64> {
        let (Self::Resources { known, .. } | Self::Families { known }) = self;
        Some(known.find(code)?.level)
    }

    pub fn category(&self, grant: &Grant) -> Option<i64> {
        grant
            .attributes
            .iter()
            .filter_map(|code| self.level(code))
            .max()
    }

    pub fn change(&self, notice: NoticeId, added: Grant, removed: Grant) -> Change {
        let (subject, category) = (self.subject(), self.category(&added));
        Change {
            notice,
            subject,
            added,
            removed,
            category,
        }
    }

    pub fn is_automatic(&self, code: &str) -> bool {
        match self {
            Self::Resources { automatic, .. } => self
                .level(code)
                .is_some_and(|level| automatic.contains(&level)),
            Self::Families { .. } => code.eq_ignore_ascii_case("LRA"),
        }
    }

    /// The attributes above the first category, which no RTC may have.
    pub fn above_basic(&self, grant: &Grant) -> Grant {
        let is_above = |code: &&String| self.level(code).is_none_or(|level| level > RTC_CATEGORY);
        Grant::of_attributes(grant.attributes.iter().filter(is_above).cloned().collect())
    }

    /// Only what is added counts: a removal needs nobody's consent. A new member of a family is a new
    /// recipient of all that the family asks for.
    pub(super) fn approves(&self, asked: &Grant, added: &Grant) -> bool {
        let released = if added.members.is_empty() {
            added
        } else {
            asked
        };
        released
            .attributes
            .iter()
            .all(|code| self.is_automatic(code))
    }
}
