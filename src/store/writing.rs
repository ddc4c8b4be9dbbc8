//! Writes accepted notices with their rows in other tables, and sets the change flags.

use std::collections::{BTreeSet, HashMap};

use anyhow::Result;
use chrono::NaiveDateTime;
use itertools::Itertools;

use super::notices::Stored;
use super::value::{Value, row, values};
use super::{Tx, split};
use crate::rules::resource::{Link, Resource};

/// An accepted notice.
pub struct Put<'a> {
    pub oai_id: &'a str,
    pub datestamp: NaiveDateTime,
    pub xml: &'a str,
    pub resource: &'a Resource,
    pub stored: Option<&'a Stored>,
    pub validated_digest: &'a str,
    pub stored_digest: &'a str,
    pub warnings: &'a str,
}

/// The tables of rows that are replaced with their notice, and the column that names it.
pub(super) const PARTS: [(&str, &str); 3] = [
    ("notice_descripteur", "notice_desc_id_notice"),
    ("notice_vcard", "noticevcard_id_notice"),
    ("notice_liaison", "notice_liaison_id_notice"),
];

const NOTICE: [&str; 26] = [
    "notice_id_interne",
    "notice_id_entrepot",
    "notice_id_oai",
    "notice_date_modification",
    "notice_supprime",
    "notice_statut",
    "notice_type_id",
    "notice_id",
    "notice_titre",
    "notice_url_image",
    "notice_label_gar",
    "notice_date_validation_gar",
    "notice_type_presentation_code_gar",
    "notice_url_acces",
    "notice_attributs_dcp",
    "notice_categorie_gar_calcule",
    "notice_dcp_modifie",
    "notice_liee",
    "notice_affichable",
    "notice_mere_famille",
    "notice_attributs_famille",
    "notice_famille_modifiee",
    "notice_rtc",
    "notice_bloc_famille",
    "notice_description",
    "notice_contenu",
];

const OIDC: [&str; 7] = [
    "notice_oidc_id_interne",
    "notice_oidc_id_notice",
    "notice_oidc_client_id",
    "notice_oidc_redirect_uri",
    "notice_oidc_client_name",
    "notice_oidc_updated",
    "notice_oidc_deleted",
];

row! {
    #[derive(PartialEq, Eq, Hash)]
    pub struct Variant {
        pub id: i64,
        pub notice: i64,
        pub client_id: String,
        pub redirect_uri: String,
        pub client_name: String,
        pub updated: bool,
        pub deleted: bool,
    }
}

impl super::Db {
    pub fn all_variants(&mut self) -> Result<Vec<Variant>> {
        self.rows(
            &format!("SELECT {} FROM notice_oidc ORDER BY 1", OIDC.join(", ")),
            &[],
        )
    }

    pub fn variants(&mut self, notices: &[i64]) -> Result<Vec<Variant>> {
        self.rows_in(
            &format!(
                "SELECT {} FROM notice_oidc WHERE notice_oidc_id_notice IN (…)",
                OIDC.join(", ")
            ),
            notices,
        )
    }
}

