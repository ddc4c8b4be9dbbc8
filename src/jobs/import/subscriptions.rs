//! Stores a file of subscriptions, and notes which withdrawn resources have lost theirs.

use anyhow::{Result, ensure};

use crate::admission::subscriptions::{Dropped, Subscriptions};
use crate::jobs::views::PurgeFacts;
use crate::settings::Settings;
use crate::store::Tx;
use crate::store::subscriptions::Subscription;

#[derive(Default)]
pub struct Losses {
    pub dropped: Dropped,
    /// Which purges are now held, by this import or an earlier loss.
    pub hold: Option<String>,
}

pub fn store(
    tx: &mut Tx,
    rows: &[Subscription],
    replace: bool,
    settings: &Settings,
) -> Result<Losses> {
    let (mut facts, withdrawn) = (PurgeFacts::read(tx, settings)?, tx.withdrawn(None)?);
    let notices = facts.candidates(tx, &withdrawn)?;
    tx.note_subscribed(&notices)?;
    let before = facts.subscriptions.clone();
    if replace {
        ensure!(
            !rows.is_empty(),
            "the file has no row to replace the subscriptions with"
        );
        tx.remove_subscriptions()?;
        facts.subscriptions = Subscriptions::default();
    }
    let mut new = rows.to_vec();
    new.retain(|row| facts.subscriptions.add(&row.resource, (row.start, row.end)));
    tx.add_subscriptions(&new)?;
    tx.note_subscription_change(&facts.subscriptions)?;

    let notices = facts.candidates(tx, &withdrawn)?;
    tx.note_subscribed(&notices)?;
    Ok(Losses {
        dropped: before.dropped_by(&facts.subscriptions, facts.purge.now.date()),
        hold: facts.hold(&notices),
    })
}
