//! What a harvest asks about stored notices, a batch at a time, and how it marks them gone.

use std::collections::{HashMap, HashSet};

use anyhow::Result;
use chrono::NaiveDateTime;
use itertools::Itertools;

use crate::rules::claims::Owner;
use crate::rules::resource::Identifier;
use crate::store::db::value::{row, values};
use crate::store::history::{Event, EventKind};
use crate::store::notices::rows::NoticeStatus;
use crate::store::{Db, Tx, now};
use crate::support::WordEnum;

row! {
    #[derive(Clone)]
    pub struct StoredNotice {
        pub id: i64,
        pub owner: Owner,
        /// It waits for a record to take it over, whatever that one's publisher.
        pub transferred: bool,
        pub modified: NaiveDateTime,
        pub deleted: bool,
        pub identifier: Identifier,
        pub attributes: String,
        pub attributes_changed: bool,
        pub linked: bool,
        pub family_block: String,
        pub family_attributes: String,
        pub mother: bool,
        pub displayable: bool,
        pub family_changed: bool,
        pub rtc: bool,
        /// Of its XML and the schema that accepted it. This and the next are empty in an adopted row.
        pub validated_digest: String,
        /// Of its XML and all that was derived from it.
        pub stored_digest: String,
        /// JSON.
        pub warnings: String,
    }
}

impl crate::store::db::value::FromRow for Identifier {
    fn from_row(row: &mut crate::store::db::value::Columns) -> Result<Self> {
        Ok(Self {
            catalog: row.next()?,
            entry: row.next()?,
        })
    }
}

impl crate::store::db::value::FromRow for Owner {
    fn from_row(row: &mut crate::store::db::value::Columns) -> Result<Self> {
        Ok(Self {
            repository: row.next()?,
            name: row.next()?,
            detached: row.next()?,
        })
    }
}

const STORED: &str = "SELECT notice_id_interne, notice_id_entrepot, notice_id_oai, detached, t.notice_id IS NOT NULL,
      notice_date_modification, notice_supprime, notice_type_id, n.notice_id, notice_attributs_dcp, notice_dcp_modifie, notice_liee,
      notice_bloc_famille, notice_attributs_famille, notice_mere_famille, notice_affichable, notice_famille_modifiee,
      notice_rtc, validated_digest, stored_digest, warnings
    FROM notice n LEFT JOIN garharvest_notice g ON g.notice_id = notice_id_interne
      LEFT JOIN garharvest_transfer t ON t.notice_id = notice_id_interne";

row! {
    /// What a mail needs to name a notice and reach those who answer for it.
    #[derive(Clone)]
    pub struct NoticeName {
        pub id: i64,
        pub repository: i64,
        pub oai_id: String,
        pub identifier: String,
        pub title: String,
        pub dtr_addresses: String,
        pub manager_addresses: String,
        pub deleted: bool,
    }
}

impl std::fmt::Display for NoticeName {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&crate::support::text::one_line(&format!(
            "{} | {} | {}",
            self.oai_id, self.identifier, self.title
        )))
    }
}

const NAMED: &str = "SELECT notice_id_interne, notice_id_entrepot, notice_id_oai, notice_id, notice_titre,
      noticevcard_courriel_contact, entrepot_courriel_gestionnaire, notice_supprime
    FROM notice LEFT JOIN entrepot_conf ON entrepot_id = notice_id_entrepot
      LEFT JOIN notice_vcard ON noticevcard_id_notice = notice_id_interne AND noticevcard_role_contact = 'DTR'";

/// Rows fetched at a time when going through a whole repository.
pub const PAGE: i64 = 1000;

