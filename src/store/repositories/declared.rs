//! `entrepot_conf`: the repositories, their locks, starting points and recent runs.

use anyhow::Result;
use chrono::NaiveDateTime;
use itertools::Itertools;

use crate::store::db::row::{Select, row, table, word_column};
use crate::store::db::value::{Columns, FromRow, values};
pub use crate::store::repositories::locks::{Lock, LockLost, LockState};
use crate::store::{Db, RepositoryId, Tx};
use crate::support::{Json, limits, urls, word_enum};

word_enum! {
    #[derive(Default)]
    pub enum Harvesting {
        #[default]
        Full = "FULL",
        Incremental = "INCREMENTAL",
    }
}

word_enum! {
    /// How precise a `from` the repository takes.
    #[derive(Default)]
    pub enum Granularity {
        #[default]
        Days = "DATE",
        Seconds = "DATETIME",
    }
}

word_enum! {
    #[derive(Default)]
    pub enum LockStatus {
        #[default]
        Free = "FREE",
        Pending = "PENDING",
    }
}

word_column!(Harvesting, Granularity, LockStatus);

/// In these columns any other word stands for the default.
macro_rules! defaulting {
    ($($type:ty),*) => {$(
        impl FromRow for $type {
            fn from_row(row: &mut Columns) -> Result<Self> {
                Ok(Option::<Self>::from_row(row)?.unwrap_or_default())
            }
        }
    )*};
}

defaulting!(Harvesting, Granularity, LockStatus);

table! {
    "entrepot_conf",
    #[derive(Clone, Default)]
    pub struct Repository {
        pub id: RepositoryId = "entrepot_id",
        pub code: String = "entrepot_code",
        pub name: String = "entrepot_nom",
        /// May hold a password or a key: show it through `urls::shown`.
        pub url: String = "entrepot_url",
        pub prefix: String = "entrepot_metadataprefix_oai",
        pub set: Option<String> = "entrepot_set_oai",
        pub mode: Harvesting = "entrepot_type_moissonnage",
        pub granularity: Granularity = "entrepot_type_granularite",
        pub manager_email: String = "entrepot_courriel_gestionnaire",
        pub manager_name: String = "entrepot_nom_gestionnaire",
        pub manager_phone: String = "entrepot_telephone_gestionnaire",
        pub status: LockStatus = "entrepot_statut_moissonnage",
        pub last_attempt: Option<NaiveDateTime> = "entrepot_date_moissonnage",
    }
}

impl Repository {
    pub fn is_incremental(&self) -> bool {
        self.mode == Harvesting::Incremental
    }

    pub fn takes_seconds(&self) -> bool {
        self.granularity == Granularity::Seconds
    }

    pub fn is_locked(&self) -> bool {
        self.status == LockStatus::Pending
    }

    /// The column's, else that of a URL pasted with its query.
    pub fn set(&self) -> Option<String> {
        self.argument(self.set.as_deref().unwrap_or_default(), "set")
    }

    pub fn metadata_prefix(&self) -> String {
        self.argument(&self.prefix, "metadataPrefix")
            .unwrap_or_default()
    }

    fn argument(&self, column: &str, name: &str) -> Option<String> {
        Some(column.trim().to_owned())
            .filter(|value| !value.is_empty())
            .or_else(|| urls::pasted(&self.url, name))
    }
}

row! {
    "garharvest_repository",
    /// Where the next incremental harvest starts, and what it was reached with.
    pub struct StartPoint {
        pub at: NaiveDateTime = "start_point",
        pub source_digest: String = "source_digest",
        pub reference_digest: String = "reference_digest",
    }
}

impl Db {
    pub fn repositories(&mut self) -> Result<Vec<Repository>> {
        self.select("ORDER BY entrepot_code", &[])
    }

    pub fn repository(&mut self, code: &str) -> Result<Option<Repository>> {
        Ok(self
            .repositories()?
            .into_iter()
            .find(|repository| repository.code == code))
    }

    pub fn start_point(&mut self, repository: RepositoryId) -> Result<Option<StartPoint>> {
        self.first(
            &StartPoint::query("WHERE repository_id = ? AND start_point IS NOT NULL"),
            &values![repository],
        )
    }

