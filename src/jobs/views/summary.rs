//! What a harvest came to. It is kept in the run history and printed by `--json`.

use anyhow::Result;
use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};

use crate::diagnostics::Diagnostic;
use crate::store::{Db, RepositoryId};

/// Each listed record is in `collected` and in one other count. Missing notices were not listed.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Counts {
    pub collected: usize,
    pub created: usize,
    pub updated: usize,
    pub unchanged: usize,
    pub deleted: usize,
    pub rejected: usize,
    pub missing: usize,
}

impl std::fmt::Display for Counts {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self {
            collected,
            created,
            updated,
            unchanged,
            deleted,
            rejected,
            missing,
        } = self;
        write!(
            f,
            "{collected} collected: {created} created, {updated} updated, {unchanged} unchanged, {deleted} deleted, {rejected} rejected; {missing} missing"
        )
    }
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct ThumbnailCounts {
    pub downloaded: usize,
    pub unchanged: usize,
    pub failed: usize,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Ending {
    Complete,
    Failed,
}

#[derive(Serialize, Deserialize)]
pub struct HarvestSummary {
    pub repository: String,
    /// Whether the whole list was asked for by the settings or by `--full`.
    pub full: bool,
    pub started: DateTime<Utc>,
    pub ended: DateTime<Utc>,
    pub outcome: Ending,
    pub counts: Counts,
    pub thumbnails: ThumbnailCounts,
    /// Why it failed.
    pub errors: Vec<Diagnostic>,
    /// What was amiss with the list itself.
    #[serde(default)]
    pub warnings: Vec<Diagnostic>,
    /// The harvest never ended, and the job that took its lock over wrote this, without counts.
    #[serde(default)]
    pub died: bool,
    /// The loss of this harvest, or that of an earlier one whose notices have not come back yet.
    #[serde(default)]
    pub loss: Option<Loss>,
    /// How many notices a defective list lacks, which stay live since GetRecord did not confirm it.
    #[serde(default)]
    pub unconfirmed: usize,
}

/// One harvest withdrew or rejected most of the `stored` live notices.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Loss {
    pub at: DateTime<Utc>,
    pub stored: usize,
    pub withdrawn: usize,
    pub rejected: usize,
}

impl HarvestSummary {
    pub fn new(repository: &str, full: bool, started: DateTime<Utc>) -> Self {
        Self {
            repository: repository.into(),
            full,
            started,
            ended: started,
            outcome: Ending::Complete,
            counts: Counts::default(),
            thumbnails: ThumbnailCounts::default(),
            errors: Vec::new(),
            warnings: Vec::new(),
            died: false,
            loss: None,
            unconfirmed: 0,
        }
    }

    /// The loss that the repository's last harvest left.
    pub fn last_loss(db: &mut Db, repository: RepositoryId) -> Result<Option<Loss>> {
        let runs = db.runs::<Self>(repository)?;
        Ok(runs.first().and_then(|run| run.read().ok()?.loss))
    }

    pub fn seconds(&self) -> f64 {
        (self.ended - self.started).as_seconds_f64()
    }
}
