//! Attribute requests, of resources and of families, and what they have granted.

use std::collections::HashMap;

use anyhow::Result;
use chrono::NaiveDateTime;
use itertools::Itertools;

use super::table::{spelt_column, table};
use super::value::{Column, Columns, FromRow, Row, values};
use super::{Db, Tx, now, split};
use crate::grants::{Change, Grant, Kind, Request, Status, Subject};
use crate::support::Spelt;

/// An identifier may hold `|`, and never `;`, which separates them in a notice.
const BETWEEN_MEMBERS: &str = ";";

impl FromRow for Grant {
    fn from_row(row: &mut Columns) -> Result<Self> {
        let (attributes, members): (String, String) = FromRow::from_row(row)?;
        Ok(Self {
            attributes: split(&attributes),
            members: members
                .split_terminator(BETWEEN_MEMBERS)
                .map(str::to_owned)
                .collect(),
        })
    }
}

spelt_column!(Status, Kind);

impl Column for Subject {
    fn read(row: &Row, at: usize) -> Result<Self> {
        Ok(if bool::read(row, at)? {
            Self::Family
        } else {
            Self::Resource
        })
    }
}

impl FromRow for Request {
    fn from_row(row: &mut Columns) -> Result<Self> {
        Ok(Self {
            id: row.next()?,
            change: Change {
                notice: row.next()?,
                subject: row.next()?,
                added: FromRow::from_row(row)?,
                removed: FromRow::from_row(row)?,
                category: row.next()?,
            },
            // A word of the portal's that we do not know closes a request, and grants nothing.
            status: Option::from_row(row)?.unwrap_or(Status::Lapsed),
            waiting: row.next()?,
            asked_at: row.next()?,
            publisher: row.next()?,
        })
    }
}

table! {
    "demande_dcp",
    struct RequestRow<'a> {
        id: i64 = "id",
        notice: i64 = "notice_id_interne",
        family: bool = "famille",
        publisher: Option<&'a str> = "id_editeur",
        data_type: Option<&'a str> = "type_dcp",
        added_attributes: String = "attributs_ajoutes",
        removed_attributes: String = "attributs_supprimes",
        added_members: String = "membres_ajoutes",
        removed_members: String = "membres_supprimes",
        category: Option<i64> = "categorie_gar",
        source: &'a str = "source",
        kind: Kind = "type_demande",
        status: Status = "statut",
        asked_at: NaiveDateTime = "date_demande",
        answered_at: Option<NaiveDateTime> = "date_reponse",
        ticket: Option<&'a str> = "reference_ticket",
    }
}

table! {
    "statut_ressource",
    struct ResourceRow {
        notice: i64 = "notice_id_interne",
        distributable: bool = "diffusable",
        attributes: String = "attributs_dcp",
    }
}

table! {
    "statut_famille",
    struct FamilyRow {
        mother: i64 = "notice_id_interne",
        attributes: String = "attributs_famille",
        members: String = "membres",
    }
}

const REQUEST: &str = "SELECT id, notice_id_interne, famille, attributs_ajoutes, membres_ajoutes, attributs_supprimes, membres_supprimes,
      categorie_gar, statut, demande_en_attente, date_demande, id_editeur FROM demande_dcp";

/// Where a request comes from.
pub enum Source<'a> {
    Harvest,
    Portal { ticket: Option<&'a str> },
}

impl Db {
    /// Oldest first.
    pub fn pending_requests(&mut self) -> Result<Vec<Request>> {
        self.rows(
            &format!("{REQUEST} WHERE statut = 'EN_COURS' ORDER BY date_demande, id"),
            &[],
        )
    }

    pub fn request(&mut self, id: i64) -> Result<Option<Request>> {
        self.first(&format!("{REQUEST} WHERE id = ?"), &values![id])
    }

    /// The requests of these notices that are pending, or have another waiting behind them.
    pub fn open_requests(&mut self, subject: Subject, notices: &[i64]) -> Result<Vec<Request>> {
        let sql = format!(
            "{REQUEST} WHERE (statut = 'EN_COURS' OR demande_en_attente = 1) AND notice_id_interne IN (…)"
        );
        let requests: Vec<Request> = self.rows_in(&sql, notices)?;
        Ok(requests
            .into_iter()
            .filter(|request| request.change.subject == subject)
            .collect())
    }

    /// The live resources whose waiting request can now be made.
    pub(super) fn released_waiters(&mut self) -> Result<Vec<i64>> {
        self.rows(
            "SELECT d.notice_id_interne FROM demande_dcp d JOIN notice n ON n.notice_id_interne = d.notice_id_interne
             WHERE demande_en_attente = 1 AND statut <> 'EN_COURS' AND famille = 0 AND notice_supprime = 0",
            &[],
        )
    }

    /// What each of these resources or families has; absent if it has no status yet.
    pub fn grants(&mut self, subject: Subject, notices: &[i64]) -> Result<HashMap<i64, Grant>> {
        let columns = if subject == Subject::Family {
            "attributs_famille, membres FROM statut_famille"
        } else {
            "attributs_dcp, '' FROM statut_ressource"
        };
        let rows = self.rows_in(
            &format!("SELECT notice_id_interne, {columns} WHERE notice_id_interne IN (…)"),
            notices,
        )?;
        Ok(rows.into_iter().collect())
    }

