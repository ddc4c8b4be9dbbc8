//! Revocations, late approvals and suspensions, the files that carry them, and what was received when.

use anyhow::{Result, ensure};

use super::Model;
use super::families::Item;
use crate::stories::seen::{Seen, notice_of};
use crate::stories::step::{Step, Stopped};

impl Model {
    /// The identifiers that hold all that they ask for, each with a code that could be taken back.
    pub fn revocable(&self) -> Vec<(usize, &'static str)> {
        let mut found = Vec::new();
        for (id, it) in self.resources.iter().filter(|(_, it)| it.is_live()) {
            let (mut codes, held) = (Vec::new(), &it.grant.status.attributes);
            if it.grant.pending().is_none() && *held == it.wish() {
                codes.extend(
                    ["PRO", "DIV", "NOM"]
                        .into_iter()
                        .filter(|code| held.contains(*code)),
                );
            }
            // A code that also comes from another family stays, and the command says so.
            if it.family.pending().is_none() && it.family.held == self.family_wish(*id) {
                codes.extend(
                    ["IDC", "LRA"]
                        .into_iter()
                        .filter(|code| it.family.held.contains(&Item::named(code))),
                );
            }
            found.extend(codes.into_iter().map(|code| (it.draft.identifier, code)));
        }
        found
    }

    /// Identifiers, each with whether the refusal is its family's.
    pub fn standing_refusals(&self) -> Vec<(usize, bool)> {
        let mut found = Vec::new();
        for (id, it) in self
            .resources
            .iter()
            .filter(|(_, it)| it.is_live() && !it.draft.is_rtc())
        {
            let own = it.grant.refused == Some(it.wish());
            found.extend(own.then_some((it.draft.identifier, false)));
            found.extend(
                it.family
                    .is_refused(&self.family_wish(*id))
                    .then_some((it.draft.identifier, true)),
            );
        }
        found
    }

    pub(super) fn revoke(&mut self, identifier: usize, code: &str) {
        let resource = self.resource(identifier);
        let (wish, grant) = (resource.wish(), &mut resource.grant);
        if ["IDC", "LRA"].contains(&code) {
            resource.family.revoke(Item::named(code));
        } else if !grant.status.extras.remove(code) {
            grant.status.attributes.remove(code);
            grant.revoked.insert(code.into());
            grant.refused = Some(wish);
        }
    }

    pub(super) fn approve_late(&mut self, identifier: usize, family: bool) {
        let resource = self.resource(identifier);
        if family {
            return resource.family.approve_late();
        }
        resource.grant.status.attributes = resource.grant.refused.take().unwrap();
        resource.grant.status.distributable = true;
    }

    pub(super) fn follow_suspensions(&mut self) {
        for it in self.resources.values_mut() {
            let names = [
                Stopped::Identifier(it.draft.identifier),
                Stopped::Publisher(it.draft.publisher),
                Stopped::Dtr,
            ];
            it.is_suspended = names.iter().any(|name| self.stopped.contains(name));
        }
    }

    /// A harvest or a reset may leave the files behind until the batch.
    pub(super) fn check_enforcement(
        &self,
        step: &Step,
        succeeded: bool,
        seen: &Seen,
    ) -> Result<()> {
        use Step::*;
        let has_written = matches!(
            step,
            Batch | Night | Decide { .. } | Grant { .. } | Revoke { .. }
        ) || matches!(step, ApproveLate { .. } | Suspend(_) | Resume(_));
        for (name, file) in seen.files.iter().filter(|_| has_written && succeeded) {
            let own = notice_of(name)
                .filter(|id| self.enforces == Some(true) && self.resources.contains_key(id));
            let due = own.map_or((false, None), |id| {
                (
                    !self.resources[&id].status().distributable,
                    Some(self.answer(id, seen).attributes),
                )
            });
            ensure!(
                (file.is_closed, file.released.clone()) == due,
                "invariant 8: whether {name} is closed, and what it releases, should be {due:?}"
            );
        }
        Ok(())
    }

    pub(super) fn note_the_past(&mut self, days: u32, seen: &Seen) {
        let received = self.resources.iter().flat_map(|(id, it)| {
            let codes = self.answer(*id, seen).attributes.into_iter();
            codes.map(|code| (it.draft.identifier, code))
        });
        let received = received.collect();
        self.past.iter_mut().for_each(|(ago, _)| *ago += days);
        self.past.push((days / 2, received));
    }
}
