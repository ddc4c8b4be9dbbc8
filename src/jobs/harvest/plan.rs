//! Decides what becomes of each judged record, given what is stored. It changes nothing.

use std::collections::{HashMap, HashSet};

use anyhow::Result;
use itertools::Itertools;

use super::judged::Judged;
use crate::diagnostics::Diagnostic;
use crate::jobs::common::summary::Outcome;
use crate::rules::Judgement;
use crate::rules::claims::{self, Claim, Claims, Clash, Owner, Wanted};
use crate::store::Db;
use crate::store::notices::lookup::StoredNotice;

#[derive(Clone, Copy, PartialEq)]
pub enum Phase {
    /// More records may come.
    Listing,
    /// The list has ended, and the records that wait may still free values for each other.
    Settling,
    Last,
    /// The list will not end.
    Broken,
}

/// Where the run stands.
pub struct Situation<'a> {
    pub repository: i64,
    pub phase: Phase,
    /// Whether a record has had its outcome.
    pub is_settled: &'a dyn Fn(&str) -> bool,
    /// Whether this run has stored a record for the first time.
    pub is_newborn: &'a dyn Fn(&str) -> bool,
    /// The records known to be gone, among those that a new one would replace.
    pub gone: &'a HashSet<String>,
    /// The keys of the values that waiting records want. They were listed first.
    pub reserved: &'a HashSet<String>,
}

pub struct Decision {
    /// `None` while it waits.
    pub outcome: Option<Outcome>,
    /// Its own row, or the one that it takes over.
    pub stored: Option<StoredNotice>,
    /// It is not the record of `stored`, and has a right to it.
    pub heir: bool,
    /// It is a tombstone, and `stored` comes from an outdone listing in this same run. Kept as deleted,
    /// that row would hold its identifier and URL until the purge.
    pub unmakes: bool,
    /// The judgement's, and the clashes.
    pub diagnostics: Vec<Diagnostic>,
    /// Who holds its identifier.
    pub holder: Option<Owner>,
    pub wanted: Option<Wanted>,
}

/// Goes through `batch` in order, so that the first listed keeps a value. No record is in it twice.
pub fn decide(
    db: &mut Db,
    situation: &Situation,
    batch: &[Judged],
    claims: &mut Claims,
) -> Result<Vec<Decision>> {
    let oai_ids = batch
        .iter()
        .filter_map(|judged| judged.record.storable_identifier());
    let stored = db.stored(situation.repository, oai_ids)?;
    let contenders = batch
        .iter()
        .filter(|judged| !is_unchanged(judged, stored.get(judged.name())));
    let wanted = contenders
        .filter_map(|judged| judged.judgement.as_ref())
        .flat_map(|judgement| &judgement.claims);
    db.look_up(wanted.map(|(claim, _)| claim), claims)?;
    let mut planner = Planner {
        estates: estates(db, situation.repository, batch, &stored, claims)?,
        situation,
        stored,
        claims,
        settled: HashSet::new(),
        reserved: HashSet::new(),
    };
    Ok(batch.iter().map(|judged| planner.decide(judged)).collect())
}

/// By identifier, the repository's stored resources that a new record names, with their publishers.
fn estates(
    db: &mut Db,
    repository: i64,
    batch: &[Judged],
    stored: &HashMap<String, StoredNotice>,
    claims: &Claims,
) -> Result<HashMap<String, (StoredNotice, String)>> {
    let new = batch
        .iter()
        .filter(|judged| !stored.contains_key(judged.name()));
    let held = new
        .filter_map(|judged| judged.judgement.as_ref()?.identifier.as_ref())
        .filter(|identifier| {
            claims
                .holders(&Claim::identifier(identifier))
                .any(|holder| holder.repository == repository)
        });
    let found = db
        .stored_as(held.map(|identifier| &*identifier.entry))?
        .into_values();
    let own = found
        .filter_map(|all| {
            all.into_iter()
                .find(|stored| stored.owner.repository == repository)
        })
        .collect_vec();
    let mut recipients = db.recipients(&own.iter().map(|stored| stored.id).collect_vec())?;
    let estate = |stored: StoredNotice| {
        let publisher = recipients.remove(&stored.id).unwrap_or_default().publisher;
        (stored.identifier.entry.clone(), (stored, publisher))
    };
    Ok(own.into_iter().map(estate).collect())
}

struct Planner<'a> {
    situation: &'a Situation<'a>,
    stored: HashMap<String, StoredNotice>,
    estates: HashMap<String, (StoredNotice, String)>,
    claims: &'a mut Claims,
    /// What this batch adds to the situation's.
    settled: HashSet<&'a str>,
    reserved: HashSet<String>,
}

impl<'a> Planner<'a> {
    fn decide(&mut self, judged: &'a Judged) -> Decision {
        let mut decision = Decision {
            outcome: None,
            stored: self.stored.remove(judged.name()),
            heir: false,
            unmakes: false,
            diagnostics: Vec::new(),
            holder: None,
            wanted: None,
        };
        match &judged.judgement {
            Some(judgement) => self.weigh(judged, judgement, &mut decision),
            None if (self.situation.is_newborn)(judged.name()) => {
                self.claims
                    .release(Owner::new(self.situation.repository, judged.name()));
                (decision.outcome, decision.unmakes) = (Some(Outcome::Deleted), true);
            }
            None if decision
                .stored
                .as_ref()
                .is_some_and(|old| self.holds_back_tombstone(judged, old)) => {}
            None => decision.outcome = Some(Outcome::Deleted),
        }
        if decision.outcome.is_some() {
            self.settled.insert(judged.name());
        } else {
            self.reserved.extend(judged.reservations());
        }
        decision
    }