impl Tx<'_> {
    /// Writes new, changed and returning notices.
    pub fn put(&mut self, repository: i64, notices: &[Put]) -> Result<()> {
        let mut new_ids = self.ids(
            "notice",
            notices.iter().filter(|put| put.stored.is_none()).count(),
        )?;
        let numbered = notices
            .iter()
            .filter_map(|put| {
                Some((
                    put.stored.map(|old| old.id).or_else(|| new_ids.next())?,
                    put,
                ))
            })
            .collect_vec();
        let old_ids = notices
            .iter()
            .filter_map(|put| Some(put.stored?.id))
            .collect_vec();

        let old_callers = self.rtc_callers(notices)?;
        let (old, new): (Vec<_>, Vec<_>) =
            numbered.iter().partition(|(_, put)| put.stored.is_some());
        let row = |&(id, put): &(i64, _)| notice_row(repository, id, put, old_callers.get(&id));
        self.insert("notice", NOTICE, &new.into_iter().map(row).collect_vec())?;
        self.upsert("notice", 1, NOTICE, &old.into_iter().map(row).collect_vec())?;

        for (table, column) in PARTS {
            self.execute_in(
                &format!("DELETE FROM {table} WHERE {column} IN (…)"),
                &[],
                &old_ids,
            )?;
        }
        self.insert_parts(&numbered)?;
        self.merge_variants(&numbered, &old_ids)?;
        self.keep_books(&numbered)
    }

    /// For notices whose own rows stay as they are, notes a new schema or other warnings.
    pub fn note(&mut self, notices: &[Put]) -> Result<()> {
        self.keep_books(
            &notices
                .iter()
                .filter_map(|put| Some((put.stored?.id, put)))
                .collect_vec(),
        )
    }

    fn keep_books(&mut self, notices: &[(i64, &Put)]) -> Result<()> {
        let rows = notices.iter().map(|(id, put)| {
            values![
                id,
                put.validated_digest,
                put.stored_digest,
                &put.resource.access.personal_data_type,
                put.warnings
            ]
        });
        let columns = [
            "notice_id",
            "validated_digest",
            "stored_digest",
            "personal_data_type",
            "warnings",
        ];
        self.upsert("garharvest_notice", 1, columns, &rows.collect_vec())
    }

    fn rtc_callers(&mut self, notices: &[Put]) -> Result<HashMap<i64, BTreeSet<String>>> {
        let rtcs = notices
            .iter()
            .filter_map(|put| put.stored)
            .filter(|old| old.rtc)
            .map(|old| old.id);
        let sql = "SELECT notice_liaison_id_notice, notice_liaison_id_lie FROM notice_liaison WHERE notice_liaison_id_notice IN (…)";
        Ok(self
            .rows_in::<(i64, String)>(sql, rtcs)?
            .into_iter()
            .into_grouping_map()
            .collect())
    }

    fn insert_parts(&mut self, notices: &[(i64, &Put)]) -> Result<()> {
        let (mut descriptors, mut contacts, mut links) = (Vec::new(), Vec::new(), Vec::new());
        for (id, Put { resource, .. }) in notices {
            descriptors.extend(resource.descriptors.iter().map(|d| {
                values![
                    0,
                    id,
                    d.vocabulary.element(),
                    d.vocabulary.number(),
                    &d.uri,
                    &d.label
                ]
            }));
            contacts.extend(resource.contacts.iter().map(|c| {
                values![
                    0,
                    id,
                    &c.id,
                    &c.vcard,
                    c.role,
                    c.emails.as_ref(),
                    c.name.as_ref(),
                    c.organisation.as_ref(),
                    c.platform.as_ref()
                ]
            }));
            links.extend(
                resource
                    .access
                    .links()
                    .into_iter()
                    .map(|(link, other)| values![0, id, link.name(), other]),
            );
        }
        let columns = [
            "notice_desc_id_interne",
            "notice_desc_id_notice",
            "notice_desc_id_element",
            "notice_desc_id_voc",
            "notice_desc_uri_concept",
            "notice_desc_term_pref_concept",
        ];
        self.insert_numbered("notice_descripteur", columns, descriptors)?;
        let columns = [
            "noticevcard_id_interne",
            "noticevcard_id_notice",
            "noticevcard_id_contact",
            "noticevcard_vcard_contact",
            "noticevcard_role_contact",
            "noticevcard_courriel_contact",
            "noticevcard_fn_contact",
            "noticevcard_org_contact",
            "noticevcard_plateforme_id",
        ];
        self.insert_numbered("notice_vcard", columns, contacts)?;
        let columns = [
            "notice_liaison_id_interne",
            "notice_liaison_id_notice",
            "notice_liaison_type",
            "notice_liaison_id_lie",
        ];
        self.insert_numbered("notice_liaison", columns, links)
    }

    /// A native variant is known by its client id. One that is gone stays, flagged, until the
    /// post-harvest batch has removed its registry file.
    fn merge_variants(&mut self, notices: &[(i64, &Put)], old_ids: &[i64]) -> Result<()> {
        let stored = self.variants(old_ids)?;
        let mut unmatched: HashMap<_, _> = stored
            .iter()
            .map(|old| ((old.notice, old.client_id.to_lowercase()), old))
            .collect();
        let (mut new, mut changed) = (Vec::new(), Vec::new());
        for (id, put) in notices {
            for native in put.resource.access.natives() {
                let row = |row_id: i64| {
                    values![
                        row_id,
                        id,
                        &native.client_id,
                        &native.redirect_uri,
                        &native.client_name,
                        true,
                        false
                    ]
                };
                match unmatched.remove(&(*id, native.client_id.clone())) {
                    None => new.push(row(0)),
                    Some(old)
                        if old.deleted
                            || old.redirect_uri != native.redirect_uri
                            || old.client_name != native.client_name =>
                    {
                        changed.push(row(old.id));
                    }
                    Some(_) => {}
                }
            }
        }
        let gone = unmatched.values().map(|old| old.id);
        self.execute_in(
            "UPDATE notice_oidc SET notice_oidc_deleted = 1 WHERE notice_oidc_id_interne IN (…)",
            &[],
            gone,
        )?;
        self.upsert("notice_oidc", 1, OIDC, &changed)?;
        self.insert_numbered("notice_oidc", OIDC, new)
    }
}

/// A harvest raises the change flags and never lowers them.
fn notice_row<'a>(
    repository: i64,
    id: i64,
    put: &Put<'a>,
    old_callers: Option<&BTreeSet<String>>,
) -> [Value<'a>; 26] {
    let Put {
        resource,
        stored: old,
        ..
    } = *put;
    let access = &resource.access;
    let family = access.family();
    let block = family.map_or("", |family| &family.block);
    let old_block = old.map_or("", |old| old.family_block.trim());

    let attributes_changed = old.is_none_or(|old| {
        old.attributes_changed
            || BTreeSet::from_iter(&split(&old.attributes))
                != BTreeSet::from_iter(&access.attributes)
    });
    let callers = access
        .links()
        .into_iter()
        .filter(|(link, _)| *link == Link::Rtc)
        .map(|(_, caller)| caller);
    let callers_changed = !callers
        .sorted()
        .eq(old_callers.into_iter().flatten().map(String::as_str));
    let family_changed =
        block != old_block || callers_changed || old.is_some_and(|old| old.family_changed);
    // The post-harvest batch marks as linked a member that has no block of its own.
    let linked = family.is_some()
        || old.is_some_and(|old| old.linked && old_block.is_empty() && !access.is_rtc());

    values![
        id,
        repository,
        put.oai_id,
        put.datestamp,
        false,
        "CREATED",
        &resource.identifier.catalog,
        &resource.identifier.entry,
        &resource.title,
        resource.thumbnail_url.as_ref(),
        true,
        resource.validated_on,
        &resource.presentation,
        access.url(),
        access.attributes.join("|"),
        access.category,
        attributes_changed,
        linked,
        family.is_some_and(|family| family.displayable),
        family.is_some_and(|family| family.members.is_some()),
        family
            .map(|family| family.attributes.join("|"))
            .unwrap_or_default(),
        family_changed,
        access.is_rtc(),
        block,
        &resource.description,
        put.xml,
    ]
}
