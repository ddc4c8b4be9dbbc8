//! Removes for good the notices deleted long ago that no subscription needs and no record offers.

use anyhow::Result;
use chrono::TimeDelta;
use itertools::{Either, Itertools};

use super::Batch;
use crate::admission::purge::waits;
use crate::admission::subscriptions::{Hold, Shortfall};
use crate::jobs::runtime::file_removal;
use crate::jobs::views::PurgeFacts;
use crate::store::{self, Db};
use crate::support::limits;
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
    let candidates = batch
        .db
        .deleted_before(store::now() - batch.settings.purge_delay)?;
    if candidates.is_empty() {
        return Ok(());
    }
    let mut facts = PurgeFacts::read(batch.db, batch.settings)?;
    if let Some(hold) = facts.hold {
        let why = match hold {
            Hold::SinceAdoption => {
                "la table abonnement est vide depuis la reprise de la base".into()
            }
            Hold::AfterDrop(Shortfall {
                missing,
                expected,
                until,
            }) => format!(
                "un import a retiré {} en cours sur {expected}, et la purge reprendra le {until} UTC",
                fr(missing, "abonnement~")
            ),
        };
        tracing::warn!(
            "Purge suspendue pour {} : {why} ; lancez garharvest import abonnement",
            fr(candidates.len(), "notice~")
        );
    }
    batch.in_pages(&candidates, |batch, ids| {
        let purged = batch.db.write(|tx| {
            let notices = facts
                .candidates(tx, ids)?
                .into_iter()
                .filter(|notice| waits(notice, &facts.purge).is_empty())
                .map(|notice| (notice.id, notice.repository_code))
                .collect_vec();
            file_removal::remove_rows(tx, &notices).map(|()| notices)
        })?;
        for (id, _) in &purged {
            tracing::info!("Notice {id} purgée");
        }
        batch.summary.purged += purged.len();
        Ok(())
    })
}

/// A transferred resource that no record has taken over within `TRANSFER_DAYS` is missing.
fn end_old_transfers(db: &mut Db) -> Result<()> {
    if db.transfers()?.is_empty() {
        return Ok(());
    }
    let limit = store::now() - TimeDelta::days(limits::TRANSFER_DAYS);
    db.write(|tx| {
        let old = tx
            .transfers()?
            .into_iter()
            .filter(|transfer| transfer.at < limit);
        let (detached, attached): (Vec<_>, Vec<_>) = old.partition_map(|transfer| {
            if transfer.detached {
                Either::Left(transfer.notice)
            } else {
                Either::Right(transfer.notice)
            }
        });
        let live = tx
            .due(&detached)?
            .into_iter()
            .filter(|notice| !notice.deleted)
            .map(|notice| notice.id)
            .collect_vec();
        for id in &live {
            tracing::warn!(
                "Notice {id} : aucun enregistrement ne l'a reprise depuis son transfert ; \
                 marquée MISSING"
            );
        }
        tx.mark_missing(&live)?;
        tx.end_transfers(&attached)
    })
}
