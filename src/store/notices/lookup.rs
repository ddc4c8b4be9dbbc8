//! What a harvest asks about stored notices, a batch at a time, and how it marks them gone.

use std::collections::{HashMap, HashSet};

use anyhow::Result;
use chrono::NaiveDateTime;
use itertools::Itertools;

use crate::admission::StoredNotice;
use crate::admission::events::{Event, EventKind};
use crate::admission::transfers::Transfer;
use crate::rules::claims::Owner;
use crate::rules::resource::Identifier;
use crate::store::db::paging::Pages;
use crate::store::db::row::row;
use crate::store::db::value::values;
use crate::store::notices::rows::NoticeStatus;
use crate::store::{Db, NoticeId, RepositoryId, Tx, now, split};
use crate::support::WordEnum;

row! {
    "notice n LEFT JOIN garharvest_notice g ON g.notice_id = notice_id_interne
       LEFT JOIN garharvest_transfer t ON t.notice_id = notice_id_interne",
    impl StoredNotice {
        id = "notice_id_interne",
        owner = Owner::columns(),
        transferred = "t.notice_id IS NOT NULL",
        modified = "notice_date_modification",
        deleted = "notice_supprime",
        missing = "notice_supprime = 1 AND notice_statut = 'MISSING'",
        identifier = Identifier::columns(),
        attributes = "notice_attributs_dcp" => |list: String| split(&list),
        attributes_changed = "notice_dcp_modifie",
        linked = "notice_liee",
        family_block = "notice_bloc_famille",
        family_attributes = "notice_attributs_famille" => |list: String| split(&list),
        mother = "notice_mere_famille",
        displayable = "notice_affichable",
        family_changed = "notice_famille_modifiee",
        rtc = "notice_rtc",
        validated_digest = "validated_digest",
        stored_digest = "stored_digest",
        warnings = "warnings",
    }
}

row! {
    impl Identifier {
        catalog = "notice_type_id",
        entry = "n.notice_id",
    }
}

row! {
    impl Owner {
        repository = "notice_id_entrepot",
        name = "notice_id_oai",
        detached = "detached",
    }
}

