//! The state of a repository, which `status` prints and `report` begins with.

use anyhow::Result;
use chrono::{DateTime, Utc};
use serde::Serialize;

use super::summary::Summary;
use crate::settings::Settings;
use crate::store::Db;
use crate::store::repositories::declared::{LockState, Repository};
use crate::support::Json;

#[derive(Serialize)]
pub struct Status {
    pub code: String,
    pub name: String,
    /// This is `None` when the repository is not locked.
    pub lock: Option<HeldLock>,
    /// Whether `night` skips the repository.
    pub paused: bool,
    pub live: i64,
    pub rejected: i64,
    /// The summaries of its harvests, newest first.
    #[serde(skip)]
    pub runs: Vec<Summary>,
}

#[derive(Serialize)]
pub struct HeldLock {
    pub since: Option<DateTime<Utc>>,
    /// Whether the next harvest may take the lock over.
    pub expired: bool,
}

impl Status {
    pub fn of(db: &mut Db, settings: &Settings, repository: &Repository) -> Result<Self> {
        let since = repository.last_attempt;
        let expired = repository.is_locked()
            && db.lock_state(repository.id, settings.lock_delay)? != LockState::Held;
        Ok(Self {
            code: repository.code.clone(),
            name: repository.name.clone(),
            lock: repository.is_locked().then(|| HeldLock {
                since: since.map(|since| since.and_utc()),
                expired,
            }),
            paused: db.paused()?.contains(&repository.id),
            live: db.live_count(repository.id)?,
            rejected: db.rejection_count(repository.id)?,
            runs: db
                .runs(repository.id)?
                .iter()
                .map(Json::read)
                .collect::<Result<_, _>>()?,
        })
    }
}
