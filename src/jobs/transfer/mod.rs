//! `transfer`: moves stored resources to another repository or publisher.
//!
//! [`run`] takes the batch's lock, copies the pictures and moves the rows in one transaction, and
//! then removes the old pictures. An unknown identifier or a running harvest cancels the whole
//! transfer.

use std::time::Duration;

use anyhow::{Context, Result, bail};
use itertools::Itertools;

use crate::admission::StoredNotice;
use crate::diagnostics::{Code, Fatal};
use crate::jobs::runtime::{locks, start};
use crate::settings::Settings;
use crate::store::repositories::declared::{LockState, Repository};
use crate::store::{Db, Tx};
use crate::thumbnails::Folders;

/// Moves all or none. Returns each identifier with the code of the repository that it left.
pub fn run(
    db: &mut Db,
    settings: &Settings,
    identifiers: &[String],
    target: &Repository,
) -> Result<Vec<(String, String)>> {
    let _batch = locks::batch(db, Duration::from_secs(60))?;
    let folders =
        |code: &str| Ok::<_, Fatal>(Folders::new(&settings.pictures.root, &start::code(code)?));
    let moved = db.write(|tx| {
        let repositories = tx.repositories()?;
        let mut moves = Vec::new();
        for identifier in identifiers.iter().map(|one| one.trim()).unique() {
            let notice = only_notice(tx, identifier)?;
            let source = repositories
                .iter()
                .find(|one| one.id == notice.owner.repository);
            moves.push((
                notice,
                source.cloned().with_context(|| {
                    format!("the repository of {identifier} is no longer declared")
                })?,
            ));
        }
        let is_concerned = |one: &&Repository| {
            one.id == target.id || moves.iter().any(|(_, source)| source.id == one.id)
        };
        for one in repositories.iter().filter(is_concerned) {
            if tx.lock_state(one.id, settings.lock_delay)? == LockState::Held {
                bail!(Fatal::new(Code::AlreadyRunning, &one.code));
            }
        }
        for (notice, source) in &moves {
            // The pictures are copied now and removed after the commit, so that the stored path
            // always leads to a file.
            let picture = folders(&source.code)?.copy(notice.id, &folders(&target.code)?)?;
            tx.transfer(notice, target.id, picture.as_deref())?;
            // The source must list the old record again, to have it rejected: only a rejected
            // record is retried when the identifier becomes free.
            tx.set_start_point(source.id, None)?;
        }
        // The target may have listed the record, and had it rejected, long ago.
        tx.set_start_point(target.id, None)?;
        Ok(moves)
    })?;
    for (notice, source) in &moved {
        tracing::info!(
            "Ressource {} transférée de {} à {}",
            notice.identifier,
            source.code,
            target.code
        );
        if source.id != target.id {
            folders(&source.code)?.remove(notice.id)?;
        }
    }
    Ok(moved
        .into_iter()
        .map(|(notice, source)| (notice.identifier.entry, source.code))
        .collect())
}

fn only_notice(tx: &mut Tx, identifier: &str) -> Result<StoredNotice> {
    let found = tx
        .stored_by_identifier([identifier].into_iter())?
        .remove(identifier);
    match found.into_iter().flatten().at_most_one() {
        Ok(Some(notice)) => Ok(notice),
        Ok(None) => bail!("no resource has the identifier {identifier}; nothing was transferred"),
        Err(_) => {
            bail!("several resources have the identifier {identifier}; nothing was transferred")
        }
    }
}
