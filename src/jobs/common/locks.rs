//! The locks that keep two jobs from the same work, each refused with MM-94.

use std::time::Duration;

use anyhow::Result;

use super::{catch_signals, failure};
use crate::diagnostics::{Code, Diagnostic, Fatal};
use crate::settings::Settings;
use crate::store::repositories::{Lock, Locking, Repository};
use crate::store::{Db, Exclusive};

/// Takes a repository's lock, or fails with MM-94.
pub fn repository(db: &mut Db, settings: &Settings, repository: &Repository) -> Result<Lock> {
    catch_signals()?;
    let lock = Lock::new(repository.id);
    match db
        .lock(&lock, settings.lock_delay)
        .map_err(|error| Fatal(failure(&error)))?
    {
        Locking::Busy => return Err(Fatal::new(Code::AlreadyRunning, "").into()),
        Locking::Taken {
            expired: Some(since),
        } => {
            tracing::warn!(
                "La moisson commencée le {since} UTC a dépassé delai.maximal.moisson ; son verrou est repris"
            );
        }
        Locking::Taken { expired: None } => {}
    }
    Ok(lock)
}

/// The batch's lock. `--reset` takes it too, since it removes registry files.
pub fn batch(db: &mut Db, wait: Duration) -> Result<Exclusive> {
    let busy = || {
        Fatal(Diagnostic::worded(
            Code::AlreadyRunning,
            "Un post-moissonnage est déjà en cours.",
        ))
    };
    Ok(db.exclusive("post-harvest", wait)?.ok_or_else(busy)?)
}
