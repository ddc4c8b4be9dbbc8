//! Writes accepted notices with their rows in other tables, and sets the change flags.

use std::collections::{BTreeSet, HashMap};

use anyhow::{Context, Result};
use chrono::NaiveDateTime;
use itertools::Itertools;

use crate::rules::resource::Resource;
use crate::store::db::value::values;
use crate::store::notices::lookup::StoredNotice;
use crate::store::notices::rows::{
    ContactRow, DescriptorRow, DigestRow, LinkRow, NoticeRow, NoticeStatus,
};
use crate::store::schema::tables;
use crate::store::{Tx, split};
use crate::support::WordEnum;

/// The type and the target of each link that a notice declares.
type Links = BTreeSet<(String, String)>;

/// An accepted notice.
pub struct AcceptedNotice<'a> {
    pub oai_id: &'a str,
    pub datestamp: NaiveDateTime,
    pub xml: &'a str,
    pub resource: &'a Resource,
    pub stored: Option<&'a StoredNotice>,
    pub validated_digest: &'a str,
    pub stored_digest: &'a str,
    pub warnings: &'a str,
}

impl Tx<'_> {
    /// Writes new, changed and returning notices.
    pub fn put(&mut self, repository: i64, notices: &[AcceptedNotice]) -> Result<()> {
        let old_ids = notices
            .iter()
            .filter_map(|put| Some(put.stored?.id))
            .collect_vec();

        let moved = self.changed_native_locations(notices)?;
        let old_links = self.declared_links(notices)?;
        let old = notices
            .iter()
            .filter_map(|put| Some((put.stored?.id, put)))
            .collect_vec();
        self.tell_changes(&old)?;
        self.keep_former_recipients(
            &old.iter()
                .map(|&(id, put)| (id, put.resource))
                .collect_vec(),
        )?;
        let rows = old
            .iter()
            .map(|&(id, put)| notice_row(repository, id, put, old_links.get(&id)));
        self.upsert(1, &rows.collect_vec())?;
        let mut numbered = self.insert_notices(
            repository,
            notices.iter().filter(|put| put.stored.is_none()).collect(),
        )?;
        self.tell_appearances(&numbered)?;
        numbered.extend(old);

        for (table, column) in tables::notice_parts() {
            self.execute_in(
                &format!("DELETE FROM {table} WHERE {column} IN (…)"),
                &[],
                &old_ids,
            )?;
        }
        self.insert_parts(&numbered)?;
        self.note_spellings(numbered.iter().map(|(id, put)| (*id, &put.resource.access)))?;
        let natives = numbered
            .iter()
            .map(|(id, put)| (*id, put.resource.access.natives()));
        self.merge_variants(natives, &old_ids, &moved)?;
        self.keep_books(&numbered)
    }

    /// Returns each with the id that it was given.
    fn insert_notices<'a>(
        &mut self,
        repository: i64,
        new: Vec<&'a AcceptedNotice<'a>>,
    ) -> Result<Vec<(i64, &'a AcceptedNotice<'a>)>> {
        if new.is_empty() {
            return Ok(Vec::new());
        }
        let before = self.highest::<NoticeRow>()?;
        self.insert_numbered(
            &new.iter()
                .map(|put| notice_row(repository, 0, put, None))
                .collect_vec(),
        )?;
        // The sum keeps the planner on the primary key: the repository's index would read all its notices.
        let sql = "SELECT notice_id_oai, notice_id_interne FROM notice WHERE notice_id_interne > ? AND notice_id_entrepot + 0 = ?";
        let ids = HashMap::<String, i64>::from_iter(self.rows(sql, &values![before, repository])?);
        new.into_iter()
            .map(|put| {
                Ok((
                    *ids.get(put.oai_id)
                        .context("une notice insérée est introuvable")?,
                    put,
                ))
            })
            .collect()
    }

    /// For notices whose own rows stay as they are, notes a new schema or other warnings.
    pub fn note(&mut self, notices: &[AcceptedNotice]) -> Result<()> {
        self.keep_books(
            &notices
                .iter()
                .filter_map(|put| Some((put.stored?.id, put)))
                .collect_vec(),
        )
    }

    fn keep_books(&mut self, notices: &[(i64, &AcceptedNotice)]) -> Result<()> {
        let rows = notices.iter().map(|&(notice, put)| DigestRow {
            notice,
            validated_digest: put.validated_digest,
            stored_digest: put.stored_digest,
            personal_data_type: &put.resource.access.personal_data_type,
            warnings: put.warnings,
        });
        self.upsert(1, &rows.collect_vec())
    }

    fn declared_links(&mut self, notices: &[AcceptedNotice]) -> Result<HashMap<i64, Links>> {
        let linking = notices
            .iter()
            .filter_map(|put| put.stored)
            .filter(|old| old.rtc || !old.family_block.is_empty())
            .map(|old| old.id);
        let sql = "SELECT notice_liaison_id_notice, notice_liaison_type, notice_liaison_id_lie FROM notice_liaison WHERE notice_liaison_id_notice IN (…)";
        Ok(self
            .rows_in::<(i64, (String, String))>(sql, linking)?
            .into_iter()
            .into_grouping_map()
            .collect())
    }

    fn insert_parts(&mut self, notices: &[(i64, &AcceptedNotice)]) -> Result<()> {
        let (mut descriptors, mut contacts, mut links) = (Vec::new(), Vec::new(), Vec::new());
        for &(notice, AcceptedNotice { resource, .. }) in notices {
            descriptors.extend(
                resource
                    .descriptors
                    .iter()
                    .map(|descriptor| DescriptorRow::new(notice, descriptor)),
            );
            contacts.extend(resource.contacts.iter().map(|contact| ContactRow {
                id: 0,
                notice,
                contact: &contact.id,
                vcard: &contact.vcard,
                role: contact.role,
                emails: contact.emails.as_deref(),
                name: contact.name.as_deref(),
                organisation: contact.organisation.as_deref(),
                platform: contact.platform.as_deref(),
            }));
            let declared = resource.access.links().into_iter();
            links.extend(declared.map(|(link, target)| LinkRow {
                id: 0,
                notice,
                link,
                target,
            }));
        }
        self.insert_numbered(&descriptors)?;
        self.insert_numbered(&contacts)?;
        self.insert_numbered(&links)
    }
}

