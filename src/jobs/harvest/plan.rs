//! Decides what becomes of each judged record, given what is stored. It changes nothing.

use std::collections::{HashMap, HashSet};

use anyhow::Result;

use super::judged::Judged;
use crate::diagnostics::Diagnostic;
use crate::jobs::common::summary::Outcome;
use crate::rules::claims::{self, Claim, Claims, Owner};
use crate::store::Db;
use crate::store::notices::Stored;

pub struct Decision {
    pub outcome: Outcome,
    pub stored: Option<Stored>,
    /// The judgement's, and the clashes.
    pub diagnostics: Vec<Diagnostic>,
    /// Who holds its identifier.
    pub holder: Option<Owner>,
    /// It is rejected only for values of notices that the list may yet change.
    pub may_wait: bool,
}

/// Goes through `batch` in order, so that the first listed keeps a value. No record is in it twice.
pub fn decide(
    db: &mut Db,
    repository: i64,
    batch: &[Judged],
    claims: &mut Claims,
    is_listed: impl Fn(&str) -> bool,
) -> Result<Vec<Decision>> {
    let mut stored = db.stored(
        repository,
        batch
            .iter()
            .filter_map(|judged| judged.record.storable_identifier()),
    )?;
    let contenders = batch
        .iter()
        .filter(|judged| !is_unchanged(judged, &stored))
        .filter_map(|judged| judged.judgement.as_ref());
    db.look_up(
        contenders
            .flat_map(|judgement| &judgement.claims)
            .map(|(claim, _)| claim),
        claims,
    )?;

    let mut passed = HashSet::new();
    let mut decisions = Vec::with_capacity(batch.len());
    for judged in batch {
        let name = judged.record.identifier.as_deref().unwrap_or_default();
        let unchanged = is_unchanged(judged, &stored);
        let mut decision = Decision {
            outcome: Outcome::Deleted,
            stored: stored.remove(name),
            diagnostics: Vec::new(),
            holder: None,
            may_wait: false,
        };
        if let Some(judgement) = &judged.judgement {
            let owner = Owner {
                repository,
                name: name.to_owned(),
            };
            let clashes = if unchanged {
                Vec::new()
            } else {
                claims.clashes(&owner, judgement)
            };
            let renamed = decision
                .stored
                .as_ref()
                .and_then(|old| claims::changed_identifier(&old.identifier, judgement));
            let sound = judgement.resource.is_some() && renamed.is_none();
            let is_to_come = |holder: &Owner| {
                holder.repository == repository
                    && !passed.contains(&*holder.name)
                    && !is_listed(&holder.name)
            };

            decision.holder = clashes
                .iter()
                .find(|clash| matches!(clash.claim, Claim::Identifier(_)))
                .map(|clash| (*clash.holder).clone());
            decision.may_wait = sound
                && !clashes.is_empty()
                && decision.holder.is_none()
                && clashes.iter().all(|clash| is_to_come(&clash.holder));
            decision.outcome = match &decision.stored {
                _ if !sound || !clashes.is_empty() => Outcome::Rejected,
                _ if unchanged => Outcome::Unchanged,
                Some(_) => Outcome::Updated,
                None => Outcome::Created,
            };
            decision.diagnostics = judgement.diagnostics_with(
                clashes
                    .into_iter()
                    .map(|clash| clash.diagnostic)
                    .chain(renamed)
                    .collect(),
            );
            if matches!(decision.outcome, Outcome::Created | Outcome::Updated) {
                claims.take(owner, judgement);
            }
        }
        passed.extend((!decision.may_wait).then_some(name));
        decisions.push(decision);
    }
    Ok(decisions)
}

fn is_unchanged(judged: &Judged, stored: &HashMap<String, Stored>) -> bool {
    let old = judged
        .record
        .identifier
        .as_ref()
        .and_then(|oai_id| stored.get(oai_id));
    old.is_some_and(|old| {
        !old.deleted
            && !judged.stored_digest.is_empty()
            && old.stored_digest == judged.stored_digest
    })
}
