//! Reads what `admission::purge` needs, so that the batch, a harvest and `show` give one answer.

use std::fmt;

use anyhow::Result;
use itertools::Itertools;
use serde::Serialize;

use crate::admission::purge::{Candidate, Purge, Wait, waits};
use crate::admission::subscriptions::{Hold, Subscriptions};
use crate::settings::Settings;
use crate::store::{self, Db, NoticeId};
use crate::support::WordEnum;
use crate::support::text::one_line;

/// Why no notice may be purged now, if that is so.
pub fn purge_hold(db: &mut Db, settings: &Settings) -> Result<Option<Hold>> {
    // After an adoption, an empty `abonnement` means that nobody has filled it yet, and not that
    // no school needs the deleted notices.
    if db.awaits_subscriptions()? && !db.has_rows("abonnement")? {
        return Ok(Some(Hold::SinceAdoption));
    }
    let Some(drop) = db.large_drop()? else {
        return Ok(None);
    };
    let shortfall = drop.shortfall(&db.subscriptions()?, store::now(), settings.purge_delay);
    Ok(shortfall.map(Hold::AfterDrop))
}

pub struct PurgeFacts {
    pub purge: Purge,
    pub hold: Option<Hold>,
    subscriptions: Subscriptions,
}

impl PurgeFacts {
    pub fn read(db: &mut Db, settings: &Settings) -> Result<Self> {
        // In this order, an import that comes between the two reads cannot escape both.
        let subscriptions = db.subscriptions()?;
        let hold = purge_hold(db, settings)?;
        Ok(Self {
            subscriptions,
            hold,
            purge: Purge {
                now: store::now(),
                delay: settings.purge_delay,
                is_held: hold.is_some(),
            },
        })
    }

    /// Those of the notices that are deleted or missing.
    pub fn candidates(&mut self, db: &mut Db, ids: &[NoticeId]) -> Result<Vec<Candidate>> {
        db.purge_candidates(ids, &mut self.subscriptions)
    }

    pub fn wait_of(&self, notice: &Candidate) -> PurgeWait {
        let waits = waits(notice, &self.purge);
        let explain = |wait: &Wait| match wait {
            Wait::Delay => "the end of its delay".into(),
            Wait::Subscription => "the end of a subscription".into(),
            Wait::Hold => "the end of the hold on purges".into(),
            Wait::Transfer => "the end of its transfer".into(),
            Wait::List => "a complete list of its repository that does not offer it".into(),
            Wait::Record => format!(
                "the withdrawal of the record {}, which still offers it",
                one_line(notice.offered_by().unwrap_or_default())
            ),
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
