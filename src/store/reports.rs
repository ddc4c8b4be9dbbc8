//! Notices as reports, lists and exports show them.

use anyhow::Result;

use crate::diagnostics::Diagnostic;
use crate::registry::PlatformKey;
use crate::store::db::paging::Pages;
use crate::store::db::row::row;
use crate::store::db::value::values;
use crate::store::notices::lookup::PUBLISHER;
use crate::store::{Db, NoticeId, RepositoryId};
use crate::support::Json;

row! {
    "notice LEFT JOIN entrepot_conf ON entrepot_id = notice_id_entrepot
       LEFT JOIN notice_vcard
         ON noticevcard_id_notice = notice_id_interne AND noticevcard_role_contact = 'DTR'",
    pub struct Orphan {
        pub id: NoticeId = "notice_id_interne",
        pub oai_id: String = "notice_id_oai",
        pub identifier: String = "notice_id",
        pub status: String = "notice_statut",
        pub publisher: String = PUBLISHER,
        pub platform: PlatformKey = PlatformKey::columns(),
        pub repository_code: String = "entrepot_code",
        pub repository_name: String = "entrepot_nom",
    }
}

row! {
    "notice n LEFT JOIN garharvest_notice g ON g.notice_id = n.notice_id_interne
       LEFT JOIN garharvest_thumbnail t ON t.notice_id = n.notice_id_interne",
    pub struct Listed {
        pub id: NoticeId = "n.notice_id_interne",
        pub oai_id: String = "notice_id_oai",
        pub identifier: String = "n.notice_id",
        pub title: String = "notice_titre",
        pub mother: bool = "notice_mere_famille",
        /// This and the next may be empty.
        pub warnings: Json<Vec<Diagnostic>> = "warnings",
        pub thumbnail_fault: Json<Diagnostic> = "fault",
    }
}

row! {
    "notice",
    pub struct Document {
        pub id: NoticeId = "notice_id_interne",
        pub oai_id: String = "notice_id_oai",
        pub identifier: String = "notice_id",
        pub xml: String = "notice_contenu",
    }
}

row! {
    "notice",
    pub struct GrantHolder {
        pub id: NoticeId = "notice_id_interne",
        pub identifier: String = "notice_id",
        pub deleted: bool = "notice_supprime",
    }
}

/// The live notices of one repository or of all, in small pages since each has its XML.
pub fn documents(repository: Option<RepositoryId>) -> Pages<Document> {
    let live = "notice_supprime = 0 AND (? IS NULL OR notice_id_entrepot = ?)";
    Pages::new("notice_id_interne", live, &values![repository, repository]).of_size(100)
}

impl Db {
    /// A repository's live notices.
    pub fn catalogue(&mut self, repository: RepositoryId) -> Result<Vec<Listed>> {
        let live =
            "WHERE notice_id_entrepot = ? AND notice_supprime = 0 ORDER BY n.notice_id_interne";
        self.select(live, &values![repository])
    }

    /// The notices of one repository or of all, deleted ones included.
    pub fn grant_holders(&mut self, repository: Option<RepositoryId>) -> Result<Vec<GrantHolder>> {
        let wanted = "WHERE ? IS NULL OR notice_id_entrepot = ? ORDER BY 1";
        self.select(wanted, &values![repository, repository])
    }

    /// The notices that are deleted and not yet purged.
    pub fn orphans(&mut self) -> Result<Vec<Orphan>> {
        self.select("WHERE notice_supprime = 1", &[])
    }
}
