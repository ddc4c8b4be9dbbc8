//! What went wrong with the last night as a whole.
//!
//! A night records its start in the database, and its batch records its end. A night that cannot
//! reach the database leaves only its log.

use std::fmt;
use std::fs::{File, TryLockError};

use anyhow::Result;
use chrono::{DateTime, Utc};

use crate::jobs::runtime::logging::LogName;
use crate::jobs::runtime::start::REFUSAL;
use crate::jobs::views::summary::HarvestSummary;
use crate::settings::Settings;
use crate::store::Db;
use crate::store::repositories::monitoring::NightStart;
use crate::support::files;
use crate::support::limits::MIB;

pub enum Trouble {
    /// With the error that its log gives.
    CouldNotStart(String),
    /// It is no longer running, and no batch has ended since it started.
    Unfinished,
    NoLog,
}

impl fmt::Display for Trouble {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::CouldNotStart(error) => write!(f, "the last night could not start: {error}"),
            Self::Unfinished => write!(f, "a night died or stopped before the end of its batch"),
            Self::NoLog => write!(f, "the last night could not write its log in log.dir"),
        }
    }
}

pub fn trouble(db: &mut Db, settings: &Settings) -> Result<Option<Trouble>> {
    let starts = db.night_starts()?;
    // The batch is read afterwards, so that a night that has just ended does not look dead.
    let over = starts.iter().find(|start| is_over(start, settings));
    let batch = db.last_batch()?;
    let is_since_batch = |time| batch.as_ref().is_none_or(|batch| batch.ended < time);
    let runs = db.last_runs::<HarvestSummary>()?;
    let harvested = runs
        .values()
        .filter_map(|run| Some(run.read().ok()?.ended))
        .max();
    Ok(match refusal(settings) {
        Some((at, error)) if is_since_batch(at) || harvested.is_some_and(|ended| ended < at) => {
            Some(Trouble::CouldNotStart(error))
        }
        _ if over.is_some_and(|start| is_since_batch(start.at)) => Some(Trouble::Unfinished),
        _ if starts.first().is_some_and(|start| start.log.is_none()) => Some(Trouble::NoLog),
        _ => None,
    })
}

/// Where the lock on its log cannot be tried, as from another host, a night has the time of a harvest.
fn is_over(start: &NightStart, settings: &Settings) -> bool {
    let log = start.log.as_ref().and_then(|path| File::open(path).ok());
    match log.map(|file| file.try_lock_shared()) {
        Some(Ok(())) => true,
        Some(Err(TryLockError::WouldBlock)) => false,
        _ => Utc::now() - start.at >= settings.lock_delay,
    }
}

/// When and why the last night could not start, if its log says so.
fn refusal(settings: &Settings) -> Option<(DateTime<Utc>, String)> {
    let log = files::read(&LogName::night().newest(&settings.log_dir)?, MIB).ok()?;
    let log = String::from_utf8_lossy(&log);
    let (head, error) = log.lines().next_back()?.split_once(REFUSAL)?;
    let at = DateTime::parse_from_rfc3339(head.split(' ').next()?).ok()?;
    Some((at.to_utc(), error.into()))
}
