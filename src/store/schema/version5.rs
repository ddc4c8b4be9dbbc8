//! The rows that version 5 derives from those of version 4. Once released, this is never edited.

use std::collections::HashMap;

use anyhow::Result;
use chrono::NaiveDateTime;

use crate::admission::subscriptions::{NO_END, resource_key};
use crate::store::db::value::values;
use crate::store::{Tx, now};

/// Remembers the subscriptions of the withdrawn resources. The hold on all purges becomes a hold on
/// each resource that still lacks a subscription which that import dropped.
pub fn note_subscriptions(tx: &mut Tx) -> Result<()> {
    let withdrawn = "SELECT notice_id_interne, notice_id FROM notice WHERE notice_supprime = 1";
    let withdrawn: Vec<(i64, String)> = tx.rows(withdrawn, &[])?;
    if withdrawn.is_empty() {
        return Ok(());
    }
    let held = "SELECT resource_key, running, dropped_at FROM garharvest_purge_hold";
    let held: Vec<(String, i64, NaiveDateTime)> = tx.rows(held, &[])?;
    let held: HashMap<_, _> = held
        .into_iter()
        .map(|(key, n, at)| (key, (n, at)))
        .collect();
    let table = tx.subscriptions()?;
    tx.execute("DELETE FROM garharvest_subscribed", &[])?;
    for (id, identifier) in withdrawn {
        let dropped = held
            .get(&resource_key(&identifier))
            .filter(|(running, at)| table.running_for(&identifier, at.date()) < *running as usize);
        let (last_day, lost_at) = match (dropped, table.last_day(&identifier)) {
            (Some((_, at)), _) => (None, Some(*at)),
            (None, Some(day)) if day >= now().date() => {
                (Some(day).filter(|it| *it != NO_END), None)
            }
            _ => continue,
        };
        tx.execute(
            "INSERT INTO garharvest_subscribed (notice_id, last_day, lost_at) VALUES (?, ?, ?)",
            &values![id, last_day, lost_at],
        )?;
    }
    Ok(())
}
