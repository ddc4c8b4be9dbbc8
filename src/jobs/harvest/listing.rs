//! What to ask a repository for, and what its answer proves: that notices have vanished, and that
//! the next harvest may start later.

use anyhow::Result;
use chrono::TimeDelta;

use super::journal::{Entry, Journal};
use super::writer::Writer;
use super::{Harvest, pipeline};
use crate::diagnostics::{Code, Diagnostic, Fatal};
use crate::http::Address;
use crate::jobs::common::summary::{Ending, Outcome, Summary};
use crate::jobs::common::{discovery, stop_if_asked};
use crate::oai::{self, Client, Fault, Identity, Listing, Query};
use crate::store::Db;
use crate::store::notices::PAGE;
use crate::store::repositories::{Lock, StartPoint};
use crate::support::text::digest_of;

/// Covers a repository that stamps records in its local time, or publishes them late.
const OVERLAP: TimeDelta = TimeDelta::days(1);
/// So many notices may always vanish at once, however small the repository.
const FEW: usize = 20;

pub fn run(
    harvest: &Harvest,
    address: &Address,
    db: &mut Db,
    lock: Option<&Lock>,
    journal: &mut Journal,
    summary: &mut Summary,
) -> Result<Option<StartPoint>> {
    let repository = &harvest.repository;
    let client = Client::new(address.clone(), harvest.settings.http)?;
    let identity = identify(harvest, &client)?;
    let live_before = db.live_count(repository.id)? as usize;
    let mut point = fresh_point(harvest, db.removed_count()?);
    let mut query = Query {
        prefix: repository.prefix.trim().to_owned(),
        set: repository.set().map(str::to_owned),
        from: if summary.full {
            None
        } else {
            start(harvest, db, &point)?
        },
        seconds: repository.takes_seconds() && identity.takes_seconds != Some(false),
    };

    let mut reader = db.twin()?;
    let mut writer = Writer::new(db, repository.id, lock, journal);
    let mut listed = pipeline::run(&client, &query, harvest, &mut reader, &mut writer)?;
    if listed.as_ref().is_ok_and(|listing| {
        listing
            .first_response
            .is_some_and(|now| Some(now) < query.from)
    }) {
        tracing::warn!(
            "L'horloge de l'entrepôt a reculé avant le point de départ ; la liste est redemandée en entier"
        );
        query.from = None;
        listed = pipeline::run(&client, &query, harvest, &mut reader, &mut writer)?;
    }
    let Writer {
        obscure, refused, ..
    } = writer;
    stop_if_asked()?;
    if refused > 0 {
        summary.fail(Diagnostic::new(
            Code::Storage,
            format!("la base a refusé {refused} notice(s)"),
        ));
    }
    let listing = match listed {
        Ok(listing) => listing,
        Err(error) => {
            summary.fail(diagnose(harvest, &error));
            return Ok(None);
        }
    };
    if listing.is_short() || obscure > 0 {
        summary.fail(incomplete(&listing, obscure));
    }
    if summary.outcome == Ending::Failed {
        return Ok(None);
    }

    if summary.full && identity.keeps_deletions == Some(false) {
        let gone = db.live_ids(repository.id, |oai_id| !journal.has(oai_id))?;
        match doubt(harvest, &listing, gone.len(), live_before) {
            Some(doubt) => summary.fail(doubt),
            None => mark_missing(db, lock, journal, &gone)?,
        }
    }
    if listing.is_doubtful() {
        tracing::warn!("{listing} ; le point de départ est conservé");
        return Ok(None);
    }
    if let Some(lock) = lock.filter(|_| query.from.is_none() && summary.outcome == Ending::Complete)
    {
        db.write_locked(lock, |tx| {
            tx.forget_rejections(repository.id, |oai_id| journal.has(oai_id))
        })?;
    }
    point.at = listing
        .first_response
        .unwrap_or(summary.started.naive_utc())
        - OVERLAP;
    Ok(Some(point))
}

/// A repository whose Identify is broken can still be listed; only an absence then proves nothing.
fn identify(harvest: &Harvest, client: &Client) -> Result<Identity, Fatal> {
    let identity = client.identify();
    stop_if_asked()?;
    let identity = match identity {
        Ok(identity) => identity,
        Err(
            error @ oai::Error {
                fault: Fault::Network(_) | Fault::WaitTooLong(_),
                ..
            },
        ) => return Err(Fatal(diagnose(harvest, &error))),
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

/// A starting point for today's settings, its date yet to be set.
fn fresh_point(
    Harvest {
        repository,
        judge,
        settings,
        ..
    }: &Harvest,
    removed: i64,
) -> StartPoint {
    let url = crate::support::urls::redact(&repository.url);
    StartPoint {
        at: Default::default(),
        source_digest: digest_of(&(
            url,
            repository.prefix.trim(),
            repository.set(),
            &judge.vocabularies.fingerprint,
            &judge.normalisation,
            settings.max_teaching_domains,
        )),
        reference_digest: digest_of(&(
            &judge.reference,
            &judge.schema.fingerprint,
            settings.judging.validity_years.is_some(),
            removed,
        )),
    }
}

/// The stored starting point, unless older records need another look: after a change of source or
/// of vocabularies; or, if some are rejected, of the reference tables, or a purge that freed values.
fn start(
    Harvest { repository, .. }: &Harvest,
    db: &mut Db,
    fresh: &StartPoint,
) -> Result<Option<chrono::NaiveDateTime>> {
    let Some(stored) = db
        .start_point(repository.id)?
        .filter(|_| repository.last_attempt.is_some())
    else {
        return Ok(None);
    };
    let second_chance =
        stored.reference_digest != fresh.reference_digest && db.rejection_count(repository.id)? > 0;
    if stored.source_digest != fresh.source_digest || second_chance {
        tracing::info!(
            "L'entrepôt, les vocabulaires ou les tables de référence ont changé : la liste est demandée depuis le début"
        );
        return Ok(None);
    }
    Ok(Some(stored.at))
}

fn incomplete(listing: &Listing, obscure: usize) -> Diagnostic {
    let detail = if obscure > 0 {
        format!("{obscure} enregistrement(s) sans identifiant ou mêlé(s) aux suivants")
    } else {
        listing.to_string()
    };
    Diagnostic::new(Code::IncompleteList, detail)
}

/// Why `gone` notices should not be believed to have vanished.
fn doubt(harvest: &Harvest, listing: &Listing, gone: usize, live: usize) -> Option<Diagnostic> {
    let percent = harvest.settings.missing_percent as usize;
    if gone > 0 && listing.is_doubtful() {
        Some(incomplete(listing, 0))
    } else if gone > FEW && gone * 100 > percent * live && !harvest.options.allow_mass_missing {
        Some(Diagnostic::new(
            Code::MassDisappearance,
            format!("{gone} notices sur {live}, pour un seuil de {percent} %"),
        ))
    } else {
        None
    }
}

/// In one transaction: marked by halves, the rest of a mass disappearance could pass the guard.
fn mark_missing(
    db: &mut Db,
    lock: Option<&Lock>,
    journal: &mut Journal,
    gone: &[i64],
) -> Result<()> {
    if let Some(lock) = lock.filter(|_| !gone.is_empty()) {
        db.write_locked(lock, |tx| tx.mark_missing(gone))?;
    }
    for ids in gone.chunks(PAGE as usize) {
        let named = db.named(ids.iter().copied())?;
        for notice in ids.iter().filter_map(|id| named.get(id)) {
            journal.add(&Entry::about(notice, Some(Outcome::Missing), Vec::new()));
        }
    }
    Ok(())
}
