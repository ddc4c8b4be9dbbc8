//! What to ask a repository for, and what its answer proves: that notices have vanished, that
//! deleted ones are no longer offered, and that the next harvest may start later.

use anyhow::Result;
use chrono::TimeDelta;

use super::record_lookup::RecordLookup;
use super::sets::SetDoubt;
use super::writer::Writer;
use super::{Harvest, absences, offers, pipeline, starting};
use crate::admission::absences::may_be_marked;
use crate::diagnostics::{Code, Diagnostic, Fatal};
use crate::jobs::runtime::{discovery, stop_if_asked};
use crate::jobs::views::summary::{Ending, HarvestSummary};
use crate::oai::{self, Client, Identity, Listing, Query};
use crate::store::repositories::declared::StartPoint;
use crate::support::text::plural::fr;

/// Covers a repository that stamps records in its local time, or publishes them late.
const OVERLAP: TimeDelta = TimeDelta::days(1);

/// Returns the next starting point if the list earned one, and any doubt about the set.
pub fn run(
    harvest: &Harvest,
    client: &Client,
    mut writer: Writer,
    summary: &mut HarvestSummary,
) -> Result<(Option<StartPoint>, Option<SetDoubt>)> {
    let repository = &harvest.repository;
    let identity = identify(harvest, client)?;
    let live_before = writer.db.live_count(repository.id)? as usize;
    writer.journal.live_before = live_before;
    let mut point = starting::fresh_point(harvest, writer.db.removed_count()?);
    let mut query = Query {
        prefix: repository.metadata_prefix(),
        set: repository.set(),
        from: if summary.full {
            None
        } else {
            starting::start(harvest, writer.db, &point)?
        },
        seconds: repository.takes_seconds() && identity.takes_seconds != Some(false),
    };

    let mut record_lookup = RecordLookup::new(client, &query);
    let mut listed = list(harvest, client, &query, &mut writer, &mut record_lookup)?;
    if let Some((listing, from)) = listed.as_ref().ok().zip(query.from) {
        let again = if listing.first_response.is_some_and(|now| now < from) {
            tracing::warn!(
                "L'horloge de l'entrepôt a reculé avant le point de départ ; la liste est redemandée en entier"
            );
            true
        } else {
            starting::may_admit_a_rejected_record(writer.db, repository.id, &mut record_lookup)?
                || purge_needs_a_list(harvest, &mut writer)?
        };
        if again {
            query.from = None;
            listed = list(harvest, client, &query, &mut writer, &mut record_lookup)?;
        }
    }
    let set_doubt = SetDoubt::of(&listed);
    let listing = listed
        .and_then(|listing| client.forbidden_error().map_or(Ok(listing), Err))
        .map_err(|error| summary.fail(diagnose(harvest, &error)))
        .ok();
    if let Some(listing) = &listing {
        if listing.is_doubtful() {
            summary.warn(Diagnostic::new(Code::DoubtfulList, listing));
        }
        if writer.unidentified > 0 {
            let detail = format!(
                "enregistrements sans identifiant ou mêlés aux suivants : {}",
                writer.unidentified
            );
            summary.fail(Diagnostic::new(Code::IncompleteList, detail));
        }
    }
    if writer.refused > 0 {
        summary.fail(Diagnostic::new(
            Code::Storage,
            format!("la base a refusé {}", fr(writer.refused, "notice~")),
        ));
    }
    let mut sound = listing.filter(|_| summary.outcome == Ending::Complete);
    if let Some(listing) = sound.as_ref().filter(|_| query.from.is_none()) {
        let may_be_marked = may_be_marked(summary.full, identity.keeps_deletions);
        let listed = (listing, live_before);
        let absences =
            absences::examine(harvest, listed, &mut record_lookup, &mut writer, summary)?;
        if let Some(error) = client.forbidden_error() {
            summary.fail(diagnose(harvest, &error));
        }
        if may_be_marked && summary.outcome == Ending::Complete {
            absences::mark(harvest, &absences, live_before, &mut writer, summary)?;
        }
        sound.take_if(|_| !absences.are_settled(may_be_marked));
    }
    sound.take_if(|listing| listing.is_doubtful() || summary.outcome == Ending::Failed);
    writer.record_evidence(sound.is_some() && query.from.is_none())?;
    let Some(listing) = sound else {
        return Ok((None, set_doubt));
    };
    if let Some(lock) = writer.lock.filter(|_| query.from.is_none()) {
        let is_listed = |oai_id: &str| writer.seen.get(oai_id).is_some();
        writer
            .db
            .write_locked(lock, |tx| tx.forget_rejections(repository.id, is_listed))?;
    }
    point.at = listing
        .first_response
        .unwrap_or(summary.started.naive_utc())
        - OVERLAP;
    Ok((Some(point), set_doubt))
}

/// It is asked after the incremental list, which may bring a notice back, delete one or end an offer.
fn purge_needs_a_list(harvest: &Harvest, writer: &mut Writer) -> Result<bool> {
    writer.record_evidence(false)?;
    let waiting = offers::awaiting_a_list(harvest, writer.db)?.len();
    if waiting > 0 {
        tracing::info!(
            "La purge de {} attend une liste complète : la liste est redemandée en entier",
            fr(waiting, "notice~")
        );
    }
    Ok(waiting > 0)
}

/// One list, then the records that waited for its end. The inner error is the repository's.
fn list(
    harvest: &Harvest,
    client: &Client,
    query: &Query,
    writer: &mut Writer,
    record_lookup: &mut RecordLookup,
) -> Result<Result<Listing, oai::Error>> {
    writer.seen.begin_list();
    let listed = pipeline::run(client, query, harvest, writer)?;
    stop_if_asked()?;
    match &listed {
        Ok(listing) => {
            let has_all =
                query.from.is_none() && !listing.is_doubtful() && writer.unidentified == 0;
            writer.finish(harvest, |oai_id| has_all || record_lookup.is_gone(oai_id))?;
        }
        Err(_) => writer.abandon(harvest)?,
    }
    Ok(listed)
}

/// A repository whose Identify is broken can still be listed; only an absence then proves nothing.
fn identify(harvest: &Harvest, client: &Client) -> Result<Identity, Fatal> {
    let identity = client.identify();
    stop_if_asked()?;
    let identity = match identity {
        Ok(identity) => identity,
        Err(error) if error.fault.ends_the_harvest() => {
            return Err(Fatal(diagnose(harvest, &error)));
        }
        Err(error) => {
            tracing::warn!("Identify a échoué : {error}");
            Identity::default()
        }
    };
    if identity.keeps_deletions.is_none() {
        tracing::warn!(
            "La gestion des suppressions (deletedRecord) est inconnue : aucune notice ne sera marquée manquante"
        );
    }
    Ok(identity)
}

fn diagnose(harvest: &Harvest, error: &oai::Error) -> Diagnostic {
    discovery::diagnose(&format!("entrepôt {}, ", harvest.code), error)
}