/// A harvest raises the change flags and never lowers them.
fn notice_row<'a>(
    repository: i64,
    id: i64,
    put: &AcceptedNotice<'a>,
    old_links: Option<&Links>,
) -> NoticeRow<'a> {
    let AcceptedNotice {
        resource,
        stored: old,
        ..
    } = *put;
    let access = &resource.access;
    let family = access.family();
    let block = family.map_or("", |family| &family.block);
    let old_block = old.map_or("", |old| old.family_block.trim());

    let attributes_changed = old.is_none_or(|old| {
        old.attributes_changed || !same_codes(&old.attributes, &access.attributes)
    });
    let family_attributes = family.map_or(&[][..], |family| &family.attributes);
    let mother = family.is_some_and(|family| family.members.is_some());
    let displayable = family.is_some_and(|family| family.displayable);
    let links = access.links().into_iter();
    let links: Links = links
        .map(|(link, to)| (link.name().into(), to.into()))
        .collect();
    // Other rules may read other values in the same block.
    let family_changed = block != old_block
        || links.iter().ne(old_links.into_iter().flatten())
        || old.is_some_and(|old| {
            old.family_changed
                || (old.mother, old.displayable) != (mother, displayable)
                || !same_codes(&old.family_attributes, family_attributes)
        });
    // The post-harvest batch marks as linked a member that has no block of its own.
    let linked = family.is_some()
        || old.is_some_and(|old| old.linked && old_block.is_empty() && !access.is_rtc());

    NoticeRow {
        id,
        repository,
        oai_id: put.oai_id,
        modified: put.datestamp,
        deleted: false,
        status: NoticeStatus::Created,
        catalog: &resource.identifier.catalog,
        identifier: &resource.identifier.entry,
        title: &resource.title,
        picture_url: resource.thumbnail_url.as_deref(),
        labelled: true,
        validated_on: resource.validated_on,
        presentation: &resource.presentation,
        url: access.url(),
        attributes: access.attributes.join("|"),
        category: access.category,
        attributes_changed,
        linked,
        displayable,
        mother,
        family_attributes: family_attributes.join("|"),
        family_changed,
        rtc: access.is_rtc(),
        family_block: block,
        description: &resource.description,
        xml: put.xml,
    }
}

fn same_codes(stored: &str, codes: &[String]) -> bool {
    BTreeSet::from_iter(&split(stored)) == BTreeSet::from_iter(codes)
}
