//! The last stage of a harvest: one transaction per batch, then the journal.

use std::collections::HashSet;

use anyhow::Result;

use super::journal::{Entry, Journal};
use super::judged::Judged;
use super::plan::{self, Decision};
use crate::diagnostics::{Code, Diagnostic};
use crate::jobs::common::summary::Outcome;
use crate::jobs::common::{Halves, Part};
use crate::rules::claims::Claims;
use crate::store::rejections::Rejection;
use crate::store::repositories::Lock;
use crate::store::{self, Db, Put, Tx};
use crate::support::limits::MIB;

const ROUNDS: usize = 5;
const WAITING_BYTES: usize = 16 * MIB;

pub struct Writer<'a> {
    db: &'a mut Db,
    repository: i64,
    /// `None` in a dry run.
    lock: Option<&'a Lock>,
    journal: &'a mut Journal,
    /// In a dry run, what the notices accepted so far would hold.
    imagined: Claims,
    /// Records that want a URL or an OIDC value of a notice further down the list, which may give
    /// it up. They are decided at the end: an incremental harvest would not list them again.
    waiting: Vec<Judged>,
    finishing: bool,
    /// Records so damaged that any stored notice may be among them.
    pub obscure: usize,
    /// Accepted notices that the database would not take.
    pub refused: usize,
}

impl<'a> Writer<'a> {
    pub fn new(
        db: &'a mut Db,
        repository: i64,
        lock: Option<&'a Lock>,
        journal: &'a mut Journal,
    ) -> Self {
        Self {
            db,
            repository,
            lock,
            journal,
            imagined: Claims::default(),
            waiting: Vec::new(),
            finishing: false,
            obscure: 0,
            refused: 0,
        }
    }

    /// A record listed twice is applied twice, in order, so that its last state wins.
    pub fn take(&mut self, batch: Vec<Judged>) -> Result<()> {
        let (mut run, mut names) = (Vec::new(), HashSet::new());
        for judged in batch {
            if judged
                .record
                .identifier
                .clone()
                .is_some_and(|name| !names.insert(name))
            {
                self.apply(std::mem::take(&mut run))?;
                names = judged.record.identifier.iter().cloned().collect();
            }
            run.push(judged);
        }
        self.apply(run)
    }

    pub fn finish(&mut self) -> Result<()> {
        // One that gets its value may give up another, for which a third waits.
        for round in 1..=ROUNDS {
            self.finishing = round == ROUNDS;
            let waiting = std::mem::take(&mut self.waiting);
            self.apply(waiting)?;
        }
        self.finishing = false;
        Ok(())
    }

    fn apply(&mut self, batch: Vec<Judged>) -> Result<()> {
        if batch.is_empty() {
            return Ok(());
        }
        let names: HashSet<_> = batch
            .iter()
            .map(|judged| &judged.record.identifier)
            .collect();
        self.waiting
            .retain(|earlier| !names.contains(&earlier.record.identifier));
        let mut halves = Halves::of(batch);
        while let Some(part) = halves.next_part() {
            match self.commit(&part) {
                Ok(decisions) => part
                    .into_iter()
                    .zip(decisions)
                    .for_each(|(judged, decision)| self.record(judged, decision)),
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
        self.refused += 1;
        self.apply(vec![judged])
    }

    fn commit(&mut self, batch: &[Judged]) -> Result<Vec<Decision>> {
        let Self {
            db,
            repository,
            lock,
            journal,
            imagined,
            ..
        } = self;
        let is_listed = |oai_id: &str| journal.has(oai_id);
        let Some(lock) = lock else {
            return plan::decide(db, *repository, batch, imagined, is_listed);
        };
        db.write_locked(lock, |tx| {
            let decisions =
                plan::decide(tx, *repository, batch, &mut Claims::default(), is_listed)?;
            carry_out(tx, *repository, batch, &decisions)?;
            Ok(decisions)
        })
    }

    fn record(&mut self, judged: Judged, decision: Decision) {
        let has_room = || {
            self.waiting
                .iter()
                .map(|judged| judged.record.xml().len())
                .sum::<usize>()
                < WAITING_BYTES
        };
        if decision.may_wait && !self.finishing && has_room() {
            self.waiting.push(judged);
            return;
        }
        self.obscure += usize::from(judged.record.may_hide_another());
        let judgement = judged.judgement.unwrap_or_default();
        let oai_id = judged
            .record
            .identifier
            .unwrap_or_else(|| format!("(enregistrement sans identifiant n° {})", self.obscure));
        self.journal.add(&Entry {
            identifier: judgement
                .identifier
                .as_ref()
                .map(|identifier| identifier.entry.clone()),
            title: judgement.title,
            outcome: Some(decision.outcome),
            diagnostics: decision.diagnostics,
            dtr_addresses: judgement.dtr_addresses.join(","),
            holder: decision.holder,
            oai_id: oai_id.clone(),
        });
        if decision.outcome == Outcome::Rejected {
            let identifier = judgement
                .identifier
                .map_or("identifiant inconnu".into(), |identifier| {
                    identifier.to_string()
                });
            tracing::error!(
                "La ressource est rejetée : {identifier} ({})",
                crate::support::text::shorten(&oai_id, 1024)
            );
        }
    }
}

fn carry_out(tx: &mut Tx, repository: i64, batch: &[Judged], decisions: &[Decision]) -> Result<()> {
    let (mut puts, mut notes, mut deleted, mut verdicts) =
        (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    for (judged, decision) in batch.iter().zip(decisions) {
        let Some(oai_id) = judged.record.identifier.as_deref() else {
            continue;
        };
        let stored = decision.stored.as_ref();
        let judgement = judged.judgement.as_ref();
        let put = judgement
            .and_then(|judgement| judgement.resource.as_ref())
            .map(|resource| Put {
                oai_id,
                datestamp: judged.record.datestamp.unwrap_or_else(store::now),
                xml: judged.record.xml(),
                resource,
                stored,
                validated_digest: &judged.validated_digest,
                stored_digest: &judged.stored_digest,
                warnings: &judged.warnings,
            });
        match (decision.outcome, stored) {
            (Outcome::Created | Outcome::Updated, _) => puts.extend(put),
            (Outcome::Unchanged, Some(old))
                if old.validated_digest != judged.validated_digest
                    || old.warnings != judged.warnings =>
            {
                notes.extend(put);
            }
            (Outcome::Deleted, Some(old)) if !old.deleted => deleted.push(old.id),
            _ => {}
        }
        let rejection = (decision.outcome == Outcome::Rejected).then(|| Rejection {
            oai_id: oai_id.to_owned(),
            title: judgement.and_then(|judgement| judgement.title.clone()),
            diagnostics: decision.diagnostics.clone(),
        });
        verdicts.push((oai_id, rejection));
    }
    tx.put(repository, &puts)?;
    tx.note(&notes)?;
    tx.mark_deleted(&deleted)?;
    tx.set_rejections(repository, &verdicts)
}
