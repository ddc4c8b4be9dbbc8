//! Writes accepted notices with their rows in other tables.

use std::collections::HashMap;

use anyhow::{Context, Result};
use itertools::Itertools;

use crate::admission::flags::{Flags, Links};
use crate::store::db::value::values;
use crate::store::notices::rows::{
    AcceptedNotice, ContactRow, DescriptorRow, DigestRow, LinkRow, NoticeRow,
};
use crate::store::schema::tables;
use crate::store::{NoticeId, RepositoryId, Tx};

impl Tx<'_> {
    /// Writes new, changed and returning notices, but not their native variants. Returns each with
    /// its id.
    pub fn write_notices<'a>(
        &mut self,
        repository: RepositoryId,
        notices: &[(&'a AcceptedNotice<'a>, Flags)],
    ) -> Result<Vec<(NoticeId, &'a AcceptedNotice<'a>)>> {
        let (mut old, mut old_rows) = (Vec::new(), Vec::new());
        let (mut new, mut new_rows) = (Vec::new(), Vec::new());
        for (accepted, flags) in notices {
            if let Some(stored) = accepted.stored {
                old.push((stored.id, *accepted));
                old_rows.push(NoticeRow::new(repository, stored.id, accepted, flags));
            } else {
                new.push(*accepted);
                new_rows.push(NoticeRow::new(repository, NoticeId(0), accepted, flags));
            }
        }
        let old_ids = old.iter().map(|(id, _)| *id).collect_vec();
        self.record_updates(&old)?;
        self.keep_former_recipients(
            &old.iter()
                .map(|&(id, accepted)| (id, accepted.resource))
                .collect_vec(),
        )?;
        self.upsert(1, &old_rows)?;
        let mut numbered = self.insert_notices(repository, new, &new_rows)?;
        self.record_new_notices(&numbered)?;
        numbered.extend(old);

        for (table, column) in tables::notice_parts() {
            self.execute_in(
                &format!("DELETE FROM {table} WHERE {column} IN (…)"),
                &[],
                &old_ids,
            )?;
        }
        self.insert_parts(&numbered)?;
        self.note_spellings(
            numbered
                .iter()
                .map(|(id, accepted)| (*id, &accepted.resource.access)),
        )?;
        self.write_digests(&numbered)?;
        Ok(numbered)
    }

    /// Returns each notice with the id that it was given.
    fn insert_notices<'a>(
        &mut self,
        repository: RepositoryId,
        new: Vec<&'a AcceptedNotice<'a>>,
        rows: &[NoticeRow],
    ) -> Result<Vec<(NoticeId, &'a AcceptedNotice<'a>)>> {
        if new.is_empty() {
            return Ok(Vec::new());
        }
        let before = self.highest::<NoticeRow>()?;
        self.insert_numbered(rows)?;
        // The sum keeps the planner on the primary key: the repository's index would read all its notices.
        let sql = "SELECT notice_id_oai, notice_id_interne FROM notice
            WHERE notice_id_interne > ? AND notice_id_entrepot + 0 = ?";
        let ids =
            HashMap::<String, NoticeId>::from_iter(self.rows(sql, &values![before, repository])?);
        new.into_iter()
            .map(|accepted| {
                Ok((
                    *ids.get(accepted.oai_id)
                        .context("une notice insérée est introuvable")?,
                    accepted,
                ))
            })
            .collect()
    }

    /// Records a new schema or other warnings, for notices whose other rows stay as they are.
    pub fn update_digests(&mut self, notices: &[AcceptedNotice]) -> Result<()> {
        self.write_digests(
            &notices
                .iter()
                .filter_map(|accepted| Some((accepted.stored?.id, accepted)))
                .collect_vec(),
        )
    }

    fn write_digests(&mut self, notices: &[(NoticeId, &AcceptedNotice)]) -> Result<()> {
        let rows = notices.iter().map(|&(notice, accepted)| DigestRow {
            notice,
            validated_digest: accepted.validated_digest,
            stored_digest: accepted.stored_digest,
            personal_data_type: &accepted.resource.access.personal_data_type,
            warnings: accepted.warnings.text(),
        });
        self.upsert(1, &rows.collect_vec())
    }

    pub fn declared_links(
        &mut self,
        notices: impl Iterator<Item = NoticeId>,
    ) -> Result<HashMap<NoticeId, Links>> {
        let sql = "SELECT notice_liaison_id_notice, notice_liaison_type, notice_liaison_id_lie
            FROM notice_liaison WHERE notice_liaison_id_notice IN (…)";
        Ok(self
            .rows_in::<(NoticeId, (String, String))>(sql, notices)?
            .into_iter()
            .into_grouping_map()
            .collect())
    }

    pub fn stored_xml(&mut self, notice: NoticeId) -> Result<String> {
        let sql = "SELECT notice_contenu FROM notice WHERE notice_id_interne = ?";
        Ok(self.first(sql, &values![notice])?.unwrap_or_default())
    }

    fn insert_parts(&mut self, notices: &[(NoticeId, &AcceptedNotice)]) -> Result<()> {
        let (mut descriptors, mut contacts, mut links) = (Vec::new(), Vec::new(), Vec::new());
        for &(notice, AcceptedNotice { resource, .. }) in notices {
            descriptors.extend(DescriptorRow::all(notice, resource));
            contacts.extend(ContactRow::all(notice, resource));
            links.extend(LinkRow::all(notice, resource));
        }
        self.insert_numbered(&descriptors)?;
        self.insert_numbered(&contacts)?;
        self.insert_numbered(&links)
    }
}
