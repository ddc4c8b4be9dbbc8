//! The stored notices that a full list lacks.

use anyhow::Result;
use itertools::Itertools;

use super::Harvest;
use super::journal::Entry;
use super::judged::judge_batch;
use super::record_lookup::RecordLookup;
use super::writer::Writer;
use crate::admission::absences::is_mass_disappearance;
use crate::diagnostics::{Code, Diagnostic};
use crate::jobs::common::stop_if_asked;
use crate::jobs::common::summary::{Outcome, Summary};
use crate::oai::Answer;
use crate::store::{NoticeId, PAGE};
use crate::support::limits;
use crate::support::text::digest_of;

/// Returns the internal id and the OAI identifier of each live notice that was not listed.
pub fn find(harvest: &Harvest, writer: &mut Writer) -> Result<Vec<(NoticeId, String)>> {
    let is_absent = |oai_id: &str| writer.seen.get(oai_id).is_none();
    let mut absent = writer.db.live_records(harvest.repository.id, is_absent)?;
    absent.retain(|(id, _)| !writer.taken_over.contains(id));
    Ok(absent)
}

/// Asks GetRecord about the absences from a doubtful list, and returns those that it confirms. A
/// record that proves to be live is judged like any other, and fails the harvest.
pub fn confirm(
    harvest: &Harvest,
    mut absent: Vec<(NoticeId, String)>,
    record_lookup: &mut RecordLookup,
    writer: &mut Writer,
    summary: &mut Summary,
) -> Result<Vec<(NoticeId, String)>> {
    let total = absent.len();
    // Past the limit, each night asks about others.
    absent.sort_by_cached_key(|(id, _)| digest_of(&(id, summary.started)));
    let (mut gone, mut skipped) = (Vec::new(), Vec::new());
    for (id, oai_id) in absent.into_iter().take(limits::RECORD_LOOKUPS).sorted() {
        stop_if_asked()?;
        match record_lookup.ask(&oai_id) {
            Some(Answer::Gone) => gone.push((id, oai_id)),
            Some(Answer::Live(record)) => {
                let judged = judge_batch(harvest, vec![record])?;
                writer.take(judged)?;
                skipped.push(oai_id);
            }
            Some(Answer::Elsewhere) | None => {}
        }
    }
    writer.finish(harvest, |oai_id| record_lookup.is_gone(oai_id))?;
    if !skipped.is_empty() {
        let detail = format!("elle omet ce que GetRecord donne : {}", skipped.join(", "));
        summary.fail(Diagnostic::new(Code::IncompleteList, detail));
    } else if gone.len() < total {
        let detail = format!(
            "absences que GetRecord n'a pas confirmées, et qui ne sont pas marquées : {}",
            total - gone.len()
        );
        summary.warn(Diagnostic::new(Code::DoubtfulList, detail));
    }
    Ok(gone)
}

/// Marks notices missing, unless they are too many of the `live` ones to be believed.
pub fn mark(
    harvest: &Harvest,
    gone: &[(NoticeId, String)],
    live: usize,
    writer: &mut Writer,
    summary: &mut Summary,
) -> Result<()> {
    let (percent, count) = (harvest.settings.missing_percent as usize, gone.len());
    if is_mass_disappearance(count, live, percent) && !harvest.options.allow_mass_missing {
        summary.fail(Diagnostic::new(
            Code::MassDisappearance,
            format!("{count} notices sur {live}, pour un seuil de {percent} %"),
        ));
        return Ok(());
    }
    let gone = gone.iter().map(|(id, _)| *id).collect_vec();
    // In one transaction: marked by halves, the rest of a mass disappearance could pass the guard.
    if let Some(lock) = writer.lock.filter(|_| !gone.is_empty()) {
        writer.db.write_locked(lock, |tx| tx.mark_missing(&gone))?;
    }
    for ids in gone.chunks(PAGE) {
        let named = writer.db.notice_names(ids.iter().copied())?;
        for notice in ids.iter().filter_map(|id| named.get(id)) {
            writer
                .journal
                .add(&Entry::about(notice, Some(Outcome::Missing), Vec::new()));
        }
    }
    Ok(())
}