    /// When a list from the beginning last reached its end.
    pub fn listed_at(&mut self, repository: RepositoryId) -> Result<Option<NaiveDateTime>> {
        let sql = "SELECT listed_at FROM garharvest_repository WHERE repository_id = ?";
        Ok(self.first(sql, &values![repository])?.flatten())
    }

    /// The summaries of its runs, newest first.
    pub fn runs<T>(&mut self, repository: RepositoryId) -> Result<Vec<Json<T>>> {
        self.rows(
            "SELECT summary FROM garharvest_run WHERE repository_id = ? ORDER BY id DESC",
            &values![repository],
        )
    }

    /// The ids of those that `night` leaves out.
    pub fn paused(&mut self) -> Result<Vec<RepositoryId>> {
        self.rows("SELECT repository_id FROM garharvest_pause", &[])
    }
}

impl Tx<'_> {
    pub fn pause(&mut self, repository: RepositoryId) -> Result<()> {
        self.resume(repository)?;
        self.execute(
            "INSERT INTO garharvest_pause (repository_id) VALUES (?)",
            &values![repository],
        )
    }

    pub fn resume(&mut self, repository: RepositoryId) -> Result<()> {
        self.execute(
            "DELETE FROM garharvest_pause WHERE repository_id = ?",
            &values![repository],
        )
    }

    pub fn add_repository(&mut self, new: &Repository) -> Result<()> {
        self.insert_automatic(std::slice::from_ref(new))
    }

    /// Writes the columns that `is_given` accepts. Its lock stays as it is.
    pub fn change_repository(
        &mut self,
        id: RepositoryId,
        new: &Repository,
        is_given: impl Fn(&str) -> bool,
    ) -> Result<()> {
        const LOCK: [&str; 2] = ["entrepot_statut_moissonnage", "entrepot_date_moissonnage"];
        self.update(&Repository { id, ..new.clone() }, |column: &str| {
            is_given(column) && !LOCK.contains(&column)
        })
    }

    /// It leaves no row that a later repository with the same id would inherit.
    pub fn remove_repository(&mut self, repository: RepositoryId) -> Result<()> {
        self.forget_harvests(repository)?;
        self.resume(repository)?;
        self.execute(
            "DELETE FROM entrepot_conf WHERE entrepot_id = ?",
            &values![repository],
        )
    }

    pub fn set_start_point(
        &mut self,
        repository: RepositoryId,
        point: Option<&StartPoint>,
    ) -> Result<()> {
        let sql = "UPDATE garharvest_repository
            SET start_point = ?, source_digest = ?, reference_digest = ? WHERE repository_id = ?";
        self.execute(
            sql,
            &values![
                point.map(|p| p.at),
                point.map(|p| &p.source_digest),
                point.map(|p| &p.reference_digest),
                repository
            ],
        )
    }

    pub fn set_listed_at(&mut self, repository: RepositoryId, at: NaiveDateTime) -> Result<()> {
        self.execute(
            "UPDATE garharvest_repository SET listed_at = ? WHERE repository_id = ?",
            &values![at, repository],
        )
    }

    /// Returns the hosts that were stored before.
    pub fn replace_tolerant_hosts(
        &mut self,
        repository: RepositoryId,
        hosts: &[String],
    ) -> Result<Vec<String>> {
        let sql = "SELECT tolerant_hosts FROM garharvest_repository WHERE repository_id = ?";
        let before: String = self.first(sql, &values![repository])?.unwrap_or_default();
        self.execute(
            "UPDATE garharvest_repository SET tolerant_hosts = ? WHERE repository_id = ?",
            &values![hosts.join(" "), repository],
        )?;
        Ok(before.split_whitespace().map_into().collect())
    }

    pub fn record_run(
        &mut self,
        repository: RepositoryId,
        summary: &impl serde::Serialize,
    ) -> Result<()> {
        self.execute(
            "INSERT INTO garharvest_run (repository_id, summary) VALUES (?, ?)",
            &values![repository, Json::of(summary).text()],
        )?;
        let ids: Vec<i64> = self.rows(
            "SELECT id FROM garharvest_run WHERE repository_id = ? ORDER BY id DESC",
            &values![repository],
        )?;
        self.execute_in(
            "DELETE FROM garharvest_run WHERE id IN (…)",
            &[],
            ids.iter().skip(limits::RUNS_KEPT),
        )
    }
}
