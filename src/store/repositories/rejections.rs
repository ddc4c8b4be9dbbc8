//! The records that are rejected as of their last harvest, for `status` and `report`.

use std::collections::HashMap;

use anyhow::Result;
use itertools::Itertools;

use crate::diagnostics::Diagnostic;
use crate::rules::claims::Blockers;
use crate::store::db::row::table;
use crate::store::db::value::values;
use crate::store::{Db, RepositoryId, Tx};
use crate::support::text::{key, shorten};
use crate::support::{Json, columns, urls};

#[derive(serde::Serialize)]
pub struct Rejection {
    pub oai_id: String,
    pub title: Option<String>,
    pub diagnostics: Vec<Diagnostic>,
    #[serde(skip)]
    pub blockers: Option<Json<Blockers>>,
    /// What else it is found by.
    #[serde(skip)]
    pub identifier: Option<String>,
    #[serde(skip)]
    pub url: Option<String>,
    /// Its SIREN, if that could be read.
    #[serde(skip)]
    pub publisher: Option<String>,
}

table! {
    "garharvest_rejection",
    #[derive(PartialEq)]
    struct RejectionRow {
        key: String = "record_key",
        repository: RepositoryId = "repository_id",
        oai_id: String = "oai_id",
        title: Option<String> = "title",
        faults: Json<Vec<Diagnostic>> = "faults",
        blockers: Option<Json<Blockers>> = "wanted",
        identifier: Option<String> = "identifier",
        url: Option<String> = "url",
        publisher: Option<String> = "publisher",
    }
}

impl TryFrom<RejectionRow> for Rejection {
    type Error = anyhow::Error;

    fn try_from(row: RejectionRow) -> Result<Self> {
        Ok(Self {
            oai_id: row.oai_id,
            title: row.title,
            diagnostics: row.faults.read()?,
            blockers: row.blockers,
            identifier: row.identifier,
            url: row.url,
            publisher: row.publisher,
        })
    }
}

fn short(text: &str) -> String {
    shorten(text, columns::size("notice_id_oai").get()).into_owned()
}

/// A digest, since an OAI identifier is too long for a key, and may be too long for its column.
pub fn key_of(repository: RepositoryId, oai_id: &str) -> u128 {
    key(&[&repository.0.to_le_bytes(), oai_id.as_bytes()])
}

fn record_key(repository: RepositoryId, oai_id: &str) -> String {
    format!("{:032x}", key_of(repository, oai_id))
}

impl Db {
    pub fn rejections(&mut self, repository: RepositoryId) -> Result<Vec<Rejection>> {
        let sql = "WHERE repository_id = ?";
        let mut rows: Vec<RejectionRow> = self.select(sql, &values![repository])?;
        rows.sort_by(|one, other| one.oai_id.cmp(&other.oai_id));
        rows.into_iter().map(Rejection::try_from).collect()
    }

    /// Those, with their repositories, that have one of these names as OAI identifier, identifier or URL.
    pub fn rejections_by_name(
        &mut self,
        repositories: &[RepositoryId],
        names: &[&str],
    ) -> Result<Vec<(RepositoryId, Rejection)>> {
        let keys = itertools::iproduct!(repositories, names)
            .map(|(repository, name)| record_key(*repository, name));
        let mut rows: Vec<RejectionRow> = self.select_in("WHERE record_key IN (…)", keys)?;
        rows.extend(self.select_in("WHERE identifier IN (…)", names.iter().copied())?);
        rows.extend(self.select_in(
            "WHERE url IN (…)",
            names.iter().map(|name| urls::usual(name)),
        )?);
        let rows = rows.into_iter().unique_by(|row| row.key.clone());
        rows.map(|row| Ok((row.repository, row.try_into()?)))
            .collect()
    }

    /// What keeps out each of the records that are rejected only for the values of others.
    pub fn blockers(&mut self, repository: RepositoryId) -> Result<Vec<Blockers>> {
        let sql = "SELECT wanted FROM garharvest_rejection
            WHERE repository_id = ? AND wanted IS NOT NULL";
        let rows: Vec<Json<Blockers>> = self.rows(sql, &values![repository])?;
        rows.iter().map(|wanted| Ok(wanted.read()?)).collect()
    }

    /// Each rejected record's [`key_of`], and its OAI identifier, which may be shortened.
    pub fn rejected_records(&mut self, repository: RepositoryId) -> Result<Vec<(u128, String)>> {
        let sql = "SELECT record_key, oai_id FROM garharvest_rejection WHERE repository_id = ?";
        let rows: Vec<(String, String)> = self.rows(sql, &values![repository])?;
        let read = |(key, oai_id): (String, _)| Ok((u128::from_str_radix(&key, 16)?, oai_id));
        rows.into_iter().map(read).collect()
    }

    pub fn rejection_count(&mut self, repository: RepositoryId) -> Result<i64> {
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
        repository: RepositoryId,
        records: &[(&str, Option<Rejection>)],
    ) -> Result<()> {
        let keys = records
            .iter()
            .map(|(oai_id, _)| record_key(repository, oai_id))
            .collect_vec();
        let sql = "WHERE record_key IN (…)";
        let before = self.select_in::<RejectionRow>(sql, &keys)?.into_iter();
        let before: HashMap<_, _> = before.map(|row| (row.key.clone(), row)).collect();
        let (mut rows, mut mended) = (Vec::new(), Vec::new());
        for (key, (oai_id, rejection)) in keys.iter().zip(records) {
            let Some(rejection) = rejection else {
                mended.extend(before.contains_key(key).then_some(key));
                continue;
            };
            let row = RejectionRow {
                key: key.clone(),
                repository,
                oai_id: short(oai_id),
                title: rejection
                    .title
                    .as_deref()
                    .map(|title| shorten(title, columns::size("notice_titre").get()).into_owned()),
                faults: Json::of(&rejection.diagnostics),
                blockers: rejection.blockers.clone(),
                identifier: rejection.identifier.as_deref().map(short),
                url: rejection.url.as_deref().map(short),
                publisher: rejection.publisher.clone(),
            };
            rows.extend((before.get(key) != Some(&row)).then_some(row));
        }
        self.execute_in(
            "DELETE FROM garharvest_rejection WHERE record_key IN (…)",
            &[],
            mended,
        )?;
        self.upsert(1, &rows)
    }

    pub fn forget_rejections(&mut self, keys: &[u128]) -> Result<()> {
        let keys = keys.iter().map(|key| format!("{key:032x}")).collect_vec();
        self.execute_in(
            "DELETE FROM garharvest_rejection WHERE record_key IN (…)",
            &[],
            &keys,
        )
    }
}