    /// The live notices that have this identifier, each with its extra attributes if it has a status.
    pub fn extra_grants(&mut self, identifier: &str) -> Result<Vec<(i64, Option<String>)>> {
        let rows: Vec<(String, i64, Option<String>)> = self.rows(
            "SELECT notice_id, n.notice_id_interne, attributs_dcp_supplementaires
             FROM notice n LEFT JOIN statut_ressource s ON s.notice_id_interne = n.notice_id_interne
             WHERE notice_supprime = 0 AND notice_id = ?",
            &values![identifier],
        )?;
        Ok(rows
            .into_iter()
            .filter(|row| row.0 == identifier)
            .map(|(_, id, extra)| (id, extra))
            .collect())
    }
}

impl Tx<'_> {
    pub fn add_requests(&mut self, requests: &[(Change, Status)], source: &Source) -> Result<()> {
        type Origin = (Option<String>, Option<String>);
        let origins: Vec<(i64, Origin)> = self.rows_in(
            "SELECT notice_id_interne, noticevcard_id_contact, personal_data_type FROM notice n
               LEFT JOIN notice_vcard ON noticevcard_id_notice = notice_id_interne AND noticevcard_role_contact = 'EDI'
               LEFT JOIN garharvest_notice g ON g.notice_id = notice_id_interne WHERE notice_id_interne IN (…)",
            requests.iter().map(|(change, _)| change.notice),
        )?;
        let origins: HashMap<_, _> = origins.into_iter().collect();
        let (source, ticket) = match source {
            Source::Harvest => ("MOISSONNAGE", None),
            Source::Portal { ticket } => ("PORTAIL", *ticket),
        };
        let now = now();
        let rows = requests.iter().map(|&(ref change, status)| {
            let origin = origins.get(&change.notice);
            RequestRow {
                id: 0,
                notice: change.notice,
                family: change.subject == Subject::Family,
                publisher: origin.and_then(|origin| origin.0.as_deref()),
                data_type: origin.and_then(|origin| origin.1.as_deref()),
                added_attributes: change.added.attributes.join("|"),
                removed_attributes: change.removed.attributes.join("|"),
                added_members: change.added.members.join(BETWEEN_MEMBERS),
                removed_members: change.removed.members.join(BETWEEN_MEMBERS),
                category: change.category,
                source,
                kind: change.kind(),
                status,
                asked_at: now,
                answered_at: (status != Status::Pending).then_some(now),
                ticket,
            }
        });
        self.insert_numbered(&rows.collect_vec())
    }

    pub fn answer(&mut self, requests: &[i64], status: Status, reply: Option<&str>) -> Result<()> {
        let sql =
            "UPDATE demande_dcp SET statut = ?, date_reponse = ?, reponse = ? WHERE id IN (…)";
        self.execute_in(sql, &values![status.name(), now(), reply], requests)
    }

    /// Notes that another request waits behind each of these.
    pub fn flag_waiting(&mut self, requests: &[i64]) -> Result<()> {
        let sql = "UPDATE demande_dcp SET demande_en_attente = 1, date_moissonnage_attente = ? WHERE id IN (…)";
        self.execute_in(sql, &values![now()], requests)
    }

    pub fn clear_waiting(&mut self, requests: &[i64]) -> Result<()> {
        let sql = "UPDATE demande_dcp SET demande_en_attente = 0, date_moissonnage_attente = NULL WHERE id IN (…)";
        self.execute_in(sql, &[], requests)
    }

    /// Gives new resources their status: not distributable, with no attribute.
    pub fn add_statuses(&mut self, notices: &[i64]) -> Result<()> {
        let rows = notices.iter().map(|&notice| ResourceRow {
            notice,
            distributable: false,
            attributes: String::new(),
        });
        self.insert(&rows.collect_vec())
    }

    /// The result of approved requests. A resource becomes distributable.
    pub fn set_grants(&mut self, subject: Subject, grants: &[(i64, Grant)]) -> Result<()> {
        if subject == Subject::Family {
            let rows = grants.iter().map(|(mother, grant)| FamilyRow {
                mother: *mother,
                attributes: grant.attributes.join("|"),
                members: grant.members.join(BETWEEN_MEMBERS),
            });
            return self.upsert(1, &rows.collect_vec());
        }
        let rows = grants.iter().map(|(notice, grant)| ResourceRow {
            notice: *notice,
            distributable: true,
            attributes: grant.attributes.join("|"),
        });
        self.upsert(1, &rows.collect_vec())
    }

    pub fn set_extra_attributes(&mut self, notice: i64, attributes: &[String]) -> Result<()> {
        let sql = "UPDATE statut_ressource SET attributs_dcp_supplementaires = ? WHERE notice_id_interne = ?";
        self.execute(sql, &values![attributes.join("|"), notice])
    }
}
