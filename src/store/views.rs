//! Notices as reports, lists and exports show them.

use anyhow::Result;

use super::Db;
use super::registry::{PLATFORM_KEY, PlatformKey};
use super::value::row;

row! {
    pub struct Orphan {
        pub id: i64,
        pub oai_id: String,
        pub identifier: String,
        pub status: String,
        pub publisher: String,
        pub platform: PlatformKey,
        pub repository_code: String,
        pub repository_name: String,
    }
}

impl Db {
    /// The notices that are deleted and not yet purged.
    pub fn orphans(&mut self) -> Result<Vec<Orphan>> {
        let sql = format!(
            "SELECT notice_id_interne, notice_id_oai, notice_id, notice_statut,
               (SELECT MIN(e.noticevcard_id_contact) FROM notice_vcard e
                WHERE e.noticevcard_id_notice = notice_id_interne AND e.noticevcard_role_contact = 'EDI'),
               {PLATFORM_KEY}, entrepot_code, entrepot_nom
             FROM notice LEFT JOIN entrepot_conf ON entrepot_id = notice_id_entrepot
               LEFT JOIN notice_vcard ON noticevcard_id_notice = notice_id_interne AND noticevcard_role_contact = 'DTR'
             WHERE notice_supprime = 1"
        );
        self.rows(&sql, &[])
    }
}
