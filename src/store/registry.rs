//! What the CAS service registry is made from, and the names of the files that are ours in it.

use std::collections::{HashMap, HashSet};

use anyhow::Result;
use itertools::Itertools;

use crate::store::db::row::table;
use crate::store::db::value::{row, values};
use crate::store::imports::Platform;
use crate::store::notices::lookup::PAGE;
use crate::store::{Db, Tx, Variant};

row! {
    pub struct Service {
        pub notice: i64,
        pub title: String,
        pub description: String,
        pub url: String,
        pub rtc: bool,
        pub deleted: bool,
        pub platform: PlatformKey,
    }
}

row! {
    #[derive(Clone, PartialEq, Eq, Hash, serde::Serialize)]
    pub struct PlatformKey {
        pub dtr: String,
        pub number: String,
    }
}

impl PlatformKey {
    pub fn of(platform: &Platform) -> Self {
        Self {
            dtr: platform.dtr.clone(),
            number: platform.number.clone(),
        }
    }
}

/// Our files by name, each with its seal if it has one.
pub type Seals = HashMap<String, Option<String>>;

/// For each notice that a shared file serves, that file's platform.
pub type Uses = HashMap<i64, PlatformKey>;

table! {
    "garharvest_registry_use",
    struct UseRow<'a> {
        notice: i64 = "notice_id",
        dtr: &'a str = "dtr",
        platform: &'a str = "platform",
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

pub(in crate::store) const PLATFORM_KEY: &str =
    "noticevcard_id_contact, COALESCE(NULLIF(noticevcard_plateforme_id, ''), '00')";

impl Db {
    /// The next page of notices, deleted ones included.
    pub fn services_after(&mut self, after: i64) -> Result<Vec<Service>> {
        let sql = format!(
            "SELECT notice_id_interne, notice_titre, notice_description, notice_url_acces, notice_rtc, notice_supprime, {PLATFORM_KEY}
             FROM notice LEFT JOIN notice_vcard ON noticevcard_id_notice = notice_id_interne AND noticevcard_role_contact = 'DTR'
             WHERE notice_id_interne > ? ORDER BY notice_id_interne LIMIT ?"
        );
        self.rows(&sql, &values![after, PAGE])
    }

    /// Those that notices name, and those whose files still serve a notice.
    pub fn platforms_in_use(&mut self) -> Result<HashSet<PlatformKey>> {
        let sql = format!(
            "SELECT DISTINCT {PLATFORM_KEY} FROM notice_vcard WHERE noticevcard_role_contact = 'DTR'"
        );
        let named = self.rows(&sql, &[])?;
        Ok(self.registry_uses()?.into_values().chain(named).collect())
    }

    pub fn registry_seals(&mut self) -> Result<Seals> {
        Ok(self
            .rows("SELECT name, seal FROM garharvest_registry_file", &[])?
            .into_iter()
            .collect())
    }

    pub fn registry_uses(&mut self) -> Result<Uses> {
        let sql = "SELECT notice_id, dtr, platform FROM garharvest_registry_use";
        Ok(self.rows(sql, &[])?.into_iter().collect())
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
                dtr: &key.dtr,
                platform: &key.number,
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
