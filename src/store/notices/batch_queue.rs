//! The notices that wait for the post-harvest batch, and their descriptors.

use anyhow::Result;
use itertools::Itertools;

use crate::rules::resource::Descriptor;
use crate::scolomfr::vocabulary::Vocabulary;
use crate::store::db::row::row;
use crate::store::db::value::values;
use crate::store::notices::rows::DescriptorRow;
use crate::store::{Db, NoticeId, Tx};

row! {
    "notice",
    pub struct BatchNotice {
        pub id: NoticeId = "notice_id_interne",
        pub deleted: bool = "notice_supprime",
        pub rtc: bool = "notice_rtc",
        pub attributes: String = "notice_attributs_dcp",
        /// A harvest has changed it since the last batch.
        pub flagged: bool = "notice_statut IN ('CREATED', 'DELETED')
            OR (notice_dcp_modifie = 1 AND notice_supprime = 0)",
    }
}

row! {
    "notice_descripteur",
    pub struct StoredDescriptor {
        pub id: i64 = "notice_desc_id_interne",
        pub notice: NoticeId = "notice_desc_id_notice",
        pub vocabulary: String = "notice_desc_id_voc",
        pub uri: String = "notice_desc_uri_concept",
        pub label: String = "notice_desc_term_pref_concept",
        pub transformed: Option<String> = "notice_desc_libelle_transforme",
    }
}

impl Db {
    pub fn due_or_live_ids(&mut self) -> Result<Vec<NoticeId>> {
        self.rows(
            "SELECT notice_id_interne FROM notice
            WHERE notice_statut IN ('CREATED', 'DELETED') OR notice_supprime = 0 ORDER BY 1",
            &[],
        )
    }

    /// The notices that a harvest has flagged, and the live ones whose grant may be out of step with
    /// them, whoever lowered the flag or filled the status.
    pub fn due_ids(&mut self) -> Result<Vec<NoticeId>> {
        // HEX, because two adopted columns may have collations that cannot be compared.
        self.rows(
            "SELECT n.notice_id_interne
             FROM notice n LEFT JOIN statut_ressource s ON s.notice_id_interne = n.notice_id_interne
             WHERE notice_statut IN ('CREATED', 'DELETED') OR (notice_supprime = 0 AND (
               notice_dcp_modifie = 1 OR notice_rtc = 1 OR COALESCE(diffusable + 0, 0) = 0
               OR HEX(COALESCE(attributs_dcp, '')) <> HEX(COALESCE(notice_attributs_dcp, ''))))
             UNION SELECT notice_id_interne FROM demande_dcp
             WHERE famille = 0 AND (demande_en_attente = 1 OR statut IN ('EN_COURS', 'REFUSE'))
             ORDER BY 1",
            &[],
        )
    }

    pub fn due(&mut self, ids: &[NoticeId]) -> Result<Vec<BatchNotice>> {
        self.select_in(
            "WHERE notice_id_interne IN (…) ORDER BY notice_id_interne",
            ids,
        )
    }

    pub fn contents(&mut self, ids: &[NoticeId]) -> Result<Vec<(NoticeId, String)>> {
        self.rows_in(
            "SELECT notice_id_interne, notice_contenu FROM notice
            WHERE notice_id_interne IN (…) ORDER BY 1",
            ids,
        )
    }

    /// Each live notice with each concept of a vocabulary that is stored for it.
    pub fn concepts_in_use(&mut self, vocabulary: Vocabulary) -> Result<Vec<(NoticeId, String)>> {
        let sql = "SELECT notice_desc_id_notice, notice_desc_uri_concept
            FROM notice_descripteur JOIN notice ON notice_id_interne = notice_desc_id_notice
            WHERE notice_supprime = 0 AND notice_desc_id_voc = ?";
        self.rows(sql, &values![vocabulary.number()])
    }

    /// Teaching domains and levels.
    pub fn aligned_descriptors(&mut self, notices: &[NoticeId]) -> Result<Vec<StoredDescriptor>> {
        self.select_in(
            "WHERE notice_desc_id_voc IN ('015', '022') AND notice_desc_id_notice IN (…)",
            notices,
        )
    }
}

impl Tx<'_> {
    pub fn add_descriptors(&mut self, descriptors: &[(NoticeId, Descriptor)]) -> Result<()> {
        let rows = descriptors
            .iter()
            .map(|(notice, descriptor)| DescriptorRow::new(*notice, descriptor));
        self.insert_numbered(&rows.collect_vec())
    }

    pub fn remove_descriptors(&mut self, ids: &[i64]) -> Result<()> {
        self.execute_in(
            "DELETE FROM notice_descripteur WHERE notice_desc_id_interne IN (…)",
            &[],
            ids,
        )
    }

    pub fn set_transformed_label(
        &mut self,
        label: Option<&str>,
        descriptors: &[i64],
    ) -> Result<()> {
        let sql = "UPDATE notice_descripteur SET notice_desc_libelle_transforme = ?
            WHERE notice_desc_id_interne IN (…)";
        self.execute_in(sql, &values![label], descriptors)
    }

    /// A deleted notice keeps its attribute flag for the day it returns.
    pub fn mark_done(&mut self, ids: &[NoticeId]) -> Result<()> {
        self.execute_in(
            "UPDATE notice SET notice_statut = CASE WHEN notice_statut = 'MISSING' THEN 'MISSING' ELSE 'DONE' END,
               notice_dcp_modifie = (notice_dcp_modifie = 1 AND notice_supprime = 1)
             WHERE notice_id_interne IN (…)",
            &[],
            ids,
        )
    }
}
