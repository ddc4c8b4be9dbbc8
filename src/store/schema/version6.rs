//! The rows that version 6 derives from those of version 5. Once released, this is never edited.

use std::collections::HashMap;

use anyhow::Result;
use chrono::NaiveDateTime;
use itertools::Itertools;

use crate::grants::{Grant, Scope, Target, minus};
use crate::store::Tx;
use crate::store::db::row::row;
use crate::store::db::value::values;

/// The reply by which earlier versions marked a request that a mother's absence made.
const MOTHER_ABSENT: &str = "La mère de famille est supprimée";

row! {
    "demande_dcp LEFT JOIN garharvest_withdrawal w ON request_id = id",
    struct OldRequest {
        id: i64 = "id",
        notice: i64 = "notice_id_interne",
        family: bool = "famille",
        status: String = "UPPER(statut)",
        reply: String = "reponse",
        added: Grant = "attributs_ajoutes, membres_ajoutes",
        removed: Grant = "attributs_supprimes, membres_supprimes",
        /// What a returning mother no longer gets back. For a refusal, it marks the end.
        withdrawn: Grant = "w.attributes, w.members",
    }
}

impl OldRequest {
    fn is_automatic(&self) -> bool {
        self.status == "VALIDE_AUTOMATIQUEMENT"
    }
}

/// Finds the list of each pending or refused request by undoing what came after it, and the grant of
/// each absent mother in the request that took it away.
pub fn note_requests(tx: &mut Tx) -> Result<()> {
    tx.execute("DELETE FROM garharvest_request", &[])?;
    tx.execute("DELETE FROM garharvest_masked_family", &[])?;
    let mut grants = HashMap::new();
    for (family, columns) in [
        (false, "attributs_dcp, '' FROM statut_ressource"),
        (true, "attributs_famille, membres FROM statut_famille"),
    ] {
        let rows: Vec<(i64, Grant)> =
            tx.rows(&format!("SELECT notice_id_interne, {columns}"), &[])?;
        grants.extend(rows.into_iter().map(|(id, grant)| ((id, family), grant)));
    }
    let of_lists = "WHERE COALESCE(UPPER(source), '') <> 'PORTAIL' ORDER BY id DESC";
    let requests = tx.select::<OldRequest>(of_lists, &[])?.into_iter();
    for (key, newest_first) in requests.into_group_map_by(|it| (it.notice, it.family)) {
        let (mut held, mut masked) = (grants.remove(&key).unwrap_or_default(), Grant::default());
        for request in &newest_first {
            if request.is_automatic() {
                held = minus(&held, &request.added).plus(&request.removed);
                if request.reply == MOTHER_ABSENT {
                    masked = masked.plus(&minus(&request.removed, &request.withdrawn));
                }
            }
            let is_last = || {
                newest_first
                    .iter()
                    .find(|it| !it.is_automatic())
                    .map(|it| it.id)
                    == Some(request.id)
            };
            if request.status == "EN_COURS" || (request.status == "REFUSE" && is_last()) {
                let list = minus(&held, &request.removed).plus(&request.added);
                let (attributes, members) = (list.attributes.join("|"), list.members.join(";"));
                tx.execute(
                    "INSERT INTO garharvest_request (request_id, notice_id, attributes, members, ended)
                     VALUES (?, ?, ?, ?, ?)",
                    &values![request.id, key.0, &attributes, &members, !request.withdrawn.is_empty()],
                )?;
            }
        }
        if !masked.is_empty() {
            tx.execute(
                "INSERT INTO garharvest_masked_family (notice_id, attributes, members) VALUES (?, ?, ?)",
                &values![key.0, &masked.attributes.join("|"), &masked.members.join(";")],
            )?;
        }
    }
    Ok(())
}

/// Each suspended resource becomes a suspension of its identifier.
pub fn note_suspensions(tx: &mut Tx) -> Result<()> {
    type Order = (String, NaiveDateTime, Option<String>);
    let rows: Vec<((i64, String), Order)> = tx.rows(
        "SELECT notice_id_interne, n.notice_id, reason, suspended_at, author
         FROM garharvest_suspension s JOIN notice n ON notice_id_interne = s.notice_id
         WHERE scope IS NULL ORDER BY 1",
        &[],
    )?;
    for ((id, identifier), (reason, at, author)) in rows {
        let key = Target::new(Scope::Resource, &identifier).key();
        tx.execute(
            "DELETE FROM garharvest_suspension_order WHERE order_key = ?",
            &values![&key],
        )?;
        tx.execute(
            "INSERT INTO garharvest_suspension_order (order_key, scope, target, reason, suspended_at, author)
             VALUES (?, 'resource', ?, ?, ?, ?)",
            &values![&key, &identifier, &reason, at, author.as_deref()],
        )?;
        tx.execute(
            "UPDATE garharvest_suspension SET scope = 'resource', target = ? WHERE notice_id = ?",
            &values![&identifier, id],
        )?;
    }
    Ok(())
}
