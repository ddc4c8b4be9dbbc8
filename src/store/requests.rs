//! Attribute requests, of resources and of families, and what they have granted.

use std::collections::HashMap;

use anyhow::Result;
use chrono::NaiveDateTime;
use itertools::Itertools;

use super::value::{Columns, FromRow, row, values};
use super::{Db, Tx, now, split};

/// Attribute codes and, for a family, the identifiers of its members.
#[derive(Clone, Default, Debug, PartialEq, serde::Serialize)]
pub struct Grant {
    pub attributes: Vec<String>,
    pub members: Vec<String>,
}

impl Grant {
    pub fn is_empty(&self) -> bool {
        self.attributes.is_empty() && self.members.is_empty()
    }
}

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

#[derive(Clone, Copy, PartialEq)]
pub enum Status {
    Pending,
    Approved,
    ApprovedAutomatically,
    Refused,
    /// Closed undecided, because its family is no more.
    Lapsed,
}

impl Status {
    fn name(self) -> &'static str {
        match self {
            Self::Pending => "EN_COURS",
            Self::Approved => "VALIDE",
            Self::ApprovedAutomatically => "VALIDE_AUTOMATIQUEMENT",
            Self::Refused => "REFUSE",
            Self::Lapsed => "PRIS_EN_COMPTE",
        }
    }
}

row! {
    #[derive(Clone)]
    pub struct Change {
        pub notice: i64,
        pub family: bool,
        pub added: Grant,
        pub removed: Grant,
        /// The highest among the added attributes'.
        pub category: Option<i64>,
    }
}

impl Change {
    pub fn kind(&self) -> &'static str {
        match (self.added.is_empty(), self.removed.is_empty()) {
            (_, true) => "AJOUT",
            (true, false) => "SUPPRESSION",
            (false, false) => "MODIFICATION",
        }
    }
}

row! {
    pub struct Request {
        pub id: i64,
        pub change: Change,
        pub pending: bool,
        /// The notice has asked for something else since.
        pub waiting: bool,
        pub asked_at: NaiveDateTime,
        pub publisher: Option<String>,
    }
}

const REQUEST: &str = "SELECT id, notice_id_interne, famille, attributs_ajoutes, membres_ajoutes, attributs_supprimes, membres_supprimes,
      categorie_gar, statut = 'EN_COURS', demande_en_attente, date_demande, id_editeur FROM demande_dcp";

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
    pub fn open_requests(&mut self, family: bool, notices: &[i64]) -> Result<Vec<Request>> {
        let sql = format!(
            "{REQUEST} WHERE (statut = 'EN_COURS' OR demande_en_attente = 1) AND notice_id_interne IN (…)"
        );
        let requests: Vec<Request> = self.rows_in(&sql, notices)?;
        Ok(requests
            .into_iter()
            .filter(|request| request.change.family == family)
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
    pub fn grants(&mut self, family: bool, notices: &[i64]) -> Result<HashMap<i64, Grant>> {
        let columns = if family {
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
        let rows = requests.iter().map(|(change, status)| {
            let Change {
                notice,
                family,
                added,
                removed,
                category,
            } = change;
            let (publisher, data_type) = origins.get(notice).cloned().unwrap_or_default();
            values![
                0,
                notice,
                *family,
                publisher,
                data_type,
                added.attributes.join("|"),
                removed.attributes.join("|"),
                added.members.join(BETWEEN_MEMBERS),
                removed.members.join(BETWEEN_MEMBERS),
                *category,
                source,
                change.kind(),
                status.name(),
                now,
                (*status != Status::Pending).then_some(now),
                ticket,
            ]
        });
        let columns = [
            "id",
            "notice_id_interne",
            "famille",
            "id_editeur",
            "type_dcp",
            "attributs_ajoutes",
            "attributs_supprimes",
            "membres_ajoutes",
            "membres_supprimes",
            "categorie_gar",
            "source",
            "type_demande",
            "statut",
            "date_demande",
            "date_reponse",
            "reference_ticket",
        ];
        self.insert_numbered("demande_dcp", columns, rows.collect())
    }

    pub fn answer(&mut self, requests: &[i64], status: Status, reply: Option<&str>) -> Result<()> {
        let sql =
            "UPDATE demande_dcp SET statut = ?, date_reponse = ?, reponse = ? WHERE id IN (…)";
        self.execute_in(sql, &values![status.name(), now(), reply], requests)
    }

    pub fn set_waiting(&mut self, requests: &[i64], waiting: bool) -> Result<()> {
        let sql = "UPDATE demande_dcp SET demande_en_attente = ?, date_moissonnage_attente = ? WHERE id IN (…)";
        self.execute_in(sql, &values![waiting, waiting.then(now)], requests)
    }

    /// Gives new resources their status: not distributable, with no attribute.
    pub fn add_statuses(&mut self, notices: &[i64]) -> Result<()> {
        self.insert(
            "statut_ressource",
            ["notice_id_interne"],
            &notices.iter().map(|id| values![id]).collect_vec(),
        )
    }

    /// The result of approved requests. A resource becomes distributable.
    pub fn set_grants(&mut self, family: bool, grants: &[(i64, Grant)]) -> Result<()> {
        if family {
            let rows = grants.iter().map(|(id, grant)| {
                values![
                    id,
                    grant.attributes.join("|"),
                    grant.members.join(BETWEEN_MEMBERS)
                ]
            });
            return self.upsert(
                "statut_famille",
                1,
                ["notice_id_interne", "attributs_famille", "membres"],
                &rows.collect_vec(),
            );
        }
        let rows = grants
            .iter()
            .map(|(id, grant)| values![id, true, grant.attributes.join("|")]);
        self.upsert(
            "statut_ressource",
            1,
            ["notice_id_interne", "diffusable", "attributs_dcp"],
            &rows.collect_vec(),
        )
    }

    pub fn set_extra_attributes(&mut self, notice: i64, attributes: &[String]) -> Result<()> {
        let sql = "UPDATE statut_ressource SET attributs_dcp_supplementaires = ? WHERE notice_id_interne = ?";
        self.execute(sql, &values![attributes.join("|"), notice])
    }
}
