//! Whether a notice may be removed for good, or what its purge waits for.

use chrono::{NaiveDate, NaiveDateTime, TimeDelta};

use crate::support::{NoticeId, limits, word_enum};

/// What holds for a whole purge.
pub struct Purge {
    pub now: NaiveDateTime,
    pub delay: TimeDelta,
    /// The table of subscriptions is in doubt.
    pub is_held: bool,
}

/// What the purge knows of a deleted or missing notice.
pub struct Candidate {
    pub id: NoticeId,
    pub repository_code: String,
    pub deleted_at: NaiveDateTime,
    /// The last day of each of its subscriptions. `None` is a subscription without an end.
    pub subscription_ends: Vec<Option<NaiveDate>>,
    /// When it was transferred, if no record has come for it since.
    pub transferred_at: Option<NaiveDateTime>,
    pub evidence: Option<Evidence>,
}

/// What a harvest of its repository last saw of a deleted notice.
pub struct Evidence {
    pub at: NaiveDateTime,
    /// The live record that is its own or bears its identifier. `None` means that a complete and
    /// sound list from the beginning had no such record.
    pub offered_by: Option<String>,
}

word_enum! {
    /// What a purge waits for.
    pub enum Wait {
        Delay = "delay",
        Subscription = "subscription",
        Hold = "hold",
        Transfer = "transfer",
        List = "list",
        Record = "record",
    }
}

impl Candidate {
    pub fn offered_by(&self) -> Option<&str> {
        self.evidence.as_ref()?.offered_by.as_deref()
    }

    /// Whether its evidence is recent, and was seen after the delay ran out.
    fn has_fresh_evidence(&self, purge: &Purge) -> bool {
        self.evidence.as_ref().is_some_and(|Evidence { at, .. }| {
            *at - self.deleted_at >= purge.delay
                && purge.now - *at < TimeDelta::days(limits::EVIDENCE_DAYS)
        })
    }

    /// The first day on which its delay and its subscriptions let it go, if they all end.
    pub fn first_day(&self, purge: &Purge) -> Option<NaiveDate> {
        let after_delay = self.deleted_at.checked_add_signed(purge.delay)?.date();
        let mut ends = self.subscription_ends.iter();
        ends.try_fold(after_delay, |day, end| Some(day.max((*end)?.succ_opt()?)))
    }
}

/// A notice may go when it waits for nothing.
pub fn waits(notice: &Candidate, purge: &Purge) -> Vec<Wait> {
    let is_due = purge.now - notice.deleted_at >= purge.delay;
    let is_running = |end: &Option<NaiveDate>| end.is_none_or(|end| end >= purge.now.date());
    let may_be_taken_over = |at| purge.now - at <= TimeDelta::days(limits::TRANSFER_DAYS);
    let is_offered = notice.offered_by().is_some();
    let lacks_list = is_due && !is_offered && !notice.has_fresh_evidence(purge);
    [
        (Wait::Delay, !is_due),
        (
            Wait::Subscription,
            notice.subscription_ends.iter().any(is_running),
        ),
        (Wait::Hold, purge.is_held),
        (
            Wait::Transfer,
            notice.transferred_at.is_some_and(may_be_taken_over),
        ),
        (Wait::List, lacks_list),
        (Wait::Record, is_offered),
    ]
    .into_iter()
    .filter_map(|(wait, applies)| applies.then_some(wait))
    .collect()
}

/// Whether a list from the beginning would decide the purge. An incremental list shows neither a
/// record that returns with its old date nor one that vanishes. So an absence is checked at each
/// harvest until the purge, and an offer once it is old.
pub fn needs_a_list(notice: &Candidate, purge: &Purge) -> bool {
    let is_evidence = |wait: &Wait| matches!(wait, Wait::List | Wait::Record);
    waits(notice, purge).iter().all(is_evidence)
        && !(notice.offered_by().is_some() && notice.has_fresh_evidence(purge))
}
