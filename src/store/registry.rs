//! What the CAS service registry is made from, and the names of the files that are ours in it.

use std::collections::HashSet;

use anyhow::Result;
use itertools::Itertools;

use super::notices::PAGE;
use super::table::table;
use super::value::{row, values};
use super::{Db, Tx, Variant};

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

table! {
    "garharvest_registry_file",
    struct FileRow<'a> {
        name: &'a str = "name",
    }
}

pub(super) const PLATFORM_KEY: &str =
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

    pub fn platforms_in_use(&mut self) -> Result<HashSet<PlatformKey>> {
        let sql = format!(
            "SELECT DISTINCT {PLATFORM_KEY} FROM notice_vcard WHERE noticevcard_role_contact = 'DTR'"
        );
        Ok(self.rows(&sql, &[])?.into_iter().collect())
    }

    pub fn registry_names(&mut self) -> Result<HashSet<String>> {
        Ok(self
            .rows("SELECT name FROM garharvest_registry_file", &[])?
            .into_iter()
            .collect())
    }
}

impl Tx<'_> {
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
