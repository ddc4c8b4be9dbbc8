//! All that is stored about one resource.

use std::collections::{HashMap, HashSet};

use anyhow::Result;
use itertools::Itertools;

use crate::diagnostics::Diagnostic;
use crate::registry::PlatformKey;
use crate::rules::claims::{Claim, Claims};
use crate::store::db::row::{Select, row};
use crate::store::db::value::values;
use crate::store::{Db, NoticeId, RepositoryId};
use crate::support::Json;

row! {
    "notice n LEFT JOIN garharvest_notice g ON g.notice_id = notice_id_interne
       LEFT JOIN garharvest_thumbnail t ON t.notice_id = notice_id_interne
       LEFT JOIN notice_vcard
         ON noticevcard_id_notice = notice_id_interne AND noticevcard_role_contact = 'DTR'",
    pub struct Profile {
        pub id: NoticeId = "notice_id_interne",
        pub repository: RepositoryId = "notice_id_entrepot",
        pub oai_id: String = "notice_id_oai",
        pub identifier: String = "n.notice_id",
        pub title: String = "notice_titre",
        pub url: String = "notice_url_acces",
        pub deleted: bool = "notice_supprime",
        pub rtc: bool = "notice_rtc",
        pub attributes: String = "notice_attributs_dcp",
        pub picture_url: Option<String> = "notice_url_image",
        pub picture_path: Option<String> = "notice_chemin_vignette",
        /// This and the next may be empty.
        pub warnings: Json<Vec<Diagnostic>> = "warnings",
        pub picture_fault: Json<Diagnostic> = "fault",
        pub platform: PlatformKey = PlatformKey::columns(),
    }
}

row! {
    "notice_vcard",
    #[derive(Clone, serde::Serialize)]
    pub struct Party {
        pub id: String = "noticevcard_id_contact",
        pub name: Option<String> = "COALESCE(noticevcard_fn_contact, noticevcard_org_contact)",
    }
}

impl Db {
    /// The notices that have this identifier, OAI identifier or URL, whatever the columns' collation.
    pub fn profiles(&mut self, name: &str) -> Result<Vec<Profile>> {
        let (url, mut claims) = (Claim::url(name), Claims::default());
        self.look_up([&url].into_iter(), &mut claims)?;
        let records = claims
            .holders(&url)
            .map(|owner| owner.name.clone())
            .chain([name.to_owned()])
            .collect_vec();
        let mut found: Vec<Profile> = self.select("WHERE n.notice_id = ?", &values![name])?;
        found.extend(self.select_in("WHERE notice_id_oai IN (…)", &records)?);
        found.retain(|one| {
            one.identifier == name || one.oai_id == name || Claim::url(&one.url) == url
        });
        Ok(found
            .into_iter()
            .unique_by(|one| one.id)
            .sorted_by_key(|one| (one.deleted, one.id))
            .collect())
    }

    /// Those of these notices that are stored, in the same order.
    pub fn profiles_of(&mut self, ids: &[NoticeId]) -> Result<Vec<Profile>> {
        let found: Vec<Profile> = self.select_in("WHERE notice_id_interne IN (…)", ids)?;
        let mut found: HashMap<_, _> = found.into_iter().map(|one| (one.id, one)).collect();
        Ok(ids.iter().filter_map(|id| found.remove(id)).collect())
    }

    /// `role` is as in `noticevcard_role_contact`.
    pub fn party(&mut self, notice: NoticeId, role: &str) -> Result<Option<Party>> {
        let sql = Party::query("WHERE noticevcard_id_notice = ? AND noticevcard_role_contact = ?");
        self.first(&sql, &values![notice, role])
    }

    /// The kind and target of each link that it declares, and whether the batch holds it valid.
    pub fn links_from(&mut self, notice: NoticeId) -> Result<Vec<(String, String, bool)>> {
        let valid = "SELECT LOWER(noticeliaisonvalide_type), notice_id FROM notice_liaison_valide
            JOIN notice ON notice_id_interne = noticeliaisonvalide_id_lie
            WHERE noticeliaisonvalide_id_notice = ?";
        let valid = HashSet::<(String, String)>::from_iter(self.rows(valid, &values![notice])?);
        let sql = "SELECT notice_liaison_type, notice_liaison_id_lie FROM notice_liaison
            WHERE notice_liaison_id_notice = ? ORDER BY notice_liaison_id_interne";
        let declared = self
            .rows::<(String, String)>(sql, &values![notice])?
            .into_iter();
        Ok(declared
            .map(|link| (valid.contains(&link), link))
            .map(|(is_valid, (kind, target))| (kind, target, is_valid))
            .collect())
    }

    /// The id and identifier of each mother whose valid link names it.
    pub fn mothers_of(&mut self, notice: NoticeId) -> Result<Vec<(NoticeId, String)>> {
        let sql = "SELECT notice_id_interne, notice_id
            FROM notice_liaison_valide
            JOIN notice ON notice_id_interne = noticeliaisonvalide_id_notice
            WHERE noticeliaisonvalide_type = 'membre' AND noticeliaisonvalide_id_lie = ?";
        self.rows(sql, &values![notice])
    }
}
