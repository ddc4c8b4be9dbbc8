//! The last stage of a harvest: one transaction per batch, then the journal.

use std::collections::{BTreeMap, HashSet};

use anyhow::Result;
use itertools::Itertools;

use super::early_pictures::EarlyPictures;
use super::effects::carry_out;
use super::journal::{Entry, Journal};
use super::judged::{Judged, judge_batch};
use super::outcome::RecordOutcome;
use super::preview::Preview;
use super::waiting::Waiting;
use super::{Harvest, offers, stored};
use crate::admission::offers::Offers;
use crate::admission::record::{self, Decision, Phase, Run};
use crate::diagnostics::{Code, Diagnostic};
use crate::jobs::runtime::{Halves, Part, SeenRecords, stop_if_asked};
use crate::rules::claims::{Claims, Owner};
use crate::store::repositories::declared::Lock;
use crate::store::{Db, NoticeId};
use crate::support::limits::{self, MIB};
use crate::support::text::shorten;

/// How many waiting records, or bytes of them, are judged again and written at a time.
const BATCH: (usize, usize) = (256, 4 * MIB);

pub struct Writer<'a> {
    pub db: &'a mut Db,
    pub harvest: &'a Harvest<'a>,
    target: Target<'a>,
    pub journal: &'a mut Journal,
    pictures: &'a mut EarlyPictures,
    pub listed: Listed,
    deferred: Deferred,
}

