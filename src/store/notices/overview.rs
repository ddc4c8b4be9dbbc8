//! What the tables say of many resources at once, for the commands that tell of them.

use std::collections::HashMap;

use anyhow::Result;
use chrono::NaiveDateTime;
use itertools::Itertools;

use crate::grants::{self, Grant, GrantStatus, Request, Status, Target};
use crate::registry::PlatformKey;
use crate::serving::Family;
use crate::store::db::row::{Select, row};
use crate::store::db::value::values;
use crate::store::notices::details::Party;
use crate::store::{Db, NoticeId, RepositoryId, RequestId, split};

/// Which resources to read, deleted ones included.
#[derive(Clone, Copy)]
pub enum Scope {
    All,
    Repository(RepositoryId),
    One(NoticeId),
}

row! {
    "notice n
       LEFT JOIN notice_vcard
         ON noticevcard_id_notice = n.notice_id_interne AND noticevcard_role_contact = 'DTR'
       LEFT JOIN statut_ressource s ON s.notice_id_interne = n.notice_id_interne
       LEFT JOIN garharvest_suspension p ON p.notice_id = n.notice_id_interne",
    pub struct Overview {
        pub id: NoticeId = "n.notice_id_interne",
        pub repository: RepositoryId = "notice_id_entrepot",
        pub identifier: String = "n.notice_id",
        pub title: String = "notice_titre",
        pub url: String = "notice_url_acces",
        pub rtc: bool = "notice_rtc",
        pub deleted: bool = "notice_supprime",
        pub missing: bool = "COALESCE(UPPER(notice_statut), '') = 'MISSING'",
        pub modified: NaiveDateTime = "CAST(notice_date_modification AS CHAR)",
        pub platform: PlatformKey = PlatformKey::columns(),
        pub suspension: Option<String> = "p.reason",
        suspended: (Option<grants::Scope>, String) = "p.scope, p.target",
        has_status: bool = "s.notice_id_interne IS NOT NULL",
        pub distributable: bool = "COALESCE(s.diffusable, 0) <> 0",
        granted: String = "s.attributs_dcp",
        extra: String = "s.attributs_dcp_supplementaires",
    }
}

impl Overview {
    /// What is suspended that covers it, and why.
    pub fn suspended(&self) -> Option<(Target, String)> {
        let (scope, name) = &self.suspended;
        let target = Target::new(scope.unwrap_or(grants::Scope::Resource), name);
        Some((target, self.suspension.clone()?))
    }

    pub fn status(&self) -> Option<GrantStatus> {
        self.has_status.then(|| GrantStatus {
            grant: Grant::of_attributes(split(&self.granted)),
            distributable: self.distributable,
            extra: split(&self.extra),
        })
    }
}

row! {
    "statut_famille f JOIN notice n ON n.notice_id_interne = f.notice_id_interne",
    pub struct FamilyGrant {
        pub mother: NoticeId = "f.notice_id_interne",
        pub identifier: String = "n.notice_id",
        pub grant: Grant = "attributs_famille, membres",
    }
}

impl Db {
    /// In the order of their ids.
    pub fn overviews(&mut self, scope: Scope) -> Result<Vec<Overview>> {
        let rows: Vec<Overview> = match scope {
            Scope::All => self.select("", &[]),
            Scope::Repository(id) => self.select("WHERE notice_id_entrepot = ?", &values![id]),
            Scope::One(id) => self.select("WHERE n.notice_id_interne = ?", &values![id]),
        }?;
        let rows = rows.into_iter().sorted_by_key(|row| row.id);
        Ok(rows.dedup_by(|one, other| one.id == other.id).collect())
    }

    pub fn notices_in(&mut self, repository: RepositoryId) -> Result<Vec<NoticeId>> {
        let sql = "SELECT notice_id_interne FROM notice WHERE notice_id_entrepot = ?";
        self.rows(sql, &values![repository])
    }

    /// Each resource's publishers.
    pub fn publishers_by_notice(&mut self) -> Result<HashMap<NoticeId, Vec<Party>>> {
        let sql = format!(
            "SELECT noticevcard_id_notice, {} FROM notice_vcard
             WHERE noticevcard_role_contact = 'EDI'",
            Party::columns()
        );
        let rows: Vec<(NoticeId, Party)> = self.rows(&sql, &[])?;
        Ok(rows.into_iter().into_group_map())
    }

    /// For each resource, the families whose grant names it.
    pub fn memberships(&mut self) -> Result<HashMap<NoticeId, Vec<Family>>> {
        let grants: Vec<FamilyGrant> = self.select("ORDER BY 1", &[])?;
        let members = grants.iter().flat_map(|family| &family.grant.members);
        let ids = self.oldest_by_identifier(members.unique())?;
        let memberships = grants.iter().flat_map(|row| {
            let members = row.grant.members.iter();
            let members = members.filter_map(|member| ids.get(member).copied());
            members.chain([row.mother]).unique().map(|id| {
                let family = Family {
                    mother: row.mother,
                    identifier: row.identifier.clone(),
                    attributes: row.grant.attributes.clone(),
                };
                (id, family)
            })
        });
        Ok(memberships.into_group_map())
    }

    /// For each of these identifiers, the oldest notice that has it: the one that a family names.
    pub fn oldest_by_identifier<'a>(
        &mut self,
        identifiers: impl Iterator<Item = &'a String>,
    ) -> Result<HashMap<String, NoticeId>> {
        let sql = "SELECT notice_id, notice_id_interne FROM notice WHERE notice_id IN (…)";
        let rows: Vec<(String, NoticeId)> = self.rows_in(sql, identifiers)?;
        Ok(rows.into_iter().into_grouping_map().min())
    }

    /// The reasons that the administrator gave for refusing any of these.
    pub fn refusal_replies<'a>(
        &mut self,
        requests: impl Iterator<Item = &'a Request>,
    ) -> Result<HashMap<RequestId, String>> {
        let refused = requests.filter(|request| request.status == Status::Refused);
        let sql = "SELECT id, reponse FROM demande_dcp WHERE reponse <> '' AND id IN (…)";
        Ok(HashMap::from_iter(
            self.rows_in(sql, refused.map(|request| request.id))?,
        ))
    }
}
