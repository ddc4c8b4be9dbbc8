//! The locks that keep two jobs from doing the same work. The second job fails with MM-94.

use std::time::Duration;

use anyhow::Result;

use super::{catch_signals, failure};
use crate::diagnostics::{Code, Diagnostic, Fatal};
use crate::settings::Settings;
use crate::store::repositories::declared::{Lock, LockState, Repository};
use crate::store::{Db, NamedLock};

/// Takes a repository's lock, or fails with MM-94.
pub fn repository(db: &mut Db, settings: &Settings, repository: &Repository) -> Result<Lock> {
    catch_signals()?;
    let taken = db
        .lock(repository.id, settings.lock_delay)
        .map_err(|error| Fatal(failure(&error)))?;
    let (lock, found) = taken.ok_or_else(|| Fatal::new(Code::AlreadyRunning, ""))?;
    let since = repository.last_attempt.unwrap_or_default();
    match found {
        LockState::Expired => tracing::warn!(
            "La moisson commencée le {since} UTC a dépassé delai.maximal.moisson ; son verrou est repris"
        ),
        LockState::Abandoned => tracing::warn!(
            "La moisson commencée le {since} UTC a disparu sans rendre son verrou ; son verrou est repris"
        ),
        LockState::Free | LockState::Held => {}
    }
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
    Ok(db.named_lock("post-harvest", wait)?.ok_or_else(busy)?)
}
