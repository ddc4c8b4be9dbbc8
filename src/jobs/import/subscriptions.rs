//! Stores a file of subscriptions, and holds the purge if it drops too many.

use anyhow::{Result, ensure};
use chrono::TimeDelta;

use crate::admission::subscriptions::{Dropped, LargeDrop, Shortfall, Subscriptions};
use crate::store::subscriptions::Subscription;
use crate::store::{self, Tx};

#[derive(Default)]
pub struct Losses {
    pub dropped: Dropped,
    /// Why the purge is now held, by this import or an earlier one.
    pub hold: Option<Shortfall>,
}

pub fn store(
    tx: &mut Tx,
    rows: &[Subscription],
    replace: bool,
    purge_delay: TimeDelta,
) -> Result<Losses> {
    let before = tx.subscriptions()?;
    let mut after = if replace {
        ensure!(
            !rows.is_empty(),
            "the file has no row to replace the subscriptions with"
        );
        tx.remove_subscriptions()?;
        Subscriptions::default()
    } else {
        before.clone()
    };
    let mut new = rows.to_vec();
    new.retain(|row| after.add(&row.resource, (row.start, row.end)));
    tx.add_subscriptions(&new)?;

    let now = store::now();
    let drop = LargeDrop::after_import(tx.large_drop()?, [&before, &after], now, purge_delay);
    tx.set_large_drop(drop.as_ref())?;
    Ok(Losses {
        dropped: before.dropped_by(&after, now.date()),
        hold: drop.and_then(|drop| drop.shortfall(&after, now, purge_delay)),
    })
}
