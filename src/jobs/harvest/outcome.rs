//! What became of each record, and how a harvest adds to its summary as it goes.

use serde::{Deserialize, Serialize};

use crate::diagnostics::Diagnostic;
use crate::jobs::views::summary::{Counts, Ending, HarvestSummary};
use crate::support::text::plural::fr;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum RecordOutcome {
    Created,
    Updated,
    Unchanged,
    Deleted,
    Rejected,
    Missing,
}

impl Counts {
    pub(super) fn add(&mut self, outcome: RecordOutcome) {
        self.collected += usize::from(outcome != RecordOutcome::Missing);
        *match outcome {
            RecordOutcome::Created => &mut self.created,
            RecordOutcome::Updated => &mut self.updated,
            RecordOutcome::Unchanged => &mut self.unchanged,
            RecordOutcome::Deleted => &mut self.deleted,
            RecordOutcome::Rejected => &mut self.rejected,
            RecordOutcome::Missing => &mut self.missing,
        } += 1;
    }
}

impl HarvestSummary {
    pub(super) fn fail(&mut self, error: Diagnostic) {
        error.log("Moisson en échec");
        self.outcome = Ending::Failed;
        self.errors.push(error);
    }

    pub(super) fn warn(&mut self, warning: Diagnostic) {
        warning.log("Moisson");
        self.warnings.push(warning);
    }

    pub(super) fn log(&self) {
        let Counts {
            collected,
            created,
            updated,
            unchanged,
            deleted,
            rejected,
            missing,
        } = self.counts;
        tracing::info!(
            "Moisson terminée : durée totale {:.3} s, {}, {}, {}, {updated} mis à jour, {}, {}, {}",
            self.seconds(),
            fr(collected, "enregistrement~ collecté~"),
            fr(rejected, "rejeté~"),
            fr(created, "créé~"),
            fr(deleted, "supprimé~"),
            fr(unchanged, "inchangé~"),
            fr(missing, "manquant~")
        );
    }
}