enum Target<'a> {
    Database(&'a Lock),
    /// With what the notices accepted so far would hold.
    DryRun(Box<(Claims, Preview<'a>)>),
}

/// What the harvest's records have shown so far.
pub struct Listed {
    pub seen: SeenRecords,
    pub offers: Offers,
    /// The notices that a new record took over, or would have but for a fault. None is missing.
    pub taken_over: HashSet<NoticeId>,
    /// How many records are so damaged that any stored notice may be among them.
    pub unidentified: usize,
    /// How many accepted notices the database would not take.
    pub refused: usize,
}

/// The records that only the end of the list can decide, and what they wait for.
#[derive(Default)]
struct Deferred {
    phase: Phase,
    waiting: Waiting,
    reserved: HashSet<String>,
    /// The stored records that waiting ones would replace, and whether each is already deleted.
    predecessors: BTreeMap<String, bool>,
    gone: HashSet<String>,
}

impl<'a> Writer<'a> {
    /// Without a lock, it is a dry run.
    pub fn new(
        db: &'a mut Db,
        harvest: &'a Harvest,
        lock: Option<&'a Lock>,
        journal: &'a mut Journal,
        pictures: &'a mut EarlyPictures,
    ) -> Self {
        let dry_run = || Target::DryRun(Box::new((Claims::default(), Preview::new(harvest.judge))));
        Self {
            db,
            harvest,
            target: lock.map_or_else(dry_run, Target::Database),
            journal,
            pictures,
            listed: Listed {
                seen: SeenRecords::new(harvest.repository.id),
                offers: Offers::default(),
                taken_over: HashSet::new(),
                unidentified: 0,
                refused: 0,
            },
            deferred: Deferred::default(),
        }
    }

    pub fn lock(&self) -> Option<&'a Lock> {
        match self.target {
            Target::Database(lock) => Some(lock),
            Target::DryRun(_) => None,
        }
    }

    /// Takes records in the order of the list. A repeated record starts a new transaction.
    pub fn take(&mut self, batch: Vec<Judged>) -> Result<()> {
        let illustrated = batch
            .iter()
            .filter(|it| self.lock().is_some() && it.has_picture());
        let illustrated = illustrated.map(|it| it.oai_id().to_owned()).collect_vec();
        let (mut run, mut names) = (Vec::new(), HashSet::new());
        for judged in batch {
            let name = judged.record.identifier.clone();
            if name.as_ref().is_some_and(|name| names.contains(name)) {
                self.apply(std::mem::take(&mut run))?;
                names.clear();
            }
            if self.listed.seen.admit(&judged.record) {
                names.extend(name);
                run.push(judged);
            }
        }
        self.apply(run)?;
        self.pictures
            .ask(self.db, self.harvest.repository.id, &illustrated)
    }

    /// Decides the records that waited for the end of the list. `is_gone` is asked about each stored
    /// record that a new one would replace, and that neither the list nor an earlier one explains.
    pub fn finish(&mut self, mut is_gone: impl FnMut(&str) -> Result<bool>) -> Result<()> {
        for (name, deleted) in std::mem::take(&mut self.deferred.predecessors) {
            stop_if_asked()?;
            let is_gone = match self.listed.seen.get(&name) {
                Some(seen) => seen.deleted,
                None => deleted || is_gone(&name)?,
            };
            if is_gone {
                self.deferred.gone.insert(name);
            }
        }
        // A record that gets its value may give up another, which a third record waits for.
        self.deferred.phase = Phase::Settling;
        for _ in 0..limits::WAITING_ROUNDS {
            let before = self.deferred.waiting.count;
            self.decide_waiting()?;
            if self.deferred.waiting.count == before {
                break;
            }
        }
        self.deferred.phase = Phase::Last;
        self.decide_waiting()?;
        self.deferred.phase = Phase::Listing;
        Ok(())
    }

    /// Ends a list that broke off. An old deletion, a takeover or a clash is left to the next
    /// harvest, since the rest of the list might have undone or explained it.
    pub fn abandon(&mut self) -> Result<()> {
        self.deferred.phase = Phase::Broken;
        self.decide_waiting()
    }

    fn decide_waiting(&mut self) -> Result<()> {
        self.deferred.reserved.clear();
        let mut records = std::mem::take(&mut self.deferred.waiting)
            .into_records()?
            .peekable();
        while records.peek().is_some() {
            stop_if_asked()?;
            let (mut batch, mut bytes) = (Vec::new(), 0);
            while batch.len() < BATCH.0
                && bytes < BATCH.1
                && let Some(next) = records.next()
            {
                let (number, record) = next?;
                let seen = record
                    .identifier
                    .as_ref()
                    .and_then(|name| self.listed.seen.get(name));
                if seen.is_some_and(|seen| seen.number == number) {
                    bytes += record.xml().len();
                    batch.push(record);
                }
            }
            let judged = judge_batch(self.harvest, batch)?;
            self.apply(judged)?;
        }
        Ok(())
    }

    fn apply(&mut self, batch: Vec<Judged>) -> Result<()> {
        let mut halves = Halves::of(batch);
        while let Some(part) = halves.next_part() {
            match self.commit(&part) {
                Ok(decisions) => part
                    .into_iter()
                    .zip(decisions)
                    .try_for_each(|(judged, decision)| self.follow(judged, decision))?,
                Err(error) => {
                    if let Part::Refused(judged, error) = halves.failed(part, error)? {
                        self.reject_refused(judged, error)?;
                    }
                }
            }
        }
        Ok(())
    }

    fn reject_refused(&mut self, mut judged: Judged, error: anyhow::Error) -> Result<()> {
        let accepted = judged
            .judgement
            .as_mut()
            .filter(|judgement| judgement.resource.is_some());
        let Some(judgement) = accepted else {
            return Err(error);
        };
        judgement.amend(vec![Diagnostic::new(Code::Storage, format!("{error:#}"))]);
        judged.stored_digest.clear();
        self.listed.refused += 1;
        self.apply(vec![judged])
    }

    fn commit(&mut self, batch: &[Judged]) -> Result<Vec<Decision>> {
        let run = Run {
            repository: self.harvest.repository.id,
            phase: self.deferred.phase,
            has_decided: &|oai_id| self.journal.has(oai_id),
            has_created: &|oai_id| self.journal.has_created(oai_id),
            has_successor: &|oai_id| self.deferred.predecessors.contains_key(oai_id),
            gone: &self.deferred.gone,
            reserved: &self.deferred.reserved,
        };
        let incoming = batch.iter().map(Judged::incoming).collect_vec();
        let decide = |db: &mut Db, claims: &mut Claims| {
            let stored = stored::read(db, run.repository, batch, claims)?;
            anyhow::Ok(record::decide(&run, &incoming, stored, claims))
        };
        let lock = match &mut self.target {
            Target::Database(lock) => *lock,
            Target::DryRun(dry_run) => {
                let (claims, preview) = &mut **dry_run;
                let decisions = decide(self.db, claims)?;
                preview.compare(self.db, batch, &decisions)?;
                return Ok(decisions);
            }
        };
        self.db.write_locked(lock, |tx| {
            let decisions = decide(tx, &mut Claims::default())?;
            carry_out(tx, run.repository, batch, &decisions)?;
            let repository = &self.harvest.repository;
            offers::note(&mut self.listed.offers, tx, repository, batch, &decisions)?;
            Ok(decisions)
        })
    }

    /// Follows a decision that is committed: the record waits, or goes in the journal.
    fn follow(&mut self, judged: Judged, decision: Decision) -> Result<()> {
        let outcome = match decision {
            Decision::Wait { predecessor } => {
                self.deferred
                    .predecessors
                    .extend(predecessor.map(|old| (old.owner.name, old.deleted)));
                self.deferred
                    .reserved
                    .extend(judged.incoming().reservations());
                let number = self
                    .listed
                    .seen
                    .get(judged.oai_id())
                    .map_or(0, |seen| seen.number);
                return self.deferred.waiting.push(number, &judged.record);
            }
            Decision::Reject(reasons) => {
                self.listed.taken_over.extend(reasons.predecessor);
                let holder = reasons.identifier_holder;
                self.report(judged, RecordOutcome::Rejected, reasons.diagnostics, holder);
                return Ok(());
            }
            Decision::TakeOver(old) => {
                self.listed.taken_over.insert(old.id);
                tracing::info!(
                    "L'enregistrement {} reprend la ressource {} de {}",
                    judged.oai_id(),
                    old.identifier,
                    old.owner.name
                );
                RecordOutcome::Updated
            }
            Decision::Create => RecordOutcome::Created,
            Decision::Update(_) => RecordOutcome::Updated,
            Decision::Unchanged(_) => RecordOutcome::Unchanged,
            Decision::MarkDeleted(_) => {
                self.journal.marked_deleted += 1;
                RecordOutcome::Deleted
            }
            Decision::Detach(_) | Decision::UndoCreation(_) | Decision::AlreadyGone => {
                RecordOutcome::Deleted
            }
        };
        let judgement = judged.judgement.as_ref();
        let warnings = judgement.map_or(Vec::new(), |it| it.diagnostics_with(Vec::new()));
        self.report(judged, outcome, warnings, None);
        Ok(())
    }

    fn report(
        &mut self,
        judged: Judged,
        outcome: RecordOutcome,
        mut diagnostics: Vec<Diagnostic>,
        holder: Option<Owner>,
    ) {
        self.listed.unidentified += usize::from(judged.record.may_hide_another());
        let judgement = judged.judgement.unwrap_or_default();
        let oai_id = judged.record.identifier.unwrap_or_else(|| {
            format!(
                "(enregistrement sans identifiant n° {})",
                self.listed.unidentified
            )
        });
        diagnostics.retain(|diagnostic| !diagnostic.is_advice());
        let is_invalid = diagnostics
            .iter()
            .any(|diagnostic| diagnostic.code == Code::Invalid);
        self.journal.add(&Entry {
            identifier: judgement
                .identifier
                .as_ref()
                .map(|identifier| identifier.entry.clone()),
            title: judgement.title,
            outcome: Some(outcome),
            diagnostics,
            dtr_addresses: judgement.dtr_addresses.join(","),
            holder,
            changes: match &mut self.target {
                Target::DryRun(dry_run) => dry_run.1.take(&oai_id),
                Target::Database(_) => None,
            },
            oai_id: oai_id.clone(),
        });
        if outcome == RecordOutcome::Rejected {
            let identifier = judgement
                .identifier
                .map_or("identifiant inconnu".into(), |identifier| {
                    identifier.to_string()
                });
            if is_invalid {
                tracing::error!(
                    "La notice n'est pas valide ScoLOMFRv{} : {identifier} ({})",
                    self.harvest.judge.schema.version,
                    shorten(&oai_id, 1024)
                );
            }
            tracing::error!(
                "La ressource est rejetée : {identifier} ({})",
                shorten(&oai_id, 1024)
            );
        }
    }
}
