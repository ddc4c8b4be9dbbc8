//! Removes for good the notices deleted long ago that no subscription needs.

use anyhow::Result;

use super::Batch;
use crate::cas;
use crate::jobs::common::removal;
use crate::settings::Settings;
use crate::store::{self, Tx};
use crate::thumbnails::Folders;

pub(super) fn run(batch: &mut Batch) -> Result<()> {
    let settings = batch.settings;
    let limit = store::now() - settings.purge_delay;
    let candidates = batch.db.deleted_before(limit)?;
    batch.in_pages(&candidates, |batch, ids| {
        let (purged, failures) = batch.db.write(|tx| {
            let notices = tx.purgeable(ids, limit)?;
            purge(tx, settings, &notices)
        })?;
        for id in &purged {
            tracing::info!("Notice {id} purgée");
        }
        batch.summary.purged += purged.len();
        failures
            .iter()
            .for_each(|error| batch.fail("Notice non purgée", error));
        Ok(())
    })
}

/// Files go first and rows last, so that a killed purge is found again and finished. A notice
/// whose files cannot be removed stays.
fn purge(
    tx: &mut Tx,
    settings: &Settings,
    notices: &[(i64, String)],
) -> Result<(Vec<i64>, Vec<anyhow::Error>)> {
    let ids: Vec<i64> = notices.iter().map(|(id, _)| *id).collect();
    let names = removal::names_of(tx, &ids)?;
    let (mut purged, mut failures) = (Vec::new(), Vec::new());
    for (id, code) in notices {
        let pictures = || {
            code.parse().map_or(Ok(()), |code| {
                Folders::new(&settings.pictures.root, &code).remove(*id)
            })
        };
        match cas::remove(&settings.registry, &names[id]).and_then(|()| pictures()) {
            Ok(()) => purged.push(*id),
            Err(error) => failures.push(error),
        }
    }
    tx.remove_registry_names(
        &purged
            .iter()
            .flat_map(|id| names[id].clone())
            .collect::<Vec<_>>(),
    )?;
    tx.remove_notices(&purged)?;
    Ok((purged, failures))
}
