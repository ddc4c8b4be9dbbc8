//! The state of a repository, which `status` prints and `report` begins with.

use anyhow::Result;
use chrono::{DateTime, Utc};
use itertools::Itertools;
use serde::Serialize;

use super::answers::{self, Answered, Scope};
use super::summary::HarvestSummary;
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
    pub live: usize,
    pub rejected: i64,
    /// `served` and `unserved` add up to the stored resources, as in `list`. A deleted one is not served.
    pub served: usize,
    pub unserved: usize,
    /// The summaries of its harvests, newest first.
    #[serde(skip)]
    pub runs: Vec<HarvestSummary>,
}

#[derive(Serialize)]
pub struct HeldLock {
    pub since: Option<DateTime<Utc>>,
    /// Whether the next harvest may take the lock over.
    pub expired: bool,
}

impl HeldLock {
    pub fn of(db: &mut Db, settings: &Settings, repository: &Repository) -> Result<Option<Self>> {
        if !repository.is_locked() {
            return Ok(None);
        }
        let state = db.lock_state(repository.id, settings.lock_delay)?;
        Ok((state != LockState::Free).then(|| Self {
            since: repository.last_attempt.map(|since| since.and_utc()),
            expired: state != LockState::Held,
        }))
    }
}

/// Whether a harvest has died or outlasted its lock, and none has ended since.
pub fn has_died(lock: Option<&HeldLock>, last_run: Option<&HarvestSummary>) -> bool {
    lock.is_some_and(|lock| lock.expired) || last_run.is_some_and(|run| run.died)
}

impl Status {
    pub fn has_died(&self) -> bool {
        has_died(self.lock.as_ref(), self.runs.first())
    }

    /// The status of the repository `only`, or else of every repository.
    pub fn read(db: &mut Db, settings: &Settings, only: Option<&Repository>) -> Result<Vec<Self>> {
        let (scope, repositories) = match only {
            Some(one) => (Scope::Repository(one.id), vec![one.clone()]),
            None => (Scope::All, db.repositories()?),
        };
        let answers = answers::read(db, settings, scope)?.into_iter();
        let mut answers = answers.into_group_map_by(|one| one.notice.repository);
        let status = |one: &Repository| {
            let own = answers.remove(&one.id).unwrap_or_default();
            Self::of(db, settings, one, &own)
        };
        repositories.iter().map(status).collect()
    }

    /// `answers` are those of the repository's resources.
    pub fn of(
        db: &mut Db,
        settings: &Settings,
        repository: &Repository,
        answers: &[Answered],
    ) -> Result<Self> {
        let live = answers.iter().filter(|one| !one.notice.deleted).count();
        let served = answers.iter().filter(|one| one.answer.is_served()).count();
        Ok(Self {
            served,
            unserved: answers.len() - served,
            code: repository.code.clone(),
            name: repository.name.clone(),
            lock: HeldLock::of(db, settings, repository)?,
            paused: db.paused()?.contains(&repository.id),
            live,
            rejected: db.rejection_count(repository.id)?,
            runs: db
                .runs(repository.id)?
                .iter()
                .map(Json::read)
                .collect::<Result<_, _>>()?,
        })
    }
}
