//! Notices as reports, lists and exports show them.

use anyhow::Result;

use crate::store::Db;
use crate::store::db::value::{row, values};
use crate::store::registry::{PLATFORM_KEY, PlatformKey};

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

row! {
    pub struct Listed {
        pub id: i64,
        pub oai_id: String,
        pub identifier: String,
        pub title: String,
        pub mother: bool,
        /// `None` before the post-harvest batch.
        pub distributable: Option<bool>,
        /// JSON, like the next; both may be empty.
        pub warnings: String,
        pub thumbnail_fault: String,
    }
}

row! {
    pub struct Document {
        pub id: i64,
        pub oai_id: String,
        pub identifier: String,
        pub xml: String,
    }
}

impl Db {
    /// A repository's live notices.
    pub fn catalogue(&mut self, repository: i64) -> Result<Vec<Listed>> {
        self.rows(
            "SELECT n.notice_id_interne, notice_id_oai, n.notice_id, notice_titre, notice_mere_famille,
               diffusable, warnings, fault
             FROM notice n LEFT JOIN statut_ressource s ON s.notice_id_interne = n.notice_id_interne
               LEFT JOIN garharvest_notice g ON g.notice_id = n.notice_id_interne
               LEFT JOIN garharvest_thumbnail t ON t.notice_id = n.notice_id_interne
             WHERE notice_id_entrepot = ? AND notice_supprime = 0 ORDER BY n.notice_id_interne",
            &values![repository],
        )
    }

    /// The next few live notices, of one repository or of all.
    pub fn documents_after(
        &mut self,
        repository: Option<i64>,
        after: i64,
    ) -> Result<Vec<Document>> {
        self.rows(
            "SELECT notice_id_interne, notice_id_oai, notice_id, notice_contenu FROM notice
             WHERE notice_supprime = 0 AND (? IS NULL OR notice_id_entrepot = ?) AND notice_id_interne > ?
             ORDER BY notice_id_interne LIMIT 100",
            &values![repository, repository, after],
        )
    }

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
