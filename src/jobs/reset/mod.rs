//! `--reset`: removes all that was harvested from a repository, and keeps its configuration.
//!
//! A [`ResetPlan`] says what would go, and a dry run prints it. [`reset`] takes the locks, makes the plan,
//! removes its rows in one transaction, and then removes the files. If the database refuses to delete
//! a row, nothing is removed.

mod plan;

use std::time::Duration;

use anyhow::Result;
use itertools::Itertools;

pub use self::plan::ResetPlan;
use crate::cas;
use crate::jobs::runtime::{file_removal, locks, stop_if_asked};
use crate::jobs::views::registry;
use crate::settings::Settings;
use crate::store::repositories::declared::{Lock, Repository};
use crate::store::{self, Db, PAGE, Tx};
use crate::support::RepositoryCode;
use crate::support::text::plural::fr;
use crate::thumbnails::Folders;

/// Returns the plan that it carried out.
pub fn reset(
    db: &mut Db,
    settings: &Settings,
    code: &RepositoryCode,
    repository: &Repository,
) -> Result<ResetPlan> {
    let _batch = locks::batch(db, Duration::from_secs(60))?;
    let (lock, plan) = db
        .write(|tx| {
            // The lock is taken inside the transaction, so that a rollback also restores the date
            // of the last harvest.
            let lock = locks::repository(tx, settings, repository)?;
            let plan = ResetPlan::of(tx, settings, code, repository.id)?;
            remove_rows(tx, code, &lock, &plan).map(|()| (lock, plan))
        })
        .map_err(|error| {
            if store::is_refusal(&error) {
                error.context("la base refuse de supprimer une notice ; rien n'a été supprimé")
            } else {
                error
            }
        })?;
    tracing::info!(
        "Données de moisson supprimées : {}",
        fr(plan.notices.len(), "notice~")
    );
    remove_files(db, settings, code, &lock).inspect_err(|_| drop(db.unlock(&lock)))?;
    Ok(plan)
}

fn remove_rows(tx: &mut Tx, code: &RepositoryCode, lock: &Lock, plan: &ResetPlan) -> Result<()> {
    // Without a start point, the harvest that follows an interrupted reset brings everything back.
    tx.set_start_point(lock.repository, None)?;
    tx.note_registry_uses(&plan.presumed_uses)?;
    plan.notices.chunks(PAGE).try_for_each(|page| {
        stop_if_asked()?;
        let notices = page.iter().map(|notice| (notice.id, code.to_string()));
        file_removal::remove_rows(tx, &notices.collect_vec())
    })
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
        let lookup = registry::lookup(tx, &settings.registry)?;
        let shared = lookup.unused_shared_files(&plan::other_resources(tx, lock.repository)?);
        cas::remove(&settings.registry, &shared)?;
        tx.remove_registry_names(&shared)?;
        Folders::new(&settings.pictures.root, code).remove_all()?;
        tx.forget_harvests(lock.repository)
    })
}
