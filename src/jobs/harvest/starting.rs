//! Where an incremental harvest starts, and when older records deserve another look.

use anyhow::Result;
use chrono::TimeDelta;
use itertools::Itertools;

use super::Harvest;
use super::record_lookup::RecordLookup;
use crate::rules::claims::{Claim, Claims};
use crate::store::repositories::declared::StartPoint;
use crate::store::{self, Db, RepositoryId};
use crate::support::limits;
use crate::support::text::digest_of;

/// A starting point for today's settings, its date yet to be set.
pub fn fresh_point(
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
            repository.metadata_prefix(),
            repository.set(),
            crate::rules::VERSION,
            &judge.vocabularies.fingerprint,
            &judge.normalisation,
            settings.judging.max_teaching_domains,
        )),
        reference_digest: digest_of(&(
            &judge.reference,
            &judge.schema.fingerprint,
            settings.judging.validity_years.is_some(),
            removed,
        )),
    }
}

/// Returns the stored starting point, unless older records need another look. They do after a
/// change of source, rules or vocabularies. Rejected ones also do after a change of the reference
/// tables, or a purge that freed values.
pub fn start(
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
    let may_admit_more =
        stored.reference_digest != fresh.reference_digest && db.rejection_count(repository.id)? > 0;
    if stored.source_digest != fresh.source_digest || may_admit_more {
        tracing::info!(
            "L'entrepôt, les règles, les vocabulaires ou les tables de référence ont changé : la liste est demandée depuis le début"
        );
        return Ok(None);
    }
    Ok(Some(stored.at))
}

pub fn is_weekly_list_due(db: &mut Db, repository: RepositoryId) -> Result<bool> {
    let week = TimeDelta::zero()..TimeDelta::hours(limits::WEEKLY_LIST_HOURS);
    let last = db.listed_at(repository)?;
    Ok(last.is_none_or(|at| !week.contains(&(store::now() - at))))
}

/// Whether a rejected record may now get in: a value that it needs was given up, or the record whose
/// resource it would take over is gone.
pub fn may_admit_a_rejected_record(
    db: &mut Db,
    repository: RepositoryId,
    record_lookup: &mut RecordLookup,
) -> Result<bool> {
    let rejected = db.blockers(repository)?;
    let obstacles = || rejected.iter().flat_map(|blockers| &blockers.obstacles);
    let mut claims = Claims::default();
    db.look_up(obstacles().map(|(claim, _)| claim).unique(), &mut claims)?;
    let is_freed = |(claim, holder): &(Claim, _)| claims.holders(claim).all(|now| **now != *holder);
    if rejected
        .iter()
        .any(|blockers| blockers.obstacles.is_empty())
        || obstacles().any(is_freed)
    {
        tracing::info!(
            "Une valeur dont un enregistrement rejeté a besoin est libre : la liste est redemandée en entier"
        );
        return Ok(true);
    }
    let takeovers = rejected.iter().flat_map(|blockers| {
        let own = blockers.obstacles.iter().filter(|(claim, holder)| {
            matches!(claim, Claim::Identifier(_)) && holder.repository == repository
        });
        own.map(|(claim, _)| (claim.value(), &blockers.publisher))
    });
    for (identifier, publisher) in takeovers.take(limits::RECORD_LOOKUPS) {
        let all = db
            .stored_by_identifier([identifier].into_iter())?
            .remove(identifier);
        let Some(held) = all
            .into_iter()
            .flatten()
            .find(|held| held.owner.repository == repository)
        else {
            continue;
        };
        let recipient = db.recipients(&[held.id])?.remove(&held.id);
        if recipient.map(|recipient| recipient.publisher.siren) == *publisher
            && (held.deleted || record_lookup.is_gone(&held.owner.name)?)
        {
            tracing::info!(
                "L'enregistrement {} a disparu, et un autre veut sa ressource : la liste est redemandée en entier",
                held.owner.name
            );
            return Ok(true);
        }
    }
    Ok(false)
}