impl Db {
    /// By OAI identifier. The map's own comparison is the exact one.
    pub fn stored<'a>(
        &mut self,
        repository: i64,
        oai_ids: impl Iterator<Item = &'a str>,
    ) -> Result<HashMap<String, StoredNotice>> {
        let rows: Vec<StoredNotice> =
            self.rows_in(&format!("{STORED} WHERE notice_id_oai IN (…)"), oai_ids)?;
        let own = rows
            .into_iter()
            .filter(|stored| stored.owner.repository == repository && !stored.owner.detached);
        Ok(own
            .map(|stored| (stored.owner.name.clone(), stored))
            .collect())
    }

    /// The notices that have these identifiers, in any repository, oldest first.
    pub fn stored_as<'a>(
        &mut self,
        identifiers: impl Iterator<Item = &'a str>,
    ) -> Result<HashMap<String, Vec<StoredNotice>>> {
        let rows: Vec<StoredNotice> =
            self.rows_in(&format!("{STORED} WHERE n.notice_id IN (…)"), identifiers)?;
        let rows = rows
            .into_iter()
            .sorted_by_key(|stored| stored.id)
            .unique_by(|stored| stored.id);
        Ok(rows.into_group_map_by(|stored| stored.identifier.entry.clone()))
    }

    /// A page at a time, since only the numbers need stay in memory.
    pub fn validated_digests(&mut self, repository: i64) -> Result<HashSet<u128>> {
        const ROWS: i64 = 20_000;
        let sql = "SELECT notice_id_interne, validated_digest FROM notice JOIN garharvest_notice g ON g.notice_id = notice_id_interne
            WHERE notice_id_entrepot = ? AND notice_id_interne > ? ORDER BY notice_id_interne LIMIT ?";
        let (mut digests, mut after) = (HashSet::new(), i64::MIN);
        loop {
            let page: Vec<(i64, String)> = self.rows(sql, &values![repository, after, ROWS])?;
            digests.extend(
                page.iter()
                    .flat_map(|(_, digest)| u128::from_str_radix(digest, 16)),
            );
            match page.get(ROWS as usize - 1) {
                Some((last, _)) => after = *last,
                None => return Ok(digests),
            }
        }
    }

    pub fn named(
        &mut self,
        ids: impl IntoIterator<Item = i64>,
    ) -> Result<HashMap<i64, NoticeName>> {
        let rows: Vec<NoticeName> =
            self.rows_in(&format!("{NAMED} WHERE notice_id_interne IN (…)"), ids)?;
        Ok(rows.into_iter().map(|named| (named.id, named)).collect())
    }

    pub fn named_owners<'a>(
        &mut self,
        owners: impl Iterator<Item = &'a Owner>,
    ) -> Result<HashMap<Owner, NoticeName>> {
        let rows: Vec<NoticeName> = self.rows_in(
            &format!("{NAMED} WHERE notice_id_oai IN (…)"),
            owners.map(|owner| &owner.name),
        )?;
        Ok(rows
            .into_iter()
            .map(|named| (Owner::new(named.repository, &named.oai_id), named))
            .collect())
    }

    pub fn live_count(&mut self, repository: i64) -> Result<i64> {
        self.number(
            "SELECT COUNT(*) FROM notice WHERE notice_id_entrepot = ? AND notice_supprime = 0",
            &values![repository],
        )
    }

    /// The ids and OAI identifiers of a repository's live notices whose OAI identifier passes `keep`,
    /// but for those that wait for their record after a transfer.
    pub fn live_records(
        &mut self,
        repository: i64,
        keep: impl Fn(&str) -> bool,
    ) -> Result<Vec<(i64, String)>> {
        let (mut kept, mut after) = (Vec::new(), i64::MIN);
        loop {
            let page: Vec<(i64, String)> = self.rows(
                "SELECT notice_id_interne, notice_id_oai FROM notice
                 WHERE notice_id_entrepot = ? AND notice_supprime = 0 AND notice_id_interne > ? ORDER BY notice_id_interne LIMIT ?",
                &values![repository, after, PAGE],
            )?;
            let Some((last, _)) = page.last() else { break };
            after = *last;
            kept.extend(page.into_iter().filter(|(_, oai_id)| keep(oai_id)));
        }
        let waiting =
            HashSet::<i64>::from_iter(self.rows("SELECT notice_id FROM garharvest_transfer", &[])?);
        kept.retain(|(id, _)| !waiting.contains(id));
        Ok(kept)
    }
}

impl Tx<'_> {
    pub fn mark_deleted(&mut self, ids: &[i64]) -> Result<()> {
        self.mark_gone(NoticeStatus::Deleted, EventKind::Deleted, ids)
    }

    pub fn mark_missing(&mut self, ids: &[i64]) -> Result<()> {
        self.mark_gone(NoticeStatus::Missing, EventKind::Missing, ids)
    }

    /// The date is today's, so that the purge delay runs from the disappearance.
    fn mark_gone(&mut self, status: NoticeStatus, kind: EventKind, ids: &[i64]) -> Result<()> {
        // A transaction is run again when the answer to its commit is lost.
        let ids: &[i64] = &self.rows_in("SELECT notice_id_interne FROM notice WHERE notice_supprime = 0 AND notice_id_interne IN (…)", ids)?;
        self.add_events(ids.iter().map(|id| Event::new(*id, kind, "", "")).collect())?;
        self.execute_in(
            "UPDATE notice SET notice_supprime = 1, notice_statut = ?, notice_date_modification = ? WHERE notice_id_interne IN (…)",
            &values![status.name(), now()],
            ids,
        )
    }
}
