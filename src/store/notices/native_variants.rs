//! `notice_oidc`: the native variants of resources.

use anyhow::Result;

use crate::admission::variants::VariantChanges;
use crate::registry::Variant;
use crate::store::db::row::table;
use crate::store::{Db, NoticeId, Tx};

table! {
    "notice_oidc",
    impl Variant {
        id = "notice_oidc_id_interne",
        notice = "notice_oidc_id_notice",
        client_id = "notice_oidc_client_id",
        redirect_uri = "notice_oidc_redirect_uri",
        client_name = "notice_oidc_client_name",
        updated = "notice_oidc_updated",
        deleted = "notice_oidc_deleted",
    }
}

impl Db {
    pub fn all_variants(&mut self) -> Result<Vec<Variant>> {
        self.select("ORDER BY 1", &[])
    }

    pub fn variants(&mut self, notices: &[NoticeId]) -> Result<Vec<Variant>> {
        self.select_in("WHERE notice_oidc_id_notice IN (…)", notices)
    }
}

impl Tx<'_> {
    pub fn write_variants(&mut self, changes: &VariantChanges) -> Result<()> {
        self.execute_in(
            "UPDATE notice_oidc SET notice_oidc_deleted = 1 WHERE notice_oidc_id_interne IN (…)",
            &[],
            changes.gone.iter().copied(),
        )?;
        self.upsert(1, &changes.changed)?;
        self.insert_numbered(&changes.new)
    }
}
