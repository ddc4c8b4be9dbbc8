//! What may be purged and what must be, from what the repositories offer and have answered.

use anyhow::{Result, ensure};

use super::{DELAY_DAYS, Model, Resource};
use crate::stories::publishers::{Publishers, Record};
use crate::stories::seen::Seen;
use crate::stories::step::Trouble;

/// What a resource's repository has shown since the purge delay ran out.
#[derive(Clone, Copy, Default)]
pub struct Absence {
    /// It sent a whole list while it did not offer the resource, and has not offered it since.
    is_seen: bool,
    /// Its last harvest had no trouble and could have seen the absence, for which alone the purge waited.
    is_owed_a_purge: bool,
    /// It offered the resource at a harvest, and no days have passed since.
    is_freshly_offered: bool,
}

impl Absence {
    /// A purge is owed on the night of the harvest, and not weeks later.
    pub fn age(&mut self) {
        (self.is_owed_a_purge, self.is_freshly_offered) = (false, false);
    }
}

impl Resource {
    pub(super) fn offers<'a>(&self, publishers: &'a Publishers) -> Vec<&'a Record> {
        publishers.offers(self.repository, self.record, self.draft.identifier)
    }

    fn is_overdue(&self) -> bool {
        self.away.is_some_and(|days| days > DELAY_DAYS)
    }
}

impl Model {
    fn spares(&self, resource: &Resource) -> bool {
        let mut subscribed = self.subscriptions.iter().map(|it| it.0);
        self.is_purge_held || subscribed.any(|it| it == resource.draft.identifier)
    }

    pub(super) fn note_absences(
        &mut self,
        repository: usize,
        trouble: Option<Trouble>,
        publishers: &Publishers,
    ) {
        let before = self.clone();
        let resources = self.resources.values_mut();
        for resource in resources.filter(|it| it.repository == repository) {
            let offers = resource.offers(publishers);
            let is_gone = resource.is_overdue() && offers.is_empty();
            // A killed harvest may not have read what it was sent. One that nothing disturbed could have asked.
            let could_know = match trouble {
                None => !offers.is_empty(),
                Some(Trouble::Kill { .. }) => false,
                Some(_) => offers.iter().any(|it| publishers.was_sent(it)),
            };
            let still_stands = resource.absence.is_seen && resource.is_overdue() && !could_know;
            let listed_all = publishers.answers[repository].listed_all;
            let is_freshly_offered = !offers.is_empty() || resource.absence.is_freshly_offered;
            // An incremental list does not show that an offer has vanished. Only "in the end" holds then.
            let could_see = trouble.is_none() && (listed_all || !is_freshly_offered);
            resource.absence = Absence {
                is_freshly_offered: is_freshly_offered && resource.is_overdue(),
                is_seen: still_stands || is_gone && listed_all,
                is_owed_a_purge: is_gone && could_see && !before.spares(resource),
            };
        }
    }

    pub(super) fn check_purged(&self, resource: &Resource) -> Result<()> {
        ensure!(
            resource.is_overdue() && !self.spares(resource),
            "invariant 4: it is purged before its delay, a subscription or an adoption allows"
        );
        ensure!(
            resource.absence.is_seen,
            "invariant 4: it is purged, though it is offered or has not been seen absent since its delay"
        );
        Ok(())
    }

    pub(super) fn purge(&mut self, seen: &Seen) -> Result<()> {
        for (id, resource) in &self.resources {
            if !seen.rows.contains_key(id) {
                self.check_purged(resource)
                    .map_err(|fault| fault.context(format!("notice {id}")))?;
                continue;
            }
            ensure!(
                !resource.absence.is_owed_a_purge
                    || self.spares(resource)
                    || resource.awaits_a_record(),
                "invariant 5: notice {id} is gone, and is not purged on the night that its delay ends"
            );
        }
        self.forget(|id, _| !seen.rows.contains_key(&id), seen);
        Ok(())
    }

    /// Once every delay and subscription has run out, only what is offered remains. A repository
    /// that promises tombstones is taken at its word, so what it drops without one stays too.
    pub fn check_nothing_lingers(&self, publishers: &Publishers) -> Result<()> {
        for (id, resource) in &self.resources {
            let habits = publishers.repositories[resource.repository];
            let is_trusted = habits.deleted_record == "persistent"
                && resource.is_live()
                && !resource.has_tombstone(publishers);
            ensure!(
                is_trusted || !resource.offers(publishers).is_empty(),
                "invariant 5: notice {id} is gone, and is never purged"
            );
        }
        Ok(())
    }
}
