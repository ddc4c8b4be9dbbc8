//! The locks that keep two jobs from doing the same work. The second job fails with MM-94.

use std::time::Duration;

use anyhow::{Context, Result};

use super::{catch_signals, failure};
use crate::admission::list::is_mass_loss;
use crate::diagnostics::{Code, Diagnostic, Fatal};
use crate::jobs::views::summary::{Ending, HarvestSummary, Loss};
use crate::settings::Settings;
use crate::store::repositories::declared::{Lock, LockState, Repository};
use crate::store::{Db, NamedLock};

const BATCH: &str = "post-harvest";

/// Takes a repository's lock, or fails with MM-94.
pub fn repository(db: &mut Db, settings: &Settings, repository: &Repository) -> Result<Lock> {
    catch_signals()?;
    let taken = db
        .lock(repository.id, settings.lock_delay)
        .map_err(|error| Fatal(failure(&error)))?;
    let (lock, found) = taken.ok_or_else(|| Fatal::new(Code::AlreadyRunning, ""))?;
    let fate = match found {
        LockState::Expired => "a dépassé delai.maximal.moisson",
        LockState::Abandoned => "a disparu sans rendre son verrou",
        LockState::Free | LockState::Held => return Ok(lock),
    };
    let since = repository.last_attempt.unwrap_or(lock.since);
    tracing::warn!("La moisson commencée le {since} UTC {fate} ; son verrou est repris");
    // The dead harvest left nothing but its lock. It is recorded as a failed run, so that the monitor
    // goes on reporting it until another harvest ends.
    db.write_locked(&lock, |tx| {
        let withdrawn = tx.withdrawn_since(repository.id, since)? as usize;
        let stored = withdrawn + tx.live_count(repository.id)? as usize;
        let own_loss = is_mass_loss(withdrawn, stored).then_some(Loss {
            at: since.and_utc(),
            stored,
            withdrawn,
            rejected: 0,
        });
        let run = HarvestSummary {
            outcome: Ending::Failed,
            errors: vec![Diagnostic::new(Code::Interrupted, format!("elle {fate}"))],
            died: true,
            loss: HarvestSummary::last_loss(tx, repository.id)?.or(own_loss),
            ..HarvestSummary::new(
                &repository.code,
                !repository.is_incremental(),
                since.and_utc(),
            )
        };
        tx.record_run(repository.id, &run)
    })
    .map_err(|error| Fatal(failure(&error)))?;
    Ok(lock)
}

/// Takes the post-harvest batch's lock. `--reset` takes it too, since it removes registry files.
pub fn batch(db: &mut Db, wait: Duration) -> Result<NamedLock> {
    let busy = || {
        Fatal(Diagnostic::worded(
            Code::AlreadyRunning,
            "Un post-moissonnage est déjà en cours.",
        ))
    };
    Ok(db.named_lock(BATCH, wait)?.ok_or_else(busy)?)
}

/// Held from reading the decisions until the files carry them, so that no older decision is written last.
pub fn registry(db: &mut Db) -> Result<NamedLock> {
    let lock = db.named_lock("registry", Duration::from_secs(120))?;
    lock.context("another job is still writing the registry")
}

/// Whether a batch or a reset holds that lock. An account that cannot try it is told no.
pub fn is_batch_running(db: &mut Db) -> bool {
    matches!(db.named_lock(BATCH, Duration::ZERO), Ok(None))
}
