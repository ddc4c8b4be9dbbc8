//! What a monitor asks, each in one statement whatever the number of repositories.

use std::collections::HashMap;

use anyhow::Result;
use chrono::{DateTime, NaiveDateTime, TimeDelta, Utc};
use serde::{Deserialize, Serialize};

use crate::store::db::value::values;
use crate::store::{Db, RepositoryId, Tx, now};
use crate::support::Json;

/// The `repository_id` of the batch's runs.
const BATCH: RepositoryId = RepositoryId(0);

/// The `repository_id` of the nights' starts.
const NIGHT: RepositoryId = RepositoryId(-1);

#[derive(Serialize, Deserialize)]
pub struct NightStart {
    pub at: DateTime<Utc>,
    /// The night locks this file for as long as it runs. It is `None` if it could not be written.
    pub log: Option<String>,
}

#[derive(Serialize, Deserialize)]
pub struct BatchRun {
    pub ended: DateTime<Utc>,
    pub complete: bool,
}

impl Db {
    /// By repository, the summary of its last harvest.
    pub fn last_runs<T>(&mut self) -> Result<HashMap<RepositoryId, Json<T>>> {
        let sql = "SELECT repository_id, summary FROM garharvest_run
            JOIN (SELECT MAX(id) AS newest FROM garharvest_run
            WHERE repository_id NOT IN (?, ?) GROUP BY repository_id) n ON id = newest";
        Ok(HashMap::from_iter(self.rows(sql, &values![BATCH, NIGHT])?))
    }

    pub fn last_batch(&mut self) -> Result<Option<BatchRun>> {
        Ok(self.runs(BATCH)?.first().map(Json::read).transpose()?)
    }

    /// Newest first.
    pub fn night_starts(&mut self) -> Result<Vec<NightStart>> {
        self.runs(NIGHT)?
            .iter()
            .map(|start| Ok(start.read()?))
            .collect()
    }

    /// How many of a repository's notices have been deleted or marked missing since that time.
    pub fn withdrawn_since(
        &mut self,
        repository: RepositoryId,
        since: NaiveDateTime,
    ) -> Result<i64> {
        let sql = "SELECT COUNT(*) FROM notice
            WHERE notice_id_entrepot = ? AND notice_supprime = 1 AND notice_date_modification >= ?";
        self.number(sql, &values![repository, since])
    }

    /// The mails that wait, and those of them that a relay has not taken or that no job is sending.
    pub fn waiting_mails(&mut self) -> Result<(i64, i64)> {
        let sql = "SELECT COUNT(*), COUNT(CASE WHEN refused = 1 OR queued_at < ? THEN 1 END)
            FROM garharvest_outbox";
        Ok(self
            .first(sql, &values![now() - TimeDelta::hours(1)])?
            .unwrap_or_default())
    }
}

impl Tx<'_> {
    pub fn record_night(&mut self, start: &NightStart) -> Result<()> {
        self.record_run(NIGHT, start)
    }

    pub fn record_batch(&mut self, run: &BatchRun) -> Result<()> {
        self.record_run(BATCH, run)
    }
}