    /// Further down, a later listing may undo a tombstone, or a new record replace its own.
    fn holds_back_tombstone(&self, judged: &Judged, old: &StoredNotice) -> bool {
        !old.deleted
            && match self.situation.phase {
                Phase::Listing | Phase::Settling => true,
                Phase::Broken => is_older(judged, old),
                Phase::Last => false,
            }
    }

    /// Leaves the outcome unset if the record is to wait.
    fn weigh(&mut self, judged: &Judged, judgement: &Judgement, decision: &mut Decision) {
        let phase = self.situation.phase;
        let unchanged = is_unchanged(judged, decision.stored.as_ref());
        // A later listing of it may follow.
        if phase == Phase::Listing
            && !unchanged
            && decision
                .stored
                .as_ref()
                .is_some_and(|old| is_older(judged, old))
        {
            return;
        }
        if let Some(estate) = self.estate(judgement).filter(|_| decision.stored.is_none()) {
            let too_early = !estate.transferred && matches!(phase, Phase::Listing | Phase::Broken);
            if too_early || estate.transferred || self.situation.gone.contains(&estate.owner.name) {
                (decision.heir, decision.stored) = (true, Some(estate.clone()));
            }
            if too_early {
                return;
            }
        }
        let own = Owner::new(self.situation.repository, judged.name());
        let former = decision.stored.as_ref().map_or(&own, |old| &old.owner);
        let clashes = if unchanged {
            Vec::new()
        } else {
            self.claims.clashes(former, judgement)
        };
        let renamed = decision
            .stored
            .as_ref()
            .and_then(|old| claims::changed_identifier(&old.identifier, judgement));
        let sound = judgement.resource.is_some() && renamed.is_none();
        if sound && !unchanged && self.must_wait(judgement, &clashes) {
            return;
        }
        let outcome = match &decision.stored {
            _ if !sound || !clashes.is_empty() => Outcome::Rejected,
            _ if unchanged => Outcome::Unchanged,
            Some(_) => Outcome::Updated,
            None => Outcome::Created,
        };
        if matches!(outcome, Outcome::Created | Outcome::Updated) {
            if decision.heir {
                self.claims.release(former.clone());
            }
            self.claims.take(own, judgement);
        }
        let obstacles = clashes
            .iter()
            .map(|clash| (clash.claim.clone(), (*clash.holder).clone()))
            .collect_vec();
        let holder = obstacles
            .iter()
            .find(|(claim, _)| matches!(claim, Claim::Identifier(_)));
        decision.holder = holder.map(|(_, holder)| Owner::new(holder.repository, &holder.name));
        decision.wanted = (sound && !obstacles.is_empty()).then(|| Wanted {
            publisher: judgement.publisher.clone(),
            obstacles,
        });
        decision.diagnostics = judgement.diagnostics_with(
            clashes
                .into_iter()
                .map(|clash| clash.diagnostic)
                .chain(renamed)
                .collect(),
        );
        decision.outcome = Some(outcome);
    }

    /// The stored resource that a new record would take over if the resource's own record is gone.
    fn estate(&self, judgement: &Judgement) -> Option<&StoredNotice> {
        let identifier = judgement.identifier.as_ref()?;
        let (stored, publisher) = self.estates.get(&identifier.entry)?;
        let claim = Claim::identifier(identifier);
        let untaken = self
            .claims
            .holders(&claim)
            .any(|holder| **holder == stored.owner);
        (untaken && (stored.transferred || judgement.publisher.as_ref() == Some(publisher)))
            .then_some(stored)
    }

    /// It wants only values that the list may yet free, or one that an earlier record waits for.
    fn must_wait(&self, judgement: &Judgement, clashes: &[Clash]) -> bool {
        let Situation {
            repository,
            phase,
            is_settled,
            reserved,
            ..
        } = *self.situation;
        let may_yield = |Clash { claim, holder, .. }: &Clash| {
            holder.repository == repository
                && !matches!(claim, Claim::Identifier(_))
                && !self.settled.contains(&*holder.name)
                && !is_settled(&holder.name)
        };
        let is_promised = |(claim, _): &(Claim, u32)| {
            self.claims.holders(claim).next().is_none()
                && [reserved, &self.reserved]
                    .iter()
                    .any(|keys| !keys.is_empty() && keys.contains(&claim.key()))
        };
        match (phase, clashes) {
            (Phase::Last, _) => false,
            (_, []) => judgement.claims.iter().any(is_promised),
            _ => clashes.iter().all(may_yield),
        }
    }
}

fn is_unchanged(judged: &Judged, stored: Option<&StoredNotice>) -> bool {
    stored.is_some_and(|old| {
        !old.deleted
            && !judged.stored_digest.is_empty()
            && old.stored_digest == judged.stored_digest
    })
}

fn is_older(judged: &Judged, stored: &StoredNotice) -> bool {
    judged
        .record
        .datestamp
        .is_some_and(|date| date < stored.modified)
}
