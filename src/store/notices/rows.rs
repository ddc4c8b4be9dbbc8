//! The rows that a harvest writes for a notice. `compare` expects the same ones.

use chrono::{NaiveDate, NaiveDateTime};

use crate::admission::StoredNotice;
use crate::admission::flags::Flags;
use crate::diagnostics::Diagnostic;
use crate::rules::resource::{Descriptor, Link, Resource, Role};
use crate::store::db::row::{table, word_column};
use crate::support::{Json, NoticeId, RepositoryId, word_enum};

pub struct AcceptedNotice<'a> {
    pub oai_id: &'a str,
    pub datestamp: NaiveDateTime,
    pub xml: &'a str,
    pub resource: &'a Resource,
    pub stored: Option<&'a StoredNotice>,
    pub validated_digest: &'a str,
    pub stored_digest: &'a str,
    pub warnings: &'a Json<Vec<Diagnostic>>,
}

word_enum! {
    pub enum NoticeStatus {
        Created = "CREATED",
        Deleted = "DELETED",
        Missing = "MISSING",
        /// The post-harvest batch has seen its creation or its deletion.
        Done = "DONE",
    }
}

word_column!(NoticeStatus, Link, Role);

table! {
    "notice",
    pub struct NoticeRow<'a> {
        pub id: NoticeId = "notice_id_interne",
        pub repository: RepositoryId = "notice_id_entrepot",
        pub oai_id: &'a str = "notice_id_oai",
        pub modified: NaiveDateTime = "notice_date_modification",
        pub deleted: bool = "notice_supprime",
        pub status: NoticeStatus = "notice_statut",
        pub catalog: &'a str = "notice_type_id",
        pub identifier: &'a str = "notice_id",
        pub title: &'a str = "notice_titre",
        pub picture_url: Option<&'a str> = "notice_url_image",
        pub labelled: bool = "notice_label_gar",
        pub validated_on: Option<NaiveDate> = "notice_date_validation_gar",
        pub presentation: &'a str = "notice_type_presentation_code_gar",
        pub url: &'a str = "notice_url_acces",
        pub attributes: String = "notice_attributs_dcp",
        pub category: i64 = "notice_categorie_gar_calcule",
        pub attributes_changed: bool = "notice_dcp_modifie",
        pub linked: bool = "notice_liee",
        pub displayable: bool = "notice_affichable",
        pub mother: bool = "notice_mere_famille",
        pub family_attributes: String = "notice_attributs_famille",
        pub family_changed: bool = "notice_famille_modifiee",
        pub rtc: bool = "notice_rtc",
        pub family_block: &'a str = "notice_bloc_famille",
        pub description: &'a str = "notice_description",
        pub xml: &'a str = "notice_contenu",
    }
}

impl<'a> NoticeRow<'a> {
    pub fn new(
        repository: RepositoryId,
        id: NoticeId,
        accepted: &AcceptedNotice<'a>,
        flags: &Flags,
    ) -> Self {
        let resource = accepted.resource;
        let access = &resource.access;
        let family = access.family();
        Self {
            id,
            repository,
            oai_id: accepted.oai_id,
            modified: accepted.datestamp,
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
            attributes_changed: flags.attributes_changed,
            linked: flags.linked,
            displayable: flags.displayable,
            mother: flags.mother,
            family_attributes: family.map_or(String::new(), |family| family.attributes.join("|")),
            family_changed: flags.family_changed,
            rtc: access.is_rtc(),
            family_block: family.map_or("", |family| &family.block),
            description: &resource.description,
            xml: accepted.xml,
        }
    }
}

table! {
    "notice_descripteur",
    pub struct DescriptorRow<'a> {
        pub id: i64 = "notice_desc_id_interne",
        pub notice: NoticeId = "notice_desc_id_notice",
        pub element: &'a str = "notice_desc_id_element",
        pub vocabulary: &'a str = "notice_desc_id_voc",
        pub uri: &'a str = "notice_desc_uri_concept",
        pub label: &'a str = "notice_desc_term_pref_concept",
        pub short_label: Option<&'a str> = "notice_desc_libelle_transforme",
    }
}

impl<'a> DescriptorRow<'a> {
    pub fn new(notice: NoticeId, descriptor: &'a Descriptor) -> Self {
        Self {
            id: 0,
            notice,
            element: descriptor.vocabulary.element(),
            vocabulary: descriptor.vocabulary.number(),
            uri: &descriptor.uri,
            label: &descriptor.label,
            short_label: descriptor.short_label.as_deref(),
        }
    }

    pub fn all(notice: NoticeId, resource: &'a Resource) -> impl Iterator<Item = Self> {
        let descriptors = resource.descriptors.iter();
        descriptors.map(move |descriptor| Self::new(notice, descriptor))
    }
}

table! {
    "notice_vcard",
    pub struct ContactRow<'a> {
        pub id: i64 = "noticevcard_id_interne",
        pub notice: NoticeId = "noticevcard_id_notice",
        pub contact: &'a str = "noticevcard_id_contact",
        pub vcard: &'a str = "noticevcard_vcard_contact",
        pub role: Role = "noticevcard_role_contact",
        pub emails: Option<&'a str> = "noticevcard_courriel_contact",
        pub name: Option<&'a str> = "noticevcard_fn_contact",
        pub organisation: Option<&'a str> = "noticevcard_org_contact",
        pub platform: Option<&'a str> = "noticevcard_plateforme_id",
    }
}

impl<'a> ContactRow<'a> {
    pub fn all(notice: NoticeId, resource: &'a Resource) -> impl Iterator<Item = Self> {
        resource.contacts.iter().map(move |contact| Self {
            id: 0,
            notice,
            contact: &contact.id,
            vcard: &contact.vcard,
            role: contact.role,
            emails: contact.emails.as_deref(),
            name: contact.name.as_deref(),
            organisation: contact.organisation.as_deref(),
            platform: contact.platform.as_deref(),
        })
    }
}

table! {
    "notice_liaison",
    pub struct LinkRow<'a> {
        pub id: i64 = "notice_liaison_id_interne",
        pub notice: NoticeId = "notice_liaison_id_notice",
        pub link: Link = "notice_liaison_type",
        pub target: &'a str = "notice_liaison_id_lie",
    }
}

impl<'a> LinkRow<'a> {
    pub fn all(notice: NoticeId, resource: &'a Resource) -> impl Iterator<Item = Self> {
        let declared = resource.access.links().into_iter();
        declared.map(move |(link, target)| Self {
            id: 0,
            notice,
            link,
            target,
        })
    }
}

table! {
    "garharvest_notice",
    pub struct DigestRow<'a> {
        pub notice: NoticeId = "notice_id",
        pub validated_digest: &'a str = "validated_digest",
        pub stored_digest: &'a str = "stored_digest",
        pub personal_data_type: &'a str = "personal_data_type",
        pub warnings: &'a str = "warnings",
    }
}
