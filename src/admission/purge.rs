//! Whether a notice may be removed for good.

use chrono::{NaiveDate, NaiveDateTime};

use crate::support::NoticeId;

/// What holds for a whole purge.
pub struct Purge {
    /// The purge delay has passed for a notice that was deleted at this time or before.
    pub deleted_by: NaiveDateTime,
    pub today: NaiveDate,
    /// Nobody has filled `abonnement` since the database was adopted.
    pub subscriptions_unknown: bool,
}

/// What the purge knows of a notice.
pub struct Candidate {
    pub id: NoticeId,
    pub repository_code: String,
    /// A live notice has none.
    pub deleted_at: Option<NaiveDateTime>,
    /// The end of each of its subscriptions. `None` is a subscription without an end.
    pub subscription_ends: Vec<Option<NaiveDateTime>>,
}

#[derive(Debug, PartialEq)]
pub enum Verdict {
    MayGo,
    Waits(Reason),
}

#[derive(Debug, PartialEq)]
pub enum Reason {
    Live,
    DeletedRecently,
    SubscriptionsUnknown,
    Subscribed,
}

pub fn verdict(notice: &Candidate, purge: &Purge) -> Verdict {
    let is_running = |end: &Option<NaiveDateTime>| end.is_none_or(|end| end.date() >= purge.today);
    Verdict::Waits(match notice.deleted_at {
        None => Reason::Live,
        Some(at) if at > purge.deleted_by => Reason::DeletedRecently,
        _ if purge.subscriptions_unknown => Reason::SubscriptionsUnknown,
        _ if notice.subscription_ends.iter().any(is_running) => Reason::Subscribed,
        _ => return Verdict::MayGo,
    })
}
