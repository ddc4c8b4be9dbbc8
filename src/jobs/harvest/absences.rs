//! The stored notices that a list from the beginning lacks.

use anyhow::Result;
use itertools::Itertools;

use super::journal::Entry;
use super::judged::judge_batch;
use super::outcome::RecordOutcome;
use super::record_lookup::RecordLookup;
use super::writer::Writer;
use super::{Harvest, offers};
use crate::admission::absences::{are_doubtful, is_mass_disappearance};
use crate::diagnostics::{Code, Diagnostic};
use crate::jobs::runtime::stop_if_asked;
use crate::jobs::views::summary::HarvestSummary;
use crate::oai::{Listing, Record, RecordAnswer};
use crate::store::{NoticeId, PAGE};
use crate::support::limits;
use crate::support::text::digest_of;

/// The live notices that a list lacks.
#[derive(Default)]
pub struct Absences {
    /// Those whose absence is believed.
    gone: Vec<NoticeId>,
    /// How many GetRecord was asked about, and did not confirm.
    unconfirmed: usize,
    /// How many are past the limit of GetRecord requests.
    unasked: usize,
}

impl Absences {
    /// Whether GetRecord has confirmed these absences. One harvest asks about a limited number. If
    /// those are then marked missing, the next harvest can ask about the others, so they must wait.
    /// If none may be marked, the others would never get their turn, and the sample is enough.
    pub fn are_settled(&self, may_be_marked: bool) -> bool {
        self.unconfirmed == 0 && (self.unasked == 0 || !may_be_marked)
    }
}

/// Finds the absences, and asks GetRecord about them if the list is doubtful. A record that proves
/// to be live is judged like any other, and fails the harvest. `live` is the count before the list.
pub fn examine(
    harvest: &Harvest,
    (listing, live): (&Listing, usize),
    record_lookup: &mut RecordLookup,
    writer: &mut Writer,
    summary: &mut HarvestSummary,
) -> Result<Absences> {
    let is_absent = |oai_id: &str| !writer.seen.is_in_last_list(oai_id);
    let mut absent = writer.db.live_records(harvest.repository.id, is_absent)?;
    absent.retain(|(id, _)| !writer.taken_over.contains(id));
    let all = Absences {
        gone: absent.iter().map(|(id, _)| *id).collect(),
        ..Absences::default()
    };
    let (total, is_empty) = (absent.len(), listing.received == 0);
    if are_doubtful(total, if is_empty { total } else { live }) {
        let detail = format!("notices qu'elle omet : {total} sur {}", live.max(total));
        summary.warn(Diagnostic::new(Code::DoubtfulList, detail));
    } else if !listing.is_doubtful() && !is_empty {
        return Ok(all);
    }

    let mut found = Absences {
        unasked: total.saturating_sub(limits::RECORD_LOOKUPS),
        ..Absences::default()
    };
    let mut skipped = Vec::new();
    let mut take = |record: Record, writer: &mut Writer| {
        skipped.extend(record.identifier.clone());
        writer.take(judge_batch(harvest, vec![record])?)
    };
    // Past the limit, each night asks about others.
    absent.sort_by_cached_key(|(id, _)| digest_of(&(id, summary.started)));
    for (id, oai_id) in absent.into_iter().take(limits::RECORD_LOOKUPS).sorted() {
        stop_if_asked()?;
        match record_lookup.ask(&oai_id) {
            Some(RecordAnswer::Gone) => found.gone.push(id),
            Some(RecordAnswer::Live(record)) => take(record, writer)?,
            Some(RecordAnswer::Elsewhere) | None => found.unconfirmed += 1,
        }
    }
    if is_empty
        && let Some(record) = offers::hidden_by_an_empty_list(harvest, writer.db, record_lookup)?
    {
        take(record, writer)?;
    }
    writer.finish(harvest, |oai_id| record_lookup.is_gone(oai_id))?;
    if !skipped.is_empty() {
        let detail = format!("elle omet ce que GetRecord donne : {}", skipped.join(", "));
        summary.fail(Diagnostic::new(Code::IncompleteList, detail));
    } else if harvest.options.allow_mass_missing && !listing.is_doubtful() {
        // The operator vouches for the absences, and nothing has gainsaid them.
        return Ok(all);
    } else if found.gone.len() < total {
        let detail = format!(
            "absences que GetRecord n'a pas confirmées, et qui ne sont pas marquées : {}",
            total - found.gone.len()
        );
        summary.warn(Diagnostic::new(Code::DoubtfulList, detail));
    }
    Ok(found)
}

/// Marks notices missing, unless they are too many of the `live` ones to be believed.
pub fn mark(
    harvest: &Harvest,
    Absences { gone, unasked, .. }: &Absences,
    live: usize,
    writer: &mut Writer,
    summary: &mut HarvestSummary,
) -> Result<()> {
    // The unasked count too, or a mass disappearance would pass the guard a slice each night.
    let count = if gone.is_empty() {
        0
    } else {
        gone.len() + unasked
    };
    let percent = harvest.settings.missing_percent as usize;
    if is_mass_disappearance(count, live, percent) && !harvest.options.allow_mass_missing {
        summary.fail(Diagnostic::new(
            Code::MassDisappearance,
            format!("{count} notices sur {live}, pour un seuil de {percent} %"),
        ));
        return Ok(());
    }
    // In one transaction: marked by halves, the rest of a mass disappearance could pass the guard.
    if let Some(lock) = writer.lock.filter(|_| !gone.is_empty()) {
        writer.db.write_locked(lock, |tx| tx.mark_missing(gone))?;
    }
    for ids in gone.chunks(PAGE) {
        let named = writer.db.notice_names(ids.iter().copied())?;
        for notice in ids.iter().filter_map(|id| named.get(id)) {
            writer.journal.add(&Entry::about(
                notice,
                Some(RecordOutcome::Missing),
                Vec::new(),
            ));
        }
    }
    Ok(())
}
