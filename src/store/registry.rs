//! What the CAS service registry is made from, and the names of the files that are ours in it.

use std::collections::{HashMap, HashSet};

use anyhow::Result;
use itertools::Itertools;

use crate::admission::variants::Variant;
use crate::registry::PlatformKey;
use crate::registry::RegistryNotice;
use crate::store::db::paging::Pages;
use crate::store::db::row::{Select, row, table};
use crate::store::db::value::values;
use crate::store::{Db, NoticeId, RepositoryId, Tx};

row! {
    "notice
       LEFT JOIN notice_vcard
         ON noticevcard_id_notice = notice_id_interne AND noticevcard_role_contact = 'DTR'",
    impl RegistryNotice {
        notice = "notice_id_interne",
        title = "notice_titre",
        description = "notice_description",
        url = "notice_url_acces",
        rtc = "notice_rtc",
        deleted = "notice_supprime",
        platform = PlatformKey::columns(),
    }
}

/// Our files by name, each with its seal if it has one.
pub type Seals = HashMap<String, Option<String>>;

/// For each notice that a shared file serves, that file's platform.
pub type Uses = HashMap<NoticeId, PlatformKey>;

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
    struct SealRow<'a> {
        name: &'a str = "name",
        seal: Option<&'a str> = "seal",
    }
}

table! {
    "garharvest_registry_file",
    struct FileRow<'a> {
        name: &'a str = "name",
    }
}

impl UseRow {
    fn entry(self) -> (NoticeId, PlatformKey) {
        let Self {
            notice,
            dtr,
            number,
        } = self;
        (notice, PlatformKey { dtr, number })
    }
}

/// Every notice, deleted ones included.
pub fn services() -> Pages<RegistryNotice> {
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

    /// Those that the other repositories' notices name, or whose files still serve one of them.
    pub fn platforms_used_outside(
        &mut self,
        repository: RepositoryId,
    ) -> Result<HashSet<PlatformKey>> {
        let sql = format!(
            "SELECT DISTINCT {} FROM notice_vcard
             JOIN notice ON notice_id_interne = noticevcard_id_notice
             WHERE noticevcard_role_contact = 'DTR' AND notice_id_entrepot <> ?",
            PlatformKey::columns()
        );
        let served = "SELECT DISTINCT dtr, platform FROM garharvest_registry_use u
            JOIN notice ON notice_id_interne = u.notice_id WHERE notice_id_entrepot <> ?";
        let mut used = HashSet::from_iter(self.rows(&sql, &values![repository])?);
        used.extend(self.rows::<PlatformKey>(served, &values![repository])?);
        Ok(used)
    }

    pub fn registry_seals(&mut self) -> Result<Seals> {
        Ok(self
            .rows("SELECT name, seal FROM garharvest_registry_file", &[])?
            .into_iter()
            .collect())
    }

    pub fn registry_uses(&mut self) -> Result<Uses> {
        Ok(self
            .select("", &[])?
            .into_iter()
            .map(UseRow::entry)
            .collect())
    }
}

impl Tx<'_> {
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

    pub fn set_registry_seals(&mut self, seals: &[(&str, Option<&str>)]) -> Result<()> {
        self.upsert(
            1,
            &seals
                .iter()
                .map(|&(name, seal)| SealRow { name, seal })
                .collect_vec(),
        )
    }

    pub fn add_registry_names(&mut self, names: &[&str]) -> Result<()> {
        self.upsert(1, &names.iter().map(|name| FileRow { name }).collect_vec())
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
