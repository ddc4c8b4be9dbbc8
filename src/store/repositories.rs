//! `entrepot_conf`: the repositories, their locks, starting points and recent runs.

use anyhow::Result;
use chrono::{NaiveDateTime, TimeDelta};

use super::table::{Table, spelt_column, table};
use super::value::{Columns, FromRow, row, values};
use super::{Db, Tx, now};
use crate::support::{limits, spelt, urls};

spelt! {
    #[derive(Default)]
    pub enum Harvesting {
        #[default]
        Full = "FULL",
        Incremental = "INCREMENTAL",
    }
}

spelt! {
    /// How precise a `from` the repository takes.
    #[derive(Default)]
    pub enum Granularity {
        #[default]
        Days = "DATE",
        Seconds = "DATETIME",
    }
}

spelt! {
    #[derive(Default)]
    pub enum LockStatus {
        #[default]
        Free = "FREE",
        Pending = "PENDING",
    }
}

spelt_column!(Harvesting, Granularity, LockStatus);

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
        pub id: i64 = "entrepot_id",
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

table! {
    "garharvest_repository",
    struct TokenRow<'a> {
        repository: i64 = "repository_id",
        token: &'a str = "lock_token",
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

    /// Whether a harvest holds its lock, and has held it for less than `delay`.
    pub fn is_busy(&self, delay: TimeDelta) -> bool {
        self.is_locked() && self.last_attempt.is_some_and(|since| now() - since < delay)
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
    /// Where the next incremental harvest starts, and what it was reached with.
    pub struct StartPoint {
        pub at: NaiveDateTime,
        pub source_digest: String,
        pub reference_digest: String,
    }
}

/// A run's hold on a repository.
pub struct Lock {
    pub repository: i64,
    token: String,
    pub since: NaiveDateTime,
}

#[derive(Debug, thiserror::Error)]
#[error("le verrou de l'entrepôt a été repris par une autre moisson")]
pub struct LockLost;

pub enum Locking {
    Busy,
    /// With the date of an expired lock that it replaces.
    Taken {
        expired: Option<NaiveDateTime>,
    },
}

impl Lock {
    pub fn new(repository: i64) -> Self {
        Self {
            repository,
            token: uuid::Uuid::new_v4().to_string(),
            since: now(),
        }
    }
}

impl Db {
    pub fn repositories(&mut self) -> Result<Vec<Repository>> {
        self.rows(
            &format!("{} ORDER BY entrepot_code", Repository::select()),
            &[],
        )
    }

    pub fn repository(&mut self, code: &str) -> Result<Option<Repository>> {
        Ok(self
            .repositories()?
            .into_iter()
            .find(|repository| repository.code == code))
    }

    pub fn start_point(&mut self, repository: i64) -> Result<Option<StartPoint>> {
        self.first(
            "SELECT start_point, source_digest, reference_digest FROM garharvest_repository
             WHERE repository_id = ? AND start_point IS NOT NULL",
            &values![repository],
        )
    }

    /// Summaries as JSON, newest first.
    pub fn runs(&mut self, repository: i64) -> Result<Vec<String>> {
        self.rows(
            "SELECT summary FROM garharvest_run WHERE repository_id = ? ORDER BY id DESC",
            &values![repository],
        )
    }

    /// Whether it is PENDING, since when, and for whom.
    fn lock_state(&mut self, repository: i64) -> Result<(bool, Option<NaiveDateTime>, String)> {
        let state = self.first(
            "SELECT UPPER(entrepot_statut_moissonnage) = 'PENDING', entrepot_date_moissonnage, lock_token
             FROM entrepot_conf LEFT JOIN garharvest_repository ON repository_id = entrepot_id WHERE entrepot_id = ?",
            &values![repository],
        );
        Ok(state?.unwrap_or_default())
    }

    /// The date counts too, because the Java harvester takes a lock over without a token.
    fn holds(&mut self, lock: &Lock) -> Result<bool> {
        let (pending, since, token) = self.lock_state(lock.repository)?;
        Ok(pending && token == lock.token && since.is_none_or(|since| since <= lock.since))
    }

    /// [`Db::write`], failing with [`LockLost`] unless the lock is still this run's.
    pub fn write_locked<T>(
        &mut self,
        lock: &Lock,
        mut work: impl FnMut(&mut Tx) -> Result<T>,
    ) -> Result<T> {
        self.write(|tx| {
            if tx.holds(lock)? {
                work(tx)
            } else {
                Err(LockLost.into())
            }
        })
    }

    pub fn lock(&mut self, lock: &Lock, delay: TimeDelta) -> Result<Locking> {
        self.write(|tx| {
            let (pending, since, token) = tx.lock_state(lock.repository)?;
            // Our own token: the commit went through and its answer was lost.
            let held = since.filter(|_| pending && token != lock.token);
            if held.is_some_and(|since| now() - since < delay) {
                return Ok(Locking::Busy);
            }
            // A NULL date asks for a harvest from the beginning, and must outlive a failed attempt.
            if since.is_none() {
                tx.set_start_point(lock.repository, None)?;
            }
            tx.upsert(1, &[TokenRow { repository: lock.repository, token: &lock.token }])?;
            tx.execute(
                "UPDATE entrepot_conf SET entrepot_statut_moissonnage = 'PENDING', entrepot_date_moissonnage = ? WHERE entrepot_id = ?",
                &values![lock.since, lock.repository],
            )?;
            Ok(Locking::Taken { expired: held })
        })
    }

    /// Frees the lock, unless a successor has it.
    pub fn unlock(&mut self, lock: &Lock) -> Result<()> {
        self.write(|tx| {
            if tx.holds(lock)? {
                tx.free(lock.repository)
            } else {
                Ok(())
            }
        })
    }
}

impl Tx<'_> {
    pub(super) fn free(&mut self, repository: i64) -> Result<()> {
        self.execute(
            "UPDATE entrepot_conf SET entrepot_statut_moissonnage = 'FREE' WHERE entrepot_id = ?",
            &values![repository],
        )?;
        self.execute(
            "UPDATE garharvest_repository SET lock_token = NULL WHERE repository_id = ?",
            &values![repository],
        )
    }

    pub fn add_repository(&mut self, new: &Repository) -> Result<()> {
        self.insert_automatic(std::slice::from_ref(new))
    }

    /// Its lock stays as it is.
    pub fn replace_repository(&mut self, id: i64, new: &Repository) -> Result<()> {
        let is_declared = |column: &str| {
            !matches!(
                column,
                "entrepot_statut_moissonnage" | "entrepot_date_moissonnage"
            )
        };
        self.update(&Repository { id, ..new.clone() }, is_declared)
    }

    pub fn set_start_point(&mut self, repository: i64, point: Option<&StartPoint>) -> Result<()> {
        self.execute(
            "UPDATE garharvest_repository SET start_point = ?, source_digest = ?, reference_digest = ? WHERE repository_id = ?",
            &values![point.map(|p| p.at), point.map(|p| &p.source_digest), point.map(|p| &p.reference_digest), repository],
        )
    }

    pub fn record_run(&mut self, repository: i64, summary: &str) -> Result<()> {
        self.execute(
            "INSERT INTO garharvest_run (repository_id, summary) VALUES (?, ?)",
            &values![repository, summary],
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
