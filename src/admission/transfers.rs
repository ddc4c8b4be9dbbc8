//! Whether a transferred resource still waits for a record to take it over.

use chrono::{NaiveDateTime, TimeDelta};

use crate::support::{NoticeId, limits};

pub struct Transfer {
    pub notice: NoticeId,
    pub at: NaiveDateTime,
    /// The resource no longer answers to the OAI identifier in its row.
    pub is_detached: bool,
    pub is_withdrawn: bool,
    /// A rejected record, of its repository or of one that it has left, bears its identifier.
    pub is_offered: bool,
}

impl Transfer {
    pub fn earliest_end(&self) -> NaiveDateTime {
        self.at + TimeDelta::days(limits::TRANSFER_DAYS)
    }

    pub fn stands(&self, now: NaiveDateTime) -> bool {
        let has_its_own_record = !self.is_detached && !self.is_withdrawn;
        now <= self.earliest_end() || self.is_offered || has_its_own_record
    }
}
