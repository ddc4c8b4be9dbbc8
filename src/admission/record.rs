//! What becomes of each judged record, given what is stored.

use std::collections::{HashMap, HashSet};

use chrono::NaiveDateTime;

use super::StoredNotice;
use crate::diagnostics::Diagnostic;
use crate::rules::Judgement;
use crate::rules::claims::{self, Blockers, Claim, Claims, Clash, Owner};
use crate::support::{NoticeId, RepositoryId};

/// A record of the repository's list, once it is judged.
#[derive(Clone, Copy)]
pub struct Incoming<'a> {
    /// It is empty if the record has no OAI identifier.
    pub oai_id: &'a str,
    pub datestamp: Option<NaiveDateTime>,
    /// A deleted record has none.
    pub judgement: Option<&'a Judgement>,
    /// What would be its [`StoredNotice::stored_digest`]. It is empty unless the rules accept it.
    pub digest: &'a str,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Phase {
    /// More records may come.
    #[default]
    Listing,
    /// The list has ended, and the records that wait may still free values for each other.
    Settling,
    /// Every record that still waits is decided now.
    Last,
    /// The list broke off. A record that still waits is left to the next harvest.
    Broken,
}

/// What the harvest has done before this batch.
pub struct Run<'a> {
    pub repository: RepositoryId,
    pub phase: Phase,
    /// Whether a record has had its outcome.
    pub has_decided: &'a dyn Fn(&str) -> bool,
    /// Whether this run has stored a record for the first time.
    pub has_created: &'a dyn Fn(&str) -> bool,
    /// Whether a new record waits to take over this record's notice.
    pub has_successor: &'a dyn Fn(&str) -> bool,
    /// The OAI identifiers of the predecessors whose records are known to be gone.
    pub gone: &'a HashSet<String>,
    /// The keys of the values that waiting records need. They were listed first, so they come first.
    pub reserved: &'a HashSet<String>,
}

/// What the database holds about a batch.
pub struct Stored {
    /// The records' own notices, by OAI identifier.
    pub notices: HashMap<String, StoredNotice>,
    /// By the resource's identifier.
    pub predecessors: HashMap<String, Predecessor>,
}

/// A stored notice of the same repository, whose identifier a new record has.
pub struct Predecessor {
    pub notice: StoredNotice,
    /// Its publisher's SIREN.
    pub publisher: String,
}

pub enum Decision {
    /// The rest of the list may change the answer. It may then take over `predecessor`.
    Wait {
        predecessor: Option<StoredNotice>,
    },
    Create,
    Update(StoredNotice),
    /// The record is new, and continues this notice of another record, with its id and its grants.
    TakeOver(StoredNotice),
    Unchanged(StoredNotice),
    Reject(Reasons),
    /// The record is deleted, so the notice with this id is marked deleted.
    MarkDeleted(NoticeId),
    /// The record is deleted, but its notice was transferred and waits for another record.
    Detach(NoticeId),
    /// The record is deleted, and this same run created its notice from an earlier listing. If it
    /// were only marked, that notice would hold its identifier and URL until the purge.
    UndoCreation(NoticeId),
    /// The record is deleted, and has no live notice.
    AlreadyGone,
}

/// Why a record is rejected.
pub struct Reasons {
    /// The judgement's diagnostics, and the clashes with other notices.
    pub diagnostics: Vec<Diagnostic>,
    /// The notice that holds the record's identifier.
    pub identifier_holder: Option<Owner>,
    /// It is set when nothing but the values of other notices keeps the record out.
    pub blockers: Option<Blockers>,
    /// The notice that the record would have taken over, which is therefore not missing.
    pub predecessor: Option<NoticeId>,
    /// The record's own notice, if that is missing. It is live again, in its stored version.
    pub returning: Option<NoticeId>,
}

