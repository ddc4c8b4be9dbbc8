//! Attribute requests, of resources and of families.

use std::collections::HashMap;

use anyhow::Result;
use chrono::NaiveDateTime;
use itertools::Itertools;

use super::statuses::BETWEEN_MEMBERS;
use crate::admission::events;
use crate::grants::{
    Change, Grant, GrantPlan, NewRequest, Note, Request, RequestType, Status, Subject,
};
use crate::store::db::row::{Select, row, table, word_column};
use crate::store::db::value::values;
use crate::store::{Db, NoticeId, RequestId, Tx, now};
use crate::support::{WordEnum, word_enum};

/// The two columns that a [`Grant`] is read from.
fn grant_columns(attributes: &str, members: &str) -> String {
    format!("{attributes}, {members}")
}

/// The reply of the request that empties the grant of a deleted mother. It is the only mark of such
/// a request in what releases stored, so it is never reworded.
const MOTHER_ABSENT: &str = "La mère de famille est supprimée";

word_enum! {
    pub enum Source {
        Harvest = "MOISSONNAGE",
        Portal = "PORTAIL",
    }
}

#[derive(Clone, Copy, Default)]
pub struct Remarks<'a> {
    pub ticket: Option<&'a str>,
    pub reason: Option<&'a str>,
}

word_column!(Status, RequestType, Source);

row! {
    impl Change {
        notice = "notice_id_interne",
        subject = "famille" => |family| if family { Subject::Family } else { Subject::Resource },
        added = grant_columns("attributs_ajoutes", "membres_ajoutes"),
        removed = grant_columns("attributs_supprimes", "membres_supprimes"),
        category = "categorie_gar",
    }
}

row! {
    "demande_dcp LEFT JOIN garharvest_request g ON request_id = id",
    impl Request {
        id = "id",
        change = Change::columns(),
        // A word of the portal's that we do not know closes a request, and grants nothing.
        status = "statut" => |status: Option<Status>| status.unwrap_or(Status::Lapsed),
        waiting = "demande_en_attente",
        asked_at = "date_demande",
        from_portal = "source" => |source: Option<Source>| source == Some(Source::Portal),
        list = format!("g.request_id IS NOT NULL, {}", grant_columns("g.attributes", "g.members"))
            => |(is_known, list): (bool, Grant)| is_known.then_some(list),
        has_ended = "g.ended",
    }
}

row! {
    "notice n LEFT JOIN garharvest_notice g ON g.notice_id = notice_id_interne
       LEFT JOIN notice_vcard
         ON noticevcard_id_notice = notice_id_interne AND noticevcard_role_contact = 'EDI'",
    /// What a new request copies from its notice.
    struct Origin {
        notice: NoticeId = "notice_id_interne",
        publisher: Option<String> = "noticevcard_id_contact",
        data_type: Option<String> = "personal_data_type",
    }
}

table! {
    "demande_dcp",
    struct RequestRow<'a> {
        id: RequestId = "id",
        notice: NoticeId = "notice_id_interne",
        family: bool = "famille",
        publisher: Option<&'a str> = "id_editeur",
        data_type: Option<&'a str> = "type_dcp",
        added_attributes: String = "attributs_ajoutes",
        removed_attributes: String = "attributs_supprimes",
        added_members: String = "membres_ajoutes",
        removed_members: String = "membres_supprimes",
        category: Option<i64> = "categorie_gar",
        source: Source = "source",
        kind: RequestType = "type_demande",
        status: Status = "statut",
        asked_at: NaiveDateTime = "date_demande",
        answered_at: Option<NaiveDateTime> = "date_reponse",
        ticket: Option<&'a str> = "reference_ticket",
        reply: Option<&'a str> = "reponse",
    }
}

table! {
    "garharvest_request",
    struct NoteRow {
        request: RequestId = "request_id",
        notice: NoticeId = "notice_id",
        attributes: String = "attributes",
        members: String = "members",
        has_ended: bool = "ended",
    }
}

impl Db {
    /// Oldest first.
    pub fn pending_requests(&mut self) -> Result<Vec<Request>> {
        self.select("WHERE statut = 'EN_COURS' ORDER BY date_demande, id", &[])
    }

    pub fn all_requests(&mut self) -> Result<Vec<Request>> {
        self.select("ORDER BY id", &[])
    }

    pub fn request(&mut self, id: RequestId) -> Result<Option<Request>> {
        self.first(&Request::query("WHERE id = ?"), &values![id])
    }

    /// All the requests of these resources or families, oldest first.
    pub fn requests(
        &mut self,
        subject: Subject,
        notices: &[NoticeId],
    ) -> Result<HashMap<NoticeId, Vec<Request>>> {
        let sql = "WHERE notice_id_interne IN (…) ORDER BY id";
        let requests = self.select_in::<Request>(sql, notices)?.into_iter();
        let own = requests.filter(|request| request.change.subject == subject);
        Ok(own.into_group_map_by(|request| request.change.notice))
    }