row! {
    "notice LEFT JOIN entrepot_conf ON entrepot_id = notice_id_entrepot
       LEFT JOIN notice_vcard
         ON noticevcard_id_notice = notice_id_interne AND noticevcard_role_contact = 'DTR'",
    /// What a mail needs to name a notice and reach those who answer for it.
    #[derive(Clone)]
    pub struct NoticeName {
        pub id: NoticeId = "notice_id_interne",
        pub repository: RepositoryId = "notice_id_entrepot",
        pub oai_id: String = "notice_id_oai",
        pub identifier: String = "notice_id",
        pub title: String = "notice_titre",
        pub dtr_addresses: String = "noticevcard_courriel_contact",
        pub manager_addresses: String = "entrepot_courriel_gestionnaire",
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

/// The expression for the publisher of a row of `notice`.
pub(in crate::store) const PUBLISHER: &str =
    "(SELECT MIN(e.noticevcard_id_contact) FROM notice_vcard e
    WHERE e.noticevcard_id_notice = notice_id_interne AND e.noticevcard_role_contact = 'EDI')";

impl Db {
    /// By OAI identifier. The map's own comparison is the exact one.
    pub fn stored<'a>(
        &mut self,
        repository: RepositoryId,
        oai_ids: impl Iterator<Item = &'a str>,
    ) -> Result<HashMap<String, StoredNotice>> {
        let rows: Vec<StoredNotice> = self.select_in("WHERE notice_id_oai IN (…)", oai_ids)?;
        let own = rows
            .into_iter()
            .filter(|stored| stored.owner.repository == repository && !stored.owner.detached);
        Ok(own
            .map(|stored| (stored.owner.name.clone(), stored))
            .collect())
    }

    /// The notices that have these identifiers, in any repository, oldest first.
    pub fn stored_by_identifier<'a>(
        &mut self,
        identifiers: impl Iterator<Item = &'a str>,
    ) -> Result<HashMap<String, Vec<StoredNotice>>> {
        let rows: Vec<StoredNotice> = self.select_in("WHERE n.notice_id IN (…)", identifiers)?;
        let rows = rows
            .into_iter()
            .sorted_by_key(|stored| stored.id)
            .unique_by(|stored| stored.id);
        Ok(rows.into_group_map_by(|stored| stored.identifier.entry.clone()))
    }

    /// A page at a time, since only the numbers need stay in memory.
    pub fn validated_digests(&mut self, repository: RepositoryId) -> Result<HashSet<u128>> {
        let select = "validated_digest
            FROM notice JOIN garharvest_notice g ON g.notice_id = notice_id_interne";
        let mut digests = HashSet::new();
        Pages::selecting(
            select,
            "notice_id_interne",
            "notice_id_entrepot = ?",
            &values![repository],
        )
        .of_size(20_000)
        .for_each(self, |digest: String| {
            digests.extend(u128::from_str_radix(&digest, 16))
        })?;
        Ok(digests)
    }

    pub fn notice_names(
        &mut self,
        ids: impl IntoIterator<Item = NoticeId>,
    ) -> Result<HashMap<NoticeId, NoticeName>> {
        let rows: Vec<NoticeName> = self.select_in("WHERE notice_id_interne IN (…)", ids)?;
        Ok(rows.into_iter().map(|named| (named.id, named)).collect())
    }

    pub fn notice_names_by_owner<'a>(
        &mut self,
        owners: impl Iterator<Item = &'a Owner>,
    ) -> Result<HashMap<Owner, NoticeName>> {
        let rows: Vec<NoticeName> = self.select_in(
            "WHERE notice_id_oai IN (…)",
            owners.map(|owner| &owner.name),
        )?;
        Ok(rows
            .into_iter()
            .map(|named| (Owner::new(named.repository, &named.oai_id), named))
            .collect())
    }

    pub fn live_count(&mut self, repository: RepositoryId) -> Result<i64> {
        self.number(
            "SELECT COUNT(*) FROM notice WHERE notice_id_entrepot = ? AND notice_supprime = 0",
            &values![repository],
        )
    }

    /// The ids and OAI identifiers of a repository's live notices whose OAI identifier passes `keep`,
    /// but for those that wait for their record after a transfer.
    pub fn live_records(
        &mut self,
        repository: RepositoryId,
        keep: impl Fn(&str) -> bool,
    ) -> Result<Vec<(NoticeId, String)>> {
        let select = "notice_id_interne, notice_id_oai FROM notice";
        let live = "notice_id_entrepot = ? AND notice_supprime = 0";
        let mut kept = Vec::new();
        Pages::selecting(select, "notice_id_interne", live, &values![repository])
            .for_each(self, |(id, oai_id): (NoticeId, String)| {
                kept.extend(keep(&oai_id).then_some((id, oai_id)))
            })?;
        let transfers = self.transfers()?;
        let waits = |it: &Transfer| it.is_detached || now() <= it.earliest_end();
        kept.retain(|(id, _)| !transfers.get(id).is_some_and(waits));
        Ok(kept)
    }
}

impl Tx<'_> {
    pub fn mark_deleted(&mut self, ids: &[NoticeId]) -> Result<()> {
        self.mark_gone(NoticeStatus::Deleted, EventKind::Deleted, ids)
    }

    pub fn mark_missing(&mut self, ids: &[NoticeId]) -> Result<()> {
        self.mark_gone(NoticeStatus::Missing, EventKind::Missing, ids)
    }

    /// Makes a missing notice live again, in its stored version. `datestamp` is its record's.
    pub fn mark_returned(&mut self, id: NoticeId, datestamp: NaiveDateTime) -> Result<()> {
        self.add_events(vec![Event::new(id, EventKind::Returned, "", "")])?;
        self.execute(
            "UPDATE notice SET notice_supprime = 0, notice_statut = ?, notice_date_modification = ?
             WHERE notice_id_interne = ?",
            &values![NoticeStatus::Created.name(), datestamp, id],
        )
    }

    /// The date is today's, so that the purge delay runs from the disappearance.
    fn mark_gone(&mut self, status: NoticeStatus, kind: EventKind, ids: &[NoticeId]) -> Result<()> {
        // A transaction is run again when the answer to its commit is lost.
        let live = "SELECT notice_id_interne FROM notice
            WHERE notice_supprime = 0 AND notice_id_interne IN (…)";
        let ids: &[NoticeId] = &self.rows_in(live, ids)?;
        self.add_events(ids.iter().map(|id| Event::new(*id, kind, "", "")).collect())?;
        self.forget_evidence(ids)?;
        self.forget_subscribed(ids)?;
        self.execute_in(
            "UPDATE notice SET notice_supprime = 1, notice_statut = ?, notice_date_modification = ?
             WHERE notice_id_interne IN (…)",
            &values![status.name(), now()],
            ids,
        )
    }
}
