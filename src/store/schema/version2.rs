//! The rows that version 2 derives from those of version 1. Once released, this is never edited.

use std::collections::HashSet;

use anyhow::Result;
use itertools::Itertools;

use crate::rules::claims::Claim;
use crate::store::db::value::values;
use crate::store::{Tx, now};

pub fn note_spellings(tx: &mut Tx) -> Result<()> {
    let web: Vec<(i64, String)> = tx.rows(
        "SELECT notice_id_interne, notice_url_acces FROM notice",
        &[],
    )?;
    let native: Vec<(i64, String)> = tx.rows("SELECT notice_oidc_id_notice, notice_oidc_redirect_uri FROM notice_oidc WHERE notice_oidc_deleted = 0", &[])?;
    let web = web.iter().map(|(id, url)| (id, url, Claim::url(url)));
    let native = native
        .iter()
        .map(|(id, uri)| (id, uri, Claim::redirect_uri(uri)));
    let unusual = web
        .chain(native)
        .filter(|(_, url, claim)| claim.value() != *url);
    for (id, key) in unusual.map(|(id, _, claim)| (id, claim.key())).unique() {
        tx.execute(
            "INSERT INTO garharvest_spelling (notice_id, url_key) VALUES (?, ?)",
            &values![id, key],
        )?;
    }
    Ok(())
}

/// Version 1 left the identifier of a removed member in its family's grant and pending request, for
/// the next resource of that name to inherit. Its link, which is by internal id, did go.
pub fn drop_unlinked_members(tx: &mut Tx) -> Result<()> {
    const OURS: &str = "notice_id_interne IN (SELECT notice_id FROM garharvest_memo WHERE topic = 'family_wanted')";
    let linked = HashSet::<(i64, String)>::from_iter(tx.rows(
        "SELECT noticeliaisonvalide_id_notice, notice_id FROM notice_liaison_valide
           JOIN notice ON notice_id_interne = noticeliaisonvalide_id_lie WHERE noticeliaisonvalide_type = 'membre'",
        &[],
    )?);
    let kept = |mother: i64, members: &str| {
        let is_linked = |member: &&str| linked.contains(&(mother, (*member).to_owned()));
        members.split(';').filter(is_linked).join(";")
    };
    let grants = format!("SELECT notice_id_interne, membres FROM statut_famille WHERE {OURS}");
    for (mother, members) in tx.rows::<(i64, String)>(&grants, &[])? {
        tx.execute(
            "UPDATE statut_famille SET membres = ? WHERE notice_id_interne = ?",
            &values![kept(mother, &members), mother],
        )?;
    }
    let pending = format!(
        "SELECT id, notice_id_interne, membres_ajoutes FROM demande_dcp WHERE famille = 1 AND statut = 'EN_COURS' AND {OURS}"
    );
    for (id, mother, members) in tx.rows::<(i64, i64, String)>(&pending, &[])? {
        if kept(mother, &members) != members {
            tx.execute(
                "UPDATE demande_dcp SET statut = 'PRIS_EN_COMPTE', date_reponse = ? WHERE id = ?",
                &values![now(), id],
            )?;
        }
    }
    // Without its memo of the alignment, the batch looks at every notice's domains again.
    tx.execute(
        "DELETE FROM garharvest_memo WHERE topic IN ('family_wanted', 'alignment')",
        &[],
    )
}
