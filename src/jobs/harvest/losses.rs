//! Whether a repository has lost most of its catalogue, in this harvest or in an earlier one.

use std::collections::HashSet;

use anyhow::Result;

use super::{Harvest, Journal};
use crate::admission::list::is_mass_loss;
use crate::diagnostics::{Code, Diagnostic};
use crate::jobs::views::summary::{HarvestSummary, Loss};
use crate::store::{Db, RepositoryId};
use crate::support::text::plural::fr;

/// Sets the summary's loss, and warns of a withdrawal. An earlier loss is kept while it lasts, since
/// an incremental list tells of it only once. `--allow-mass-missing` accepts it.
pub fn assess(
    harvest: &Harvest,
    db: &mut Db,
    journal: &Journal,
    summary: &mut HarvestSummary,
) -> Result<()> {
    let repository = harvest.repository.id;
    if !harvest.options.allow_mass_missing
        && let Some(earlier) = HarvestSummary::last_loss(db, repository)?
        && lasts(db, repository, &earlier)?
    {
        summary.loss = Some(earlier);
    }
    let (stored, withdrawn) = (
        journal.live_before,
        journal.marked_deleted + summary.counts.missing,
    );
    // Most harvests are known to be harmless without a query.
    if !is_mass_loss(withdrawn + summary.counts.rejected, stored) {
        return Ok(());
    }
    let is_rejected = |oai_id: &str| journal.has_rejected(oai_id);
    let rejected = db.live_records(repository, is_rejected)?.len();
    if !is_mass_loss(withdrawn + rejected, stored) {
        return Ok(());
    }
    summary.loss.get_or_insert(Loss {
        at: summary.started,
        stored,
        withdrawn,
        rejected,
    });
    if withdrawn > 0 {
        let detail = format!("{} sur {stored}", fr(withdrawn, "notice~ retirée~"));
        summary.warn(Diagnostic::new(Code::MassWithdrawal, detail));
    }
    Ok(())
}

/// Whether the live notices whose records are accepted are still too few, beside those before the loss.
fn lasts(db: &mut Db, repository: RepositoryId, loss: &Loss) -> Result<bool> {
    let rejections = db.rejections(repository)?.into_iter();
    let rejected: HashSet<String> = rejections.map(|it| it.oai_id).collect();
    let sound = db.live_records(repository, |oai_id| !rejected.contains(oai_id))?;
    Ok(is_mass_loss(
        loss.stored.saturating_sub(sound.len()),
        loss.stored,
    ))
}
