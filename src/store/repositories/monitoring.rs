//! What a monitor asks, each in one statement whatever the number of repositories.

use std::collections::HashMap;

use anyhow::Result;
use chrono::{DateTime, TimeDelta, Utc};
use serde::{Deserialize, Serialize};

use crate::store::db::value::values;
use crate::store::{Db, RepositoryId, Tx, now};
use crate::support::Json;

/// The `repository_id` of the batch's runs.
const BATCH: RepositoryId = RepositoryId(0);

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
            WHERE repository_id <> ? GROUP BY repository_id) n ON id = newest";
        Ok(HashMap::from_iter(self.rows(sql, &values![BATCH])?))
    }

    pub fn last_batch(&mut self) -> Result<Option<BatchRun>> {
        Ok(self.runs(BATCH)?.first().map(Json::read).transpose()?)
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
    pub fn record_batch(&mut self, run: &BatchRun) -> Result<()> {
        self.record_run(BATCH, run)
    }
}
