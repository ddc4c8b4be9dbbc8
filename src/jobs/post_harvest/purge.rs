//! Removes for good the notices deleted long ago that no subscription needs.

use anyhow::Result;
use chrono::TimeDelta;
use itertools::{Either, Itertools};

use super::Batch;
use crate::cas;
use crate::jobs::common::{removal, remove_notices};
use crate::settings::Settings;
use crate::store::{self, Db, Tx};
use crate::support::limits;
use crate::thumbnails::Folders;

pub(super) fn run(batch: &mut Batch) -> Result<()> {
    let settings = batch.settings;
    end_old_transfers(batch.db)?;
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

/// A transferred resource is spared for so long. If no record has come for it by then, it is missing.
fn end_old_transfers(db: &mut Db) -> Result<()> {
    if db.transfers()?.is_empty() {
        return Ok(());
    }
    let limit = store::now() - TimeDelta::days(limits::TRANSFER_DAYS);
    db.write(|tx| {
        let old = tx.transfers()?.into_iter().filter(|transfer| transfer.at < limit);
        let (detached, attached): (Vec<_>, Vec<_>) = old.partition_map(|transfer| {
            if transfer.detached { Either::Left(transfer.notice) } else { Either::Right(transfer.notice) }
        });
        let live = tx.due(&detached)?.into_iter().filter(|notice| !notice.deleted).map(|notice| notice.id).collect_vec();
        for id in &live {
            tracing::warn!("Notice {id} : aucun enregistrement ne l'a reprise depuis son transfert ; marquée MISSING");
        }
        tx.mark_missing(&live)?;
        tx.end_transfers(&attached)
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
    remove_notices(tx, &purged)?;
    Ok((purged, failures))
}
