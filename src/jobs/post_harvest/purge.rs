//! Removes for good the notices deleted long ago that no subscription needs and no record offers.

use anyhow::Result;
use itertools::Itertools;

use super::Batch;
use crate::admission::purge::waits;
use crate::jobs::runtime::file_removal;
use crate::jobs::views::PurgeFacts;
use crate::store::{self, Db};
use crate::support::text::plural::fr;

pub(super) fn run(batch: &mut Batch) -> Result<()> {
    end_old_transfers(batch.db)?;
    let purged = remove_rows(batch);
    for error in file_removal::sweep(batch.db, batch.settings)? {
        batch.fail("Fichiers d'une notice purgée", &error);
    }
    purged
}

fn remove_rows(batch: &mut Batch) -> Result<()> {
    let (withdrawn, last_change) = (
        batch.db.withdrawn(None)?,
        batch.db.last_subscription_change()?,
    );
    if withdrawn.is_empty() && last_change.is_none() {
        return Ok(());
    }
    let mut facts = PurgeFacts::read(batch.db, batch.settings)?;
    if last_change.is_some_and(|last| last.digest != facts.subscriptions.digest()) {
        let table = &facts.subscriptions;
        batch.db.write(|tx| tx.note_subscription_change(table))?;
    }
    let (mut awaiting, mut held) = (0, 0);
    batch.in_pages(&withdrawn, |batch, ids| {
        let (purged, kept) = batch.db.write(|tx| {
            let notices = facts.candidates(tx, ids)?.into_iter();
            let (going, kept): (Vec<_>, Vec<_>) =
                notices.partition(|notice| waits(notice, &facts.purge).is_empty());
            tx.note_subscribed(&kept)?;
            let going = going.into_iter().map(|it| (it.id, it.repository_code));
            let going = going.collect_vec();
            file_removal::remove_rows(tx, &going).map(|()| (going, kept))
        })?;
        for (id, _) in &purged {
            tracing::info!("Notice {id} purgée");
        }
        batch.summary.purged += purged.len();
        for notice in kept.iter().filter(|it| it.is_due(&facts.purge)) {
            awaiting += usize::from(facts.purge.awaits_subscriptions);
            held += usize::from(notice.held_until(&facts.purge).is_some());
        }
        Ok(())
    })?;
    for (count, why) in [
        (
            awaiting,
            "la table abonnement est vide depuis la reprise de la base",
        ),
        (
            held,
            "un abonnement a quitté la table avant son dernier jour",
        ),
    ] {
        if count > 0 {
            let notices = fr(count, "notice~");
            tracing::warn!(
                "Purge suspendue pour {notices} : {why} ; lancez garharvest import abonnement"
            );
        }
    }
    if batch.summary.purged > 0
        && let Some(since) = facts.stale_since(batch.db)?
    {
        tracing::warn!(
            "Cette purge s'appuie sur une table abonnement inchangée depuis le {since} UTC"
        );
    }
    Ok(())
}

/// A transferred resource that no record has taken over in time, and that none offers, is missing.
fn end_old_transfers(db: &mut Db) -> Result<()> {
    if db.transfers()?.is_empty() {
        return Ok(());
    }
    db.write(|tx| {
        let (mut missing, mut ended) = (Vec::new(), Vec::new());
        let transfers = tx.transfers()?.into_values().sorted_by_key(|it| it.notice);
        for transfer in transfers.filter(|it| !it.stands(store::now())) {
            if !transfer.is_detached {
                ended.push(transfer.notice);
            } else if !transfer.is_withdrawn {
                tracing::warn!(
                    "Notice {} : aucun enregistrement ne l'a reprise depuis son transfert ; \
                     marquée MISSING",
                    transfer.notice
                );
                missing.push(transfer.notice);
            }
        }
        tx.mark_missing(&missing)?;
        tx.end_transfers(&ended)
    })
}
