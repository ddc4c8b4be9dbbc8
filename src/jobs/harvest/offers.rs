//! Notes which resources the records that a batch leaves out still offer.

use anyhow::Result;
use itertools::Itertools;

use super::judged::Judged;
use crate::admission::evidence::Finding;
use crate::admission::offers::{self, LeftOut, Offers};
use crate::admission::record::Decision;
use crate::oai::Content;
use crate::store::Tx;
use crate::store::repositories::declared::Repository;

/// An offer is stored with its batch, so that it voids an earlier list even if the harvest dies.
pub fn note(
    offers: &mut Offers,
    tx: &mut Tx,
    repository: &Repository,
    batch: &[Judged],
    decisions: &[Decision],
) -> Result<()> {
    let left_out = std::iter::zip(batch, decisions)
        .filter(|(_, decision)| matches!(decision, Decision::Reject(_) | Decision::Wait { .. }))
        .filter_map(|(judged, _)| Some((&judged.record, judged.judgement.as_ref()?)))
        .map(|(record, judgement)| (record, offers::identifiers(judgement, record.xml())))
        .collect_vec();
    let names = left_out
        .iter()
        .filter_map(|(record, _)| record.storable_identifier());
    let own = tx.stored(repository.id, names)?;
    let identifiers = left_out.iter().flat_map(|(_, identifiers)| identifiers);
    let bearing = tx.stored_by_identifier(identifiers.map(String::as_str).unique())?;
    let mut withdrawn = Vec::new();
    for (record, identifiers) in &left_out {
        let oai_id = record.identifier.as_deref().unwrap_or("?");
        let own = own.get(oai_id);
        let namesakes = identifiers
            .iter()
            .filter_map(|it| bearing.get(it))
            .flatten();
        let namesakes = namesakes.filter(|it| it.owner.repository == repository.id);
        let offered = namesakes.clone().chain(own).filter(|it| it.deleted);
        withdrawn.extend(offered.map(|it| (it.id, Finding::Offered, Some(oai_id))));
        offers.note(LeftOut {
            oai_id,
            is_unread: matches!(record.content, Content::TooLarge | Content::BadHeader),
            own: own.map(|it| it.id),
            namesakes: namesakes.map(|it| it.id).collect(),
        });
    }
    tx.note_evidence(repository, withdrawn.into_iter().unique_by(|it| it.0))
}