impl Incoming<'_> {
    pub fn is_unchanged(&self, stored: &StoredNotice) -> bool {
        !stored.deleted && !self.digest.is_empty() && stored.stored_digest == self.digest
    }

    fn is_older(&self, stored: &StoredNotice) -> bool {
        self.datestamp.is_some_and(|date| date < stored.modified)
    }

    /// The keys of the values that it would take.
    pub fn reservations(self) -> impl Iterator<Item = String> {
        let valid = self.judgement.filter(|it| it.resource.is_some());
        let claims = valid.into_iter().flat_map(|judgement| &judgement.claims);
        claims.map(|(claim, _)| claim.key())
    }
}

/// Goes through `batch` in order, so that the first listed keeps a value. No record is in it twice.
/// `claims` knows who holds the values that the changed records need, and follows the decisions.
pub fn decide(run: &Run, batch: &[Incoming], stored: Stored, claims: &mut Claims) -> Vec<Decision> {
    let mut notices = stored.notices;
    let mut decider = Decider {
        run,
        predecessors: &stored.predecessors,
        claims,
        decided: HashSet::new(),
        reserved: HashSet::new(),
    };
    let decide = |record: &Incoming<'_>| decider.record(record, notices.remove(record.oai_id));
    batch.iter().map(decide).collect()
}

struct Decider<'a> {
    run: &'a Run<'a>,
    predecessors: &'a HashMap<String, Predecessor>,
    claims: &'a mut Claims,
    /// This field and the next hold what the batch adds to the run's.
    decided: HashSet<String>,
    reserved: HashSet<String>,
}

impl<'a> Decider<'a> {
    fn record(&mut self, record: &Incoming, own: Option<StoredNotice>) -> Decision {
        let decision = match record.judgement {
            Some(judgement) => self.live_record(record, judgement, own),
            None => self.deleted_record(record, own),
        };
        if let Decision::Wait { .. } = decision {
            self.reserved.extend(record.reservations());
        } else {
            self.decided.insert(record.oai_id.to_owned());
        }
        decision
    }

    fn deleted_record(&mut self, record: &Incoming, own: Option<StoredNotice>) -> Decision {
        if (self.run.has_created)(record.oai_id) {
            let owner = Owner::new(self.run.repository, record.oai_id);
            self.claims.release(owner);
            return own.map_or(Decision::AlreadyGone, |own| Decision::UndoCreation(own.id));
        }
        let Some(own) = own else {
            return Decision::AlreadyGone;
        };
        // Further down the list, the record may be live again, or a new one may take its notice over.
        let may_be_undone = match self.run.phase {
            Phase::Listing | Phase::Settling => true,
            Phase::Broken => record.is_older(&own) || (self.run.has_successor)(record.oai_id),
            Phase::Last => false,
        };
        if may_be_undone && !own.deleted {
            Decision::Wait { predecessor: None }
        } else if own.transferred {
            Decision::Detach(own.id)
        } else if own.deleted {
            Decision::AlreadyGone
        } else {
            Decision::MarkDeleted(own.id)
        }
    }

