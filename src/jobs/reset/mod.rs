//! `--reset`: removes all that was harvested from a repository, and keeps its configuration.
//!
//! [`reset`] takes the locks, removes the rows in one transaction, and then removes the files. If
//! the database refuses to delete a row, nothing is removed.

use std::time::Duration;

use anyhow::Result;
use itertools::Itertools;

use crate::jobs::common::{file_removal, locks, stop_if_asked};
use crate::settings::Settings;
use crate::store::repositories::declared::{Lock, Repository};
use crate::store::{self, Db, Tx};
use crate::support::RepositoryCode;
use crate::support::text::plural::fr;
use crate::thumbnails::Folders;

/// Returns how many notices it removed.
pub fn reset(
    db: &mut Db,
    settings: &Settings,
    code: &RepositoryCode,
    repository: &Repository,
) -> Result<usize> {
    let _batch = locks::batch(db, Duration::from_secs(60))?;
    let (lock, count) = db
        .write(|tx| {
            // The lock is taken inside the transaction, so that a rollback also restores the date
            // of the last harvest.
            let lock = locks::repository(tx, settings, repository)?;
            remove_rows(tx, code, &lock).map(|count| (lock, count))
        })
        .map_err(|error| {
            if store::is_refusal(&error) {
                error.context("la base refuse de supprimer une notice ; rien n'a été supprimé")
            } else {
                error
            }
        })?;
    tracing::info!("Données de moisson supprimées : {}", fr(count, "notice~"));
    remove_files(db, settings, code, &lock).inspect_err(|_| drop(db.unlock(&lock)))?;
    Ok(count)
}

fn remove_rows(tx: &mut Tx, code: &RepositoryCode, lock: &Lock) -> Result<usize> {
    // Without a start point, the harvest that follows an interrupted reset brings everything back.
    tx.set_start_point(lock.repository, None)?;
    let mut count = 0;
    loop {
        stop_if_asked()?;
        let ids = tx.some_notice_ids(lock.repository)?;
        if ids.is_empty() {
            return Ok(count);
        }
        count += ids.len();
        file_removal::remove_rows(
            tx,
            &ids.into_iter()
                .map(|id| (id, code.to_string()))
                .collect_vec(),
        )?;
    }
}

fn remove_files(
    db: &mut Db,
    settings: &Settings,
    code: &RepositoryCode,
    lock: &Lock,
) -> Result<()> {
    if let Some(failure) = file_removal::sweep(db, settings)?.into_iter().next() {
        return Err(failure);
    }
    db.write_locked(lock, |tx| {
        file_removal::remove_unused_platform_files(tx, &settings.registry)?;
        Folders::new(&settings.pictures.root, code).remove_all()?;
        tx.forget_harvests(lock.repository)
    })
}
