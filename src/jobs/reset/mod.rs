//! `--reset`: removes all that was harvested from a repository, and keeps its configuration.

use std::time::Duration;

use anyhow::Result;

use crate::jobs::common::{locks, removal, remove_notices, stop_if_asked};
use crate::settings::Settings;
use crate::store::Db;
use crate::store::repositories::{Lock, Repository};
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
    let lock = locks::repository(db, settings, repository)?;
    let removed = remove(db, settings, code, &lock);
    removed
        .and_then(|count| db.unlock(&lock).map(|()| count))
        .inspect_err(|_| drop(db.unlock(&lock)))
}

fn remove(db: &mut Db, settings: &Settings, code: &RepositoryCode, lock: &Lock) -> Result<usize> {
    // First, so that the harvest after an interrupted reset brings everything back.
    db.write_locked(lock, |tx| tx.set_start_point(lock.repository, None))?;
    let mut count = 0;
    loop {
        stop_if_asked()?;
        let removed = db.write_locked(lock, |tx| {
            let ids = tx.some_ids(lock.repository)?;
            removal::remove_files_of(tx, &settings.registry, &ids)?;
            remove_notices(tx, &ids)?;
            Ok(ids.len())
        })?;
        if removed == 0 {
            break;
        }
        count += removed;
    }
    db.write_locked(lock, |tx| {
        removal::remove_unused_platform_files(tx, &settings.registry)?;
        Folders::new(&settings.pictures.root, code).remove_all()?;
        tx.forget_harvests(lock.repository)
    })?;
    tracing::info!("Données de moisson supprimées : {}", fr(count, "notice~"));
    Ok(count)
}
