//! The records that are rejected as of their last harvest, for `status` and `report`.

use std::collections::HashMap;

use anyhow::Result;
use itertools::Itertools;

use super::value::values;
use super::{Db, Tx};
use crate::rules::Diagnostic;
use crate::text::{digest, json, shorten};

#[derive(serde::Serialize)]
pub struct Rejection {
    pub oai_id: String,
    pub title: Option<String>,
    pub diagnostics: Vec<Diagnostic>,
}

/// A digest, since an OAI identifier is too long for a key.
fn record_key(repository: i64, oai_id: &str) -> String {
    digest(&[&repository.to_le_bytes(), oai_id.as_bytes()])
}

impl Db {
    pub fn rejections(&mut self, repository: i64) -> Result<Vec<Rejection>> {
        let sql = "SELECT oai_id, title, faults FROM garharvest_rejection WHERE repository_id = ?";
        let rows: Vec<(String, Option<String>, String)> = self.rows(sql, &values![repository])?;
        let read = |(oai_id, title, faults): (_, _, String)| {
            Ok(Rejection {
                oai_id,
                title,
                diagnostics: serde_json::from_str(&faults)?,
            })
        };
        rows.into_iter().sorted().map(read).collect()
    }

    pub fn rejection_count(&mut self, repository: i64) -> Result<i64> {
        self.number(
            "SELECT COUNT(*) FROM garharvest_rejection WHERE repository_id = ?",
            &values![repository],
        )
    }
}

impl Tx<'_> {
    /// Takes note of how each record of a batch fared; `None` is one that is not rejected.
    pub fn set_rejections(
        &mut self,
        repository: i64,
        records: &[(&str, Option<Rejection>)],
    ) -> Result<()> {
        let keys = records
            .iter()
            .map(|(oai_id, _)| record_key(repository, oai_id))
            .collect_vec();
        let sql =
            "SELECT record_key, title, faults FROM garharvest_rejection WHERE record_key IN (…)";
        let before: HashMap<String, (Option<String>, String)> =
            self.rows_in(sql, &keys)?.into_iter().collect();
        let (mut rows, mut mended) = (Vec::new(), Vec::new());
        for (key, (oai_id, rejection)) in keys.iter().zip(records) {
            let Some(rejection) = rejection else {
                mended.extend(before.contains_key(key).then_some(key));
                continue;
            };
            let state = (
                rejection
                    .title
                    .as_deref()
                    .map(|title| shorten(title, 255).into_owned()),
                json(&rejection.diagnostics),
            );
            if before.get(key) != Some(&state) {
                rows.push(values![
                    key,
                    repository,
                    shorten(oai_id, 1024).into_owned(),
                    state.0,
                    state.1
                ]);
            }
        }
        self.execute_in(
            "DELETE FROM garharvest_rejection WHERE record_key IN (…)",
            &[],
            mended,
        )?;
        self.upsert(
            "garharvest_rejection",
            1,
            ["record_key", "repository_id", "oai_id", "title", "faults"],
            &rows,
        )
    }

    /// Forgets the rejected records that a complete list no longer has.
    pub fn forget_rejections(
        &mut self,
        repository: i64,
        is_listed: impl Fn(&str) -> bool,
    ) -> Result<()> {
        let rows: Vec<(String, String)> = self.rows(
            "SELECT record_key, oai_id FROM garharvest_rejection WHERE repository_id = ?",
            &values![repository],
        )?;
        let gone = rows
            .iter()
            .filter(|(_, oai_id)| !is_listed(oai_id))
            .map(|(key, _)| key);
        self.execute_in(
            "DELETE FROM garharvest_rejection WHERE record_key IN (…)",
            &[],
            gone,
        )
    }
}
