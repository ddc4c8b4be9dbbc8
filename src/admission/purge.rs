//! Whether a withdrawn resource may be removed for good, or what its purge waits for.

use chrono::{NaiveDate, NaiveDateTime, NaiveTime, TimeDelta};

use super::evidence::{Evidence, Finding};
use super::subscriptions::{NO_END, Subscribed, later};
use super::transfers::Transfer;
use crate::support::{NoticeId, limits, word_enum};

/// What holds for a whole purge.
pub struct Purge {
    pub now: NaiveDateTime,
    pub delay: TimeDelta,
    /// Nobody has filled `abonnement` since the database was adopted.
    pub awaits_subscriptions: bool,
}

/// What the purge knows of a deleted or missing notice.
pub struct Candidate {
    pub id: NoticeId,
    pub identifier: String,
    pub repository_code: String,
    /// Its own record, which a transfer may have taken from it.
    pub oai_id: Option<String>,
    pub deleted_at: NaiveDateTime,
    /// The last day of its subscriptions in `abonnement`.
    pub last_day: Option<NaiveDate>,
    pub subscribed: Option<Subscribed>,
    pub transfer: Option<Transfer>,
    pub evidence: Option<Evidence>,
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
    /// The record that stands in the way of its purge.
    pub fn offered_by(&self) -> Option<&str> {
        self.evidence.as_ref()?.record.as_deref()
    }

    pub fn finding(&self) -> Option<Finding> {
        Some(self.evidence.as_ref()?.finding)
    }

    pub fn is_subscribed(&self, purge: &Purge) -> bool {
        self.last_day >= Some(purge.now.date())
    }

    /// Until when it is spared for a subscription that has left `abonnement`.
    pub fn held_until(&self, purge: &Purge) -> Option<NaiveDateTime> {
        let until = later(self.subscribed?.lost_at?, purge.delay);
        (purge.now < until).then_some(until)
    }

    /// Whether its delay and its subscriptions are over, so that a harvest seeks the evidence.
    pub fn is_due(&self, purge: &Purge) -> bool {
        purge.now - self.deleted_at >= purge.delay && !self.is_subscribed(purge)
    }

    /// Whether its absence is recent, and was seen after the delay ran out.
    fn is_known_to_be_gone(&self, purge: &Purge) -> bool {
        self.evidence
            .as_ref()
            .is_some_and(|Evidence { at, finding, .. }| {
                *finding == Finding::Absent
                    && *at - self.deleted_at >= purge.delay
                    && purge.now - *at < TimeDelta::days(limits::EVIDENCE_DAYS)
            })
    }

    /// When its delay, its subscriptions and its hold let it go, if they all end.
    pub fn earliest(&self, purge: &Purge) -> Option<NaiveDateTime> {
        let day_after = |day: NaiveDate| Some(day.succ_opt()?.and_time(NaiveTime::MIN));
        let remembered = self.subscribed.and_then(|it| match it.lost_at {
            Some(at) => Some(later(at, purge.delay)),
            None => day_after(it.last_day),
        });
        let ends = [self.last_day.and_then(day_after), remembered].into_iter();
        let after_delay = self.deleted_at.checked_add_signed(purge.delay)?;
        (self.last_day != Some(NO_END)).then(|| ends.flatten().fold(after_delay, Ord::max))
    }

    /// Whether it has waited for nothing but evidence for too long.
    pub fn is_late(&self, purge: &Purge) -> bool {
        let transfer = self.transfer.as_ref().map(Transfer::earliest_end);
        let since = self.earliest(purge).max(transfer);
        matches!(waits(self, purge)[..], [Wait::List | Wait::Record])
            && since.is_some_and(|at| purge.now - at > TimeDelta::days(limits::LATE_PURGE_DAYS))
    }
}

/// A notice may go when it waits for nothing.
pub fn waits(notice: &Candidate, purge: &Purge) -> Vec<Wait> {
    let is_held = purge.awaits_subscriptions || notice.held_until(purge).is_some();
    let is_transferred = (notice.transfer.as_ref()).is_some_and(|it| it.stands(purge.now));
    let is_offered = notice.offered_by().is_some();
    let lacks_list = notice.is_due(purge) && !is_offered && !notice.is_known_to_be_gone(purge);
    [
        (Wait::Delay, purge.now - notice.deleted_at < purge.delay),
        (Wait::Subscription, notice.is_subscribed(purge)),
        (Wait::Hold, is_held),
        (Wait::Transfer, is_transferred),
        (Wait::List, lacks_list),
        (Wait::Record, is_offered),
    ]
    .into_iter()
    .filter_map(|(wait, applies)| applies.then_some(wait))
    .collect()
}
