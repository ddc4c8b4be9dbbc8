//! What a batch of decisions writes.

use anyhow::Result;

use super::judged::Judged;
use super::plan::Decision;
use crate::jobs::common::remove_notices;
use crate::jobs::common::summary::Outcome;
use crate::rules::claims::Claim;
use crate::store::repositories::rejections::Rejection;
use crate::store::{self, AcceptedNotice, Tx};
use crate::support::text::json;

pub fn carry_out(
    tx: &mut Tx,
    repository: i64,
    batch: &[Judged],
    decisions: &[Decision],
) -> Result<()> {
    let (mut puts, mut notes, mut deleted, mut verdicts) =
        (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    let (mut arrived, mut detached, mut unmade) = (Vec::new(), Vec::new(), Vec::new());
    for (judged, decision) in batch.iter().zip(decisions) {
        let Some((oai_id, outcome)) = judged.record.identifier.as_deref().zip(decision.outcome)
        else {
            continue;
        };
        let stored = decision.stored.as_ref();
        let judgement = judged.judgement.as_ref();
        let put = judgement
            .and_then(|judgement| judgement.resource.as_ref())
            .map(|resource| AcceptedNotice {
                oai_id,
                datestamp: judged.record.datestamp.unwrap_or_else(store::now),
                xml: judged.record.xml(),
                resource,
                stored,
                validated_digest: &judged.validated_digest,
                stored_digest: &judged.stored_digest,
                warnings: &judged.warnings,
            });
        match (outcome, stored) {
            (Outcome::Created | Outcome::Updated, _) => {
                puts.extend(put);
                let replaced = stored.filter(|old| decision.heir && !old.transferred);
                verdicts.extend(replaced.map(|old| (&*old.owner.name, None)));
                arrived.extend(
                    stored
                        .filter(|old| decision.heir && old.transferred)
                        .map(|old| old.id),
                );
            }
            (Outcome::Unchanged, Some(old))
                if old.validated_digest != judged.validated_digest
                    || old.warnings != judged.warnings =>
            {
                notes.extend(put);
            }
            (Outcome::Deleted, Some(old)) if decision.unmakes => unmade.push(old.id),
            (Outcome::Deleted, Some(old)) if old.transferred => detached.push(old.id),
            (Outcome::Deleted, Some(old)) if !old.deleted => deleted.push(old.id),
            _ => {}
        }
        let rejection = (outcome == Outcome::Rejected).then(|| Rejection {
            oai_id: oai_id.to_owned(),
            title: judgement.and_then(|judgement| judgement.title.clone()),
            diagnostics: decision.diagnostics.clone(),
            wanted: decision.wanted.as_ref().map(json),
            identifier: judgement
                .and_then(|judgement| Some(judgement.identifier.as_ref()?.entry.clone())),
            url: judgement
                .iter()
                .flat_map(|judgement| &judgement.claims)
                .find(|(claim, _)| matches!(claim, Claim::Url(_)))
                .map(|(url, _)| url.value().to_owned()),
        });
        verdicts.push((oai_id, rejection));
    }
    remove_notices(tx, &unmade)?;
    tx.put(repository, &puts)?;
    tx.end_transfers(&arrived)?;
    tx.detach(&detached)?;
    tx.note(&notes)?;
    tx.mark_deleted(&deleted)?;
    tx.set_rejections(repository, &verdicts)
}