    fn live_record(
        &mut self,
        record: &Incoming,
        judgement: &Judgement,
        own: Option<StoredNotice>,
    ) -> Decision {
        let phase = self.run.phase;
        let unchanged = own.as_ref().is_some_and(|own| record.is_unchanged(own));
        let is_older = own.as_ref().is_some_and(|own| record.is_older(own));
        // A later listing of the same record may follow.
        if phase == Phase::Listing && is_older && !unchanged {
            return Decision::Wait { predecessor: None };
        }
        let predecessor = self.predecessor(judgement).filter(|_| own.is_none());
        // Only the end of the list shows whether the predecessor's own record is gone.
        if predecessor.is_some_and(|old| !old.transferred)
            && matches!(phase, Phase::Listing | Phase::Broken)
        {
            let predecessor = predecessor.cloned();
            return Decision::Wait { predecessor };
        }
        // A transfer needs no such proof, but this listing may be an old one of a deleted record.
        if predecessor.is_some() && phase == Phase::Listing {
            return Decision::Wait { predecessor: None };
        }
        let predecessor =
            predecessor.filter(|old| old.transferred || self.run.gone.contains(&old.owner.name));

        let owner = Owner::new(self.run.repository, record.oai_id);
        let old = own.as_ref().or(predecessor);
        let clashes = if unchanged {
            Vec::new()
        } else {
            let former_owner = old.map_or(&owner, |old| &old.owner);
            self.claims.clashes(former_owner, judgement)
        };
        let changed_identifier =
            old.and_then(|old| claims::changed_identifier(&old.identifier, judgement));
        let is_valid = judgement.resource.is_some() && changed_identifier.is_none();
        if is_valid && !unchanged && self.must_wait(judgement, &clashes) {
            let predecessor = predecessor.cloned();
            return Decision::Wait { predecessor };
        }
        if !is_valid || !clashes.is_empty() {
            let faults = clashes.iter().map(|clash| clash.diagnostic.clone());
            let faults = faults.chain(changed_identifier).collect();
            return Decision::Reject(Reasons {
                diagnostics: judgement.diagnostics_with(faults),
                identifier_holder: identifier_holder(&clashes),
                blockers: is_valid.then(|| blockers(judgement, clashes)),
                predecessor: predecessor.map(|old| old.id),
                returning: own.as_ref().filter(|own| own.missing).map(|own| own.id),
            });
        }
        let decision = match (own, predecessor) {
            (Some(own), _) if unchanged => return Decision::Unchanged(own),
            (Some(own), _) => Decision::Update(own),
            (None, Some(old)) => {
                self.claims.hand_over(&old.owner, &owner, judgement);
                Decision::TakeOver(old.clone())
            }
            (None, None) => Decision::Create,
        };
        self.claims.take(owner, judgement);
        decision
    }

    /// The notice that a new record may take over, if that notice's own record is gone.
    fn predecessor(&self, judgement: &Judgement) -> Option<&'a StoredNotice> {
        let identifier = judgement.identifier.as_ref()?;
        let Predecessor { notice, publisher } = self.predecessors.get(&identifier.entry)?;
        let claim = Claim::identifier(identifier);
        let not_taken_over = self.claims.holders(&claim).any(|it| **it == notice.owner);
        let has_right = notice.transferred || judgement.publisher.as_ref() == Some(publisher);
        (not_taken_over && has_right).then_some(notice)
    }

    /// A record waits if the list may yet free all the values that it clashes on, or if an earlier
    /// record waits for one of its values.
    fn must_wait(&self, judgement: &Judgement, clashes: &[Clash]) -> bool {
        let may_be_freed = |Clash { claim, holder, .. }: &Clash| {
            holder.repository == self.run.repository
                && !matches!(claim, Claim::Identifier(_))
                && !self.decided.contains(&holder.name)
                && !(self.run.has_decided)(&holder.name)
        };
        let is_reserved = |(claim, _): &(Claim, u32)| {
            self.claims.holders(claim).next().is_none()
                && [self.run.reserved, &self.reserved]
                    .iter()
                    .any(|keys| !keys.is_empty() && keys.contains(&claim.key()))
        };
        match (self.run.phase, clashes) {
            (Phase::Last, _) => false,
            (_, []) => judgement.claims.iter().any(is_reserved),
            _ => clashes.iter().all(may_be_freed),
        }
    }
}

fn identifier_holder(clashes: &[Clash]) -> Option<Owner> {
    let is_on_identifier = |clash: &&Clash| matches!(clash.claim, Claim::Identifier(_));
    let holder = &clashes.iter().find(is_on_identifier)?.holder;
    Some(Owner::new(holder.repository, &holder.name))
}

fn blockers(judgement: &Judgement, clashes: Vec<Clash>) -> Blockers {
    let obstacle = |clash: Clash| (clash.claim, (*clash.holder).clone());
    Blockers {
        publisher: judgement.publisher.clone(),
        obstacles: clashes.into_iter().map(obstacle).collect(),
    }
}