    /// The notices that have, or have asked for, a family grant.
    pub fn family_mothers(&mut self) -> Result<Vec<NoticeId>> {
        self.rows(
            "SELECT notice_id_interne FROM statut_famille JOIN notice USING (notice_id_interne)
             UNION SELECT notice_id_interne FROM demande_dcp JOIN notice USING (notice_id_interne)
             WHERE famille = 1 ORDER BY 1",
            &[],
        )
    }
}

impl Tx<'_> {
    pub fn carry_out(&mut self, subject: Subject, plan: &GrantPlan) -> Result<()> {
        self.answer(
            &plan.lapsed,
            Status::Lapsed,
            Some("La demande n'a plus d'objet"),
        )?;
        let waiting = "UPDATE demande_dcp SET demande_en_attente = ?, date_moissonnage_attente = ?
            WHERE id IN (…)";
        self.execute_in(waiting, &values![true, now()], &plan.waiting)?;
        self.execute_in(waiting, &values![false, None::<i64>], &plan.not_waiting)?;
        self.note_requests(&plan.notes)?;
        self.add_requests(&plan.requests, Source::Harvest, Remarks::default())?;
        self.set_statuses(subject, &plan.statuses)
    }

    fn note_requests(&mut self, notes: &[Note]) -> Result<()> {
        let rows = notes.iter().map(|note| NoteRow {
            request: note.request,
            notice: note.notice,
            attributes: note.list.attributes.join("|"),
            members: note.list.members.join(BETWEEN_MEMBERS),
            has_ended: note.has_ended,
        });
        self.upsert(1, &rows.collect_vec())
    }

    /// `remarks` are the administrator's. At most one of a notice's requests has a list.
    pub fn add_requests(
        &mut self,
        requests: &[NewRequest],
        source: Source,
        remarks: Remarks,
    ) -> Result<()> {
        let origins: Vec<Origin> = self.select_in(
            "WHERE notice_id_interne IN (…)",
            requests.iter().map(|made| made.change.notice),
        )?;
        let origins: HashMap<_, _> = origins.iter().map(|row| (row.notice, row)).collect();
        self.add_events(
            requests
                .iter()
                .map(|made| events::of_new_request(made, remarks.reason.or(remarks.ticket)))
                .collect(),
        )?;
        let now = now();
        let rows = requests.iter().map(
            |&NewRequest {
                 ref change,
                 status,
                 for_absence,
                 ..
             }| {
                let origin = origins.get(&change.notice);
                RequestRow {
                    id: RequestId(0),
                    notice: change.notice,
                    family: change.subject == Subject::Family,
                    publisher: origin.and_then(|origin| origin.publisher.as_deref()),
                    data_type: origin.and_then(|origin| origin.data_type.as_deref()),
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
                    ticket: remarks.ticket,
                    reply: for_absence.then_some(MOTHER_ABSENT).or(remarks.reason),
                }
            },
        );
        self.insert_numbered(&rows.collect_vec())?;

        // The database has numbered them, and each is its notice's last with that status.
        let listed = || {
            requests
                .iter()
                .filter_map(|made| Some((made, made.list.clone()?)))
        };
        let last: HashMap<NoticeId, RequestId> = HashMap::from_iter(self.rows_in(
            "SELECT notice_id_interne, MAX(id) FROM demande_dcp WHERE statut IN ('EN_COURS', 'REFUSE')
             AND notice_id_interne IN (…) GROUP BY notice_id_interne",
            listed().map(|(made, _)| made.change.notice),
        )?);
        let notes = listed().filter_map(|(made, list)| {
            let notice = made.change.notice;
            Some(Note {
                request: *last.get(&notice)?,
                notice,
                list,
                has_ended: false,
            })
        });
        self.note_requests(&notes.collect_vec())
    }

    pub fn answer(
        &mut self,
        requests: &[RequestId],
        status: Status,
        reply: Option<&str>,
    ) -> Result<()> {
        let answered = self.select_in::<Request>("WHERE id IN (…) ORDER BY id", requests)?;
        self.add_events(
            answered
                .iter()
                .map(|request| events::of_request(&request.change, status, reply))
                .collect(),
        )?;
        let sql =
            "UPDATE demande_dcp SET statut = ?, date_reponse = ?, reponse = ? WHERE id IN (…)";
        self.execute_in(sql, &values![status.name(), now(), reply], requests)
    }

    /// Leaves in a pending request only what is still to be approved.
    pub fn narrow_request(&mut self, id: RequestId, change: &Change) -> Result<()> {
        self.execute(
            "UPDATE demande_dcp SET attributs_ajoutes = ?, membres_ajoutes = ?, categorie_gar = ?
             WHERE id = ?",
            &values![
                &change.added.attributes.join("|"),
                &change.added.members.join(BETWEEN_MEMBERS),
                change.category,
                id
            ],
        )
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_mothers_absence_has_the_mark_that_releases_stored() {
        let released = include_str!("../../../fixtures/releases/format-2/sqlite.sql");
        assert!(released.contains(&format!("'{}'", super::MOTHER_ABSENT)));
    }
}
