//! What a batch of decisions writes.

use std::collections::HashSet;

use anyhow::Result;
use itertools::Itertools;

use super::judged::Judged;
use crate::admission::flags::{self, Links};
use crate::admission::record::{Decision, Reasons};
use crate::admission::{StoredNotice, variants};
use crate::jobs::runtime::remove_notices;
use crate::rules::claims::Claim;
use crate::store::repositories::rejections::Rejection;
use crate::store::{self, AcceptedNotice, RepositoryId, Tx};
use crate::support::Json;

pub fn carry_out(
    tx: &mut Tx,
    repository: RepositoryId,
    batch: &[Judged],
    decisions: &[Decision],
) -> Result<()> {
    let (mut changed, mut rechecked, mut rejections) = (Vec::new(), Vec::new(), Vec::new());
    let (mut deleted, mut detached, mut undone) = (Vec::new(), Vec::new(), Vec::new());
    let mut ended_transfers = Vec::new();
    for (judged, decision) in batch.iter().zip(decisions) {
        let Some(oai_id) = judged.record.identifier.as_deref() else {
            continue;
        };
        let mut rejection = None;
        match decision {
            Decision::Wait { .. } => continue,
            Decision::Create => changed.extend(accepted(judged, None)),
            Decision::Update(old) => changed.extend(accepted(judged, Some(old))),
            Decision::TakeOver(old) => {
                changed.extend(accepted(judged, Some(old)));
                if old.transferred {
                    ended_transfers.push(old.id);
                } else {
                    rejections.push((&*old.owner.name, None));
                }
            }
            Decision::Unchanged(old) => {
                if old.validated_digest != judged.validated_digest
                    || old.warnings != judged.warnings
                {
                    rechecked.extend(accepted(judged, Some(old)));
                }
            }
            Decision::Reject(reasons) => {
                if let Some(id) = reasons.returning {
                    tx.mark_returned(id, judged.record.datestamp.unwrap_or_else(store::now))?;
                }
                rejection = Some(rejected(judged, reasons));
            }
            Decision::MarkDeleted(id) => deleted.push(*id),
            Decision::Detach(id) => detached.push(*id),
            Decision::UndoCreation(id) => undone.push(*id),
            Decision::AlreadyGone => {}
        }
        rejections.push((oai_id, rejection));
    }
    remove_notices(tx, &undone)?;
    write_notices(tx, repository, &changed)?;
    tx.end_transfers(&ended_transfers)?;
    tx.detach(&detached)?;
    tx.update_digests(&rechecked)?;
    tx.mark_deleted(&deleted)?;
    tx.set_rejections(repository, &rejections)
}

/// Writes notices with the flags that tell the batch what has changed in them.
fn write_notices(tx: &mut Tx, repository: RepositoryId, notices: &[AcceptedNotice]) -> Result<()> {
    let stored = || notices.iter().filter_map(|new| Some((new.stored?, new)));
    let mut relocated = HashSet::new();
    for (old, new) in stored().filter(|(_, new)| !new.resource.access.natives().is_empty()) {
        relocated.extend(variants::relocated(&tx.stored_xml(old.id)?, new.xml));
    }
    let linking = stored().filter(|(old, _)| old.rtc || !old.family_block.is_empty());
    let (old_links, none) = (
        tx.declared_links(linking.map(|(old, _)| old.id))?,
        Links::new(),
    );
    let old_variants = tx.variants(&stored().map(|(old, _)| old.id).collect_vec())?;

    let flagged = notices.iter().map(|new| {
        let links = new.stored.and_then(|old| old_links.get(&old.id));
        let flags = flags::after_harvest(&new.resource.access, new.stored, links.unwrap_or(&none));
        (new, flags)
    });
    let written = tx.write_notices(repository, &flagged.collect_vec())?;
    tx.follow_suspensions(&written.iter().map(|(id, _)| *id).collect_vec())?;
    let natives = written
        .iter()
        .map(|(id, new)| (*id, new.resource.access.natives()));
    tx.write_variants(&variants::changes(natives, &old_variants, &relocated))
}

fn accepted<'a>(
    judged: &'a Judged,
    stored: Option<&'a StoredNotice>,
) -> Option<AcceptedNotice<'a>> {
    Some(AcceptedNotice {
        oai_id: judged.oai_id(),
        datestamp: judged.record.datestamp.unwrap_or_else(store::now),
        xml: judged.record.xml(),
        resource: judged.judgement.as_ref()?.resource.as_ref()?,
        stored,
        validated_digest: &judged.validated_digest,
        stored_digest: &judged.stored_digest,
        warnings: &judged.warnings,
    })
}

fn rejected(judged: &Judged, reasons: &Reasons) -> Rejection {
    let judgement = judged.judgement.as_ref();
    let mut claims = judgement.into_iter().flat_map(|it| &it.claims);
    let url = claims.find(|(claim, _)| matches!(claim, Claim::Url(_)));
    Rejection {
        oai_id: judged.oai_id().to_owned(),
        title: judgement.and_then(|it| it.title.clone()),
        diagnostics: reasons.diagnostics.clone(),
        blockers: reasons.blockers.as_ref().map(Json::of),
        identifier: judgement.and_then(|it| Some(it.identifier.as_ref()?.entry.clone())),
        url: url.map(|(url, _)| url.value().to_owned()),
        publisher: judgement.and_then(|it| it.publisher.clone().or(it.named_publisher.clone())),
    }
}
