//! Removing notices for good: the purge and `--reset`.

use anyhow::Result;
use chrono::NaiveDateTime;
use itertools::Itertools;

use crate::admission::purge::{Candidate, Purge};
use crate::admission::subscriptions::{Subscriptions, remember};
use crate::grants::{GrantStatus, Subject};
use crate::store::db::row::{row, table};
use crate::store::db::value::values;
use crate::store::schema::tables;
use crate::store::{Db, NoticeId, RepositoryId, Tx};

table! {
    "garharvest_leftover",
    pub struct Leftover {
        pub notice: NoticeId = "notice_id",
        pub repository: String = "repository_code",
        /// Separated by `|`.
        pub registry_files: String = "registry_files",
    }
}

row! {
    "notice LEFT JOIN entrepot_conf ON entrepot_id = notice_id_entrepot",
    struct CandidateRow {
        id: NoticeId = "notice_id_interne",
        repository_code: String = "entrepot_code",
        identifier: String = "notice_id",
        oai_id: String = "notice_id_oai",
        modified: NaiveDateTime = "notice_date_modification",
    }
}

impl Db {
    /// The removed notices whose files may still be there.
    pub fn leftovers(&mut self) -> Result<Vec<Leftover>> {
        self.select("ORDER BY notice_id", &[])
    }

    /// All of a repository's notices, deleted or not.
    pub fn identifiers_of(&mut self, repository: RepositoryId) -> Result<Vec<(NoticeId, String)>> {
        self.rows(
            "SELECT notice_id_interne, notice_id FROM notice WHERE notice_id_entrepot = ? ORDER BY 1",
            &values![repository],
        )
    }

    /// A number that grows whenever notices are removed for good.
    pub fn removed_count(&mut self) -> Result<i64> {
        let sql = "SELECT last_id - (SELECT COUNT(*) FROM notice)
            FROM garharvest_counter WHERE name = 'notice'";
        self.number(sql, &[])
    }

    /// The deleted and missing notices of one repository, or of all.
    pub fn withdrawn(&mut self, of: Option<RepositoryId>) -> Result<Vec<NoticeId>> {
        let sql = "SELECT notice_id_interne FROM notice WHERE notice_supprime = 1";
        let mut ids: Vec<NoticeId> = match of {
            Some(id) => self.rows(&format!("{sql} AND notice_id_entrepot = ?"), &values![id])?,
            None => self.rows(sql, &[])?,
        };
        ids.sort();
        Ok(ids)
    }

    /// What is remembered of their subscriptions is given as it should be now, stored or not.
    pub fn purge_candidates(
        &mut self,
        ids: &[NoticeId],
        subscriptions: &mut Subscriptions,
        purge: &Purge,
    ) -> Result<Vec<Candidate>> {
        let notices: Vec<CandidateRow> = self.select_in(
            "WHERE notice_supprime = 1 AND notice_id_interne IN (…)",
            ids,
        )?;
        let mut evidence = self.evidence(ids)?;
        self.refresh_subscriptions(subscriptions, notices.iter().map(|row| &row.identifier))?;
        let (subscribed, mut transfers) = (self.subscribed(ids)?, self.transfers()?);
        let candidate = |row: CandidateRow| {
            let last_day = subscriptions.last_day(&row.identifier);
            let (earlier, transfer) = (subscribed.get(&row.id), transfers.remove(&row.id));
            let is_detached = transfer.as_ref().is_some_and(|it| it.is_detached);
            Candidate {
                id: row.id,
                identifier: row.identifier,
                repository_code: row.repository_code,
                oai_id: (!is_detached).then_some(row.oai_id),
                deleted_at: row.modified,
                last_day,
                subscribed: remember(earlier.copied(), last_day, purge.now, purge.delay),
                transfer,
                evidence: evidence.remove(&row.id),
            }
        };
        let candidates = notices.into_iter().map(candidate);
        Ok(candidates.sorted_by_key(|it| it.id).collect())
    }
}

impl Tx<'_> {
    pub fn add_leftovers(&mut self, leftovers: &[Leftover]) -> Result<()> {
        self.upsert(1, leftovers)
    }

    pub fn remove_leftovers(&mut self, notices: &[NoticeId]) -> Result<()> {
        self.execute_in(
            "DELETE FROM garharvest_leftover WHERE notice_id IN (…)",
            &[],
            notices,
        )
    }

    pub fn remove_notices(&mut self, ids: &[NoticeId]) -> Result<()> {
        // The members of a removed mother's family may stay, and their histories must tell.
        let mut mothers = Vec::from_iter(self.statuses(Subject::Family, ids)?.into_keys());
        mothers.sort();
        let ended = mothers.into_iter().map(|id| (id, GrantStatus::default()));
        self.set_statuses(Subject::Family, &Vec::from_iter(ended))?;
        self.record_removals(ids)?;
        tables::removed_with_notice().try_for_each(|(table, column)| {
            self.execute_in(
                &format!("DELETE FROM {table} WHERE {column} IN (…)"),
                &[],
                ids,
            )
        })
    }

    /// Leaves the repository as if it had never been harvested, and free.
    pub fn forget_harvests(&mut self, repository: RepositoryId) -> Result<()> {
        for (table, column) in tables::removed_by_reset() {
            self.execute(
                &format!("DELETE FROM {table} WHERE {column} = ?"),
                &values![repository],
            )?;
        }
        self.execute(
            "UPDATE entrepot_conf SET entrepot_date_moissonnage = NULL WHERE entrepot_id = ?",
            &values![repository],
        )?;
        self.free(repository)
    }
}
