//! Reads what `admission::purge` needs, so that the batch, a harvest, `show` and the monitor agree.

use std::fmt;

use anyhow::Result;
use chrono::{NaiveDateTime, TimeDelta};
use itertools::Itertools;
use serde::Serialize;

use crate::admission::evidence::Finding;
use crate::admission::purge::{Candidate, Purge, Wait, waits};
use crate::admission::subscriptions::Subscriptions;
use crate::settings::Settings;
use crate::store::{self, Db, NoticeId};
use crate::support::WordEnum;
use crate::support::text::one_line;
use crate::support::text::plural::en;

pub struct PurgeFacts {
    pub purge: Purge,
    pub subscriptions: Subscriptions,
}

/// After an adoption, an empty `abonnement` means that nobody has filled it yet, and not that no
/// school needs the deleted notices.
pub fn awaits_subscriptions(db: &mut Db) -> Result<bool> {
    Ok(db.awaits_subscriptions()? && !db.has_rows("abonnement")?)
}

impl PurgeFacts {
    pub fn read(db: &mut Db, settings: &Settings) -> Result<Self> {
        // In this order, an import that comes between the two reads cannot escape both.
        let awaits_subscriptions = awaits_subscriptions(db)?;
        Ok(Self {
            subscriptions: db.subscriptions()?,
            purge: Purge {
                now: store::now(),
                delay: settings.purge_delay,
                awaits_subscriptions,
            },
        })
    }

    /// Those of the notices that are deleted or missing, in the order of their ids.
    pub fn candidates(&mut self, db: &mut Db, ids: &[NoticeId]) -> Result<Vec<Candidate>> {
        db.purge_candidates(ids, &mut self.subscriptions, &self.purge)
    }

    /// When `abonnement` last changed, if it comes from imports and that is a purge delay ago.
    pub fn stale_since(&self, db: &mut Db) -> Result<Option<NaiveDateTime>> {
        let limit = self.purge.delay.max(TimeDelta::days(1));
        let stale = db.last_subscription_change()?.filter(|last| {
            self.purge.now - last.at >= limit && last.digest == self.subscriptions.digest()
        });
        Ok(stale.map(|last| last.at))
    }

    /// What the operator is told of those notices that are spared for a lost subscription.
    pub fn hold(&self, notices: &[Candidate]) -> Option<String> {
        let held = notices
            .iter()
            .filter_map(|it| Some((it.held_until(&self.purge)?, it)));
        let held = held.collect_vec();
        let (until, last) = held.iter().max_by_key(|(until, _)| until)?;
        Some(format!(
            "the purge is held until {} UTC for {} whose subscription left abonnement before its last day, such as {}; import the subscriptions again to end the hold",
            until.format("%Y-%m-%d %H:%M"),
            en(held.len(), "withdrawn resource~"),
            one_line(&last.identifier),
        ))
    }

    pub fn wait_of(&self, notice: &Candidate) -> PurgeWait {
        let waits = waits(notice, &self.purge);
        let record = one_line(notice.offered_by().unwrap_or_default());
        let explain = |wait: &Wait| match (wait, notice.finding()) {
            (Wait::Delay, _) => "the end of its delay".into(),
            (Wait::Subscription, _) => "the end of a subscription".into(),
            (Wait::Hold, _) => match notice.held_until(&self.purge) {
                Some(until) => format!(
                    "the end of its hold on {}, since a subscription left abonnement before its last day",
                    until.date()
                ),
                None => "the first import of subscriptions since the adoption".into(),
            },
            (Wait::Transfer, _) => "the end of its transfer".into(),
            (Wait::List, Some(Finding::Unconfirmed)) => {
                "GetRecord to say that it is gone, since its repository's list is defective".into()
            }
            (Wait::List, _) => "a complete list of its repository that does not offer it".into(),
            (Wait::Record, Some(Finding::Given)) => format!(
                "the withdrawal of the record {record}, which is not listed but which GetRecord still gives"
            ),
            (Wait::Record, Some(Finding::Unread)) => format!(
                "the repair of the record {record}, which cannot be read and so may offer it"
            ),
            (Wait::Record, _) => {
                format!("the withdrawal of the record {record}, which still offers it")
            }
        };
        PurgeWait {
            words: waits.iter().map(explain).join(", and "),
            waits_for: waits.into_iter().map(WordEnum::name).collect(),
            offered_by: notice.offered_by().map(Into::into),
        }
    }
}

/// What a notice's purge waits for, as the operator is told.
#[derive(Serialize)]
pub struct PurgeWait {
    waits_for: Vec<&'static str>,
    offered_by: Option<String>,
    #[serde(skip)]
    words: String,
}

impl fmt::Display for PurgeWait {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &*self.words {
            "" => f.write_str("waits for the next post-harvest batch"),
            words => write!(f, "waits for {words}"),
        }
    }
}
