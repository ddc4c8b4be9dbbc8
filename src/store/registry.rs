//! What the CAS service registry is made from, and the names of the files that are ours in it.

use std::collections::{BTreeMap, HashSet};

use anyhow::Result;
use itertools::Itertools;

use crate::registry::{FileRecord, PlatformKey, RegistryNotice, RegistryTables, Uses, Variant};
use crate::store::db::paging::Pages;
use crate::store::db::row::{row, table};
use crate::store::db::value::values;
use crate::store::{Db, NoticeId, Tx};
use crate::support::contact;

row! {
    "notice
       LEFT JOIN notice_vcard
         ON noticevcard_id_notice = notice_id_interne AND noticevcard_role_contact = 'DTR'",
    impl RegistryNotice {
        id = "notice_id_interne",
        title = "notice_titre",
        description = "notice_description",
        url = "notice_url_acces",
        rtc = "notice_rtc",
        deleted = "notice_supprime",
        platform = PlatformKey::columns(),
    }
}

table! {
    "garharvest_registry_use",
    struct UseRow {
        notice: NoticeId = "notice_id",
        dtr: String = "dtr",
        number: String = "platform",
    }
}

table! {
    "garharvest_registry_file",
    struct FileRow {
        name: String = "name",
        seal: Option<String> = "seal",
        last_keys: Option<String> = "last_keys",
        displaced: Option<String> = "displaced",
    }
}

/// Every notice, deleted ones included.
pub fn notices() -> Pages<RegistryNotice> {
    Pages::new("notice_id_interne", "1 = 1", &[])
}

impl Db {
    pub fn all_notice_ids(&mut self) -> Result<HashSet<NoticeId>> {
        let sql = "SELECT notice_id_interne FROM notice";
        Ok(HashSet::from_iter(self.rows::<NoticeId>(sql, &[])?))
    }

    /// Each native variant's id, after its notice's.
    pub fn all_variant_ids(&mut self) -> Result<HashSet<(NoticeId, i64)>> {
        let variants = self.all_variants()?.into_iter();
        Ok(variants.map(|it| (it.notice, it.id)).collect())
    }

    /// The id and the access URL of every notice that has one.
    pub fn access_urls(&mut self) -> Result<Vec<(NoticeId, String)>> {
        let sql = "SELECT notice_id_interne, notice_url_acces FROM notice WHERE notice_rtc = 0 ORDER BY 1";
        self.rows(sql, &[])
    }

    pub fn registry_tables(&mut self) -> Result<RegistryTables> {
        let (files, uses) = (self.select("", &[])?, self.select("", &[])?);
        let record = |row: FileRow| {
            let FileRow {
                name,
                seal,
                last_keys,
                displaced,
            } = row;
            (
                name,
                FileRecord {
                    seal,
                    last_keys,
                    displaced,
                },
            )
        };
        let usage = |UseRow {
                         notice,
                         dtr,
                         number,
                     }| {
            let dtr = contact::padded(dtr);
            (notice, PlatformKey { dtr, number })
        };
        Ok(RegistryTables {
            platforms: self.platforms()?,
            records: files.into_iter().map(record).collect(),
            uses: uses.into_iter().map(usage).collect(),
        })
    }
}

impl Tx<'_> {
    pub fn note_registry_uses(&mut self, uses: &Uses) -> Result<()> {
        self.change_registry_uses(&Uses::new(), uses)
    }

    /// Writes only the differences.
    pub fn change_registry_uses(&mut self, before: &Uses, after: &Uses) -> Result<()> {
        self.execute_in(
            "DELETE FROM garharvest_registry_use WHERE notice_id IN (…)",
            &[],
            before.keys().filter(|notice| !after.contains_key(notice)),
        )?;
        let rows = after
            .iter()
            .filter(|(notice, key)| before.get(notice) != Some(key))
            .map(|(&notice, key)| UseRow {
                notice,
                dtr: key.dtr.clone(),
                number: key.number.clone(),
            })
            .sorted_by_key(|row| row.notice);
        self.upsert(1, rows.as_slice())
    }

    pub fn record_registry_files(&mut self, records: &BTreeMap<String, FileRecord>) -> Result<()> {
        let rows = records.iter().map(|(name, record)| FileRow {
            name: name.clone(),
            seal: record.seal.clone(),
            last_keys: record.last_keys.clone(),
            displaced: record.displaced.clone(),
        });
        self.upsert(1, &rows.collect_vec())
    }

    /// For files that are written, and have given keys back.
    pub fn set_displaced<'a>(
        &mut self,
        files: impl Iterator<Item = &'a (String, Option<String>)>,
    ) -> Result<()> {
        let sql = "UPDATE garharvest_registry_file SET displaced = ? WHERE name IN (…)";
        let alike = files
            .map(|(name, displaced)| (displaced, name))
            .into_group_map();
        (alike.into_iter()).try_for_each(|(displaced, names)| {
            self.execute_in(sql, &values![displaced.as_deref()], names)
        })
    }

    pub fn remove_registry_names(&mut self, names: &[String]) -> Result<()> {
        self.execute_in(
            "DELETE FROM garharvest_registry_file WHERE name IN (…)",
            &[],
            names,
        )
    }

    /// Lowers the flag of each variant, or removes it if deleted, unless a harvest has changed it
    /// since it was `processed`.
    pub fn settle_variants(&mut self, processed: &[&Variant]) -> Result<()> {
        let current = self.variants(
            &processed
                .iter()
                .map(|variant| variant.notice)
                .unique()
                .collect_vec(),
        )?;
        let current: HashSet<&Variant> = current.iter().collect();
        let ids = |deleted| {
            processed
                .iter()
                .filter(move |v| v.deleted == deleted)
                .filter(|v| current.contains(**v))
                .map(|v| v.id)
                .collect_vec()
        };
        self.execute_in(
            "DELETE FROM notice_oidc WHERE notice_oidc_id_interne IN (…)",
            &[],
            ids(true),
        )?;
        self.execute_in(
            "UPDATE notice_oidc SET notice_oidc_updated = 0 WHERE notice_oidc_id_interne IN (…)",
            &[],
            ids(false),
        )
    }
}
