//! What may be purged and what must be, from what the repositories offer and have answered.

use anyhow::{Result, ensure};

use super::{DELAY_DAYS, Model, Resource};
use crate::stories::publishers::{Publishers, Record};
use crate::stories::seen::Seen;
use crate::stories::step::Trouble;

/// What a resource's repository has shown in the last week, and since the purge delay ran out.
#[derive(Clone, Copy, Default)]
pub struct Absence {
    /// It sent a whole list while it did not offer the resource, and has not offered it since.
    is_seen: bool,
    /// Its last harvest had to see the absence, for which alone the purge waited.
    is_owed_a_purge: bool,
}

/// What batches have seen of a withdrawn resource's subscriptions, in days that are left.
#[derive(Clone, Copy, Default)]
pub struct Subscribed {
    seen: u32,
    /// The subscription that left the table before its end.
    lost: u32,
    hold: u32,
}

impl Subscribed {
    pub fn age(&mut self, days: u32) {
        for left in [&mut self.seen, &mut self.lost, &mut self.hold] {
            *left = left.saturating_sub(days);
        }
    }

    fn after_a_batch(self, running: u32) -> Self {
        let (lost, hold) = if self.seen > running.max(self.hold) {
            (self.seen, DELAY_DAYS)
        } else if running > 0 && running >= self.lost {
            (0, 0)
        } else {
            (self.lost, self.hold)
        };
        Self {
            seen: running,
            lost,
            hold,
        }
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
    /// As a batch would see it now.
    fn subscribed(&self, resource: &Resource) -> Subscribed {
        let own = (self.subscriptions.iter()).filter(|it| it.0 == resource.draft.identifier);
        let running = own.map(|it| it.1).max().unwrap_or(0);
        resource.subscribed.after_a_batch(running)
    }

    fn spares(&self, resource: &Resource) -> bool {
        let Subscribed { seen, hold, .. } = self.subscribed(resource);
        self.is_purge_held || seen > 0 || hold > 0
    }

    pub(super) fn note_absences(
        &mut self,
        repository: usize,
        trouble: Option<Trouble>,
        must_list_all: bool,
        publishers: &Publishers,
    ) {
        let before = self.clone();
        let has_get_record = publishers.repositories[repository].has_get_record();
        let listed_all = publishers.answers[repository].listed_all;
        let resources = self.resources.values_mut();
        for resource in resources.filter(|it| it.repository == repository) {
            let offers = resource.offers(publishers);
            let is_sent = offers.iter().any(|it| publishers.was_sent(it));
            let is_given =
                has_get_record && offers.iter().any(|it| resource.record == Some(it.number));
            // A killed harvest may not have read what it was sent.
            let is_contradicted = is_sent && !matches!(trouble, Some(Trouble::Kill { .. }));
            let is_defective = matches!(
                trouble,
                Some(Trouble::WrongSize | Trouble::StaleFirst | Trouble::StaleLast)
            );
            let is_shown_absent = listed_all && !is_sent && !is_given;
            let must_see = (listed_all || must_list_all)
                && publishers.can_prove_absence(repository)
                && trouble.is_none_or(|it| it.is_harmless() && has_get_record);
            resource.absence = Absence {
                is_seen: resource.is_overdue()
                    && (resource.absence.is_seen && !is_contradicted
                        || is_shown_absent
                            && (has_get_record || !is_defective || resource.record.is_none())),
                is_owed_a_purge: resource.is_overdue()
                    && offers.is_empty()
                    && must_see
                    && !before.spares(resource),
            };
            if resource.is_live() {
                resource.subscribed = Subscribed::default();
            }
        }
    }

    pub(super) fn check_purged(&self, resource: &Resource, publishers: &Publishers) -> Result<()> {
        ensure!(
            resource.is_overdue() && !self.spares(resource),
            "invariant 4: it is purged before its delay, a subscription, a hold or an adoption allows"
        );
        ensure!(
            !resource.awaits_a_record() && !resource.must_still_wait(publishers),
            "invariant 4: it is purged while its transfer stands"
        );
        ensure!(
            resource.absence.is_seen,
            "invariant 4: it is purged, though it is offered or has not been seen absent since its delay"
        );
        Ok(())
    }

    pub(super) fn purge(&mut self, publishers: &Publishers, seen: &Seen) -> Result<()> {
        for (id, resource) in &self.resources {
            if !seen.rows.contains_key(id) {
                self.check_purged(resource, publishers)
                    .map_err(|fault| fault.context(format!("notice {id}")))?;
                continue;
            }
            ensure!(
                !resource.absence.is_owed_a_purge
                    || self.spares(resource)
                    || resource.transfer.is_some(),
                "invariant 5: notice {id} is gone, and is not purged on the night that its delay ends"
            );
        }
        let before = self.clone();
        for resource in self.resources.values_mut().filter(|it| !it.is_live()) {
            resource.subscribed = before.subscribed(resource);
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
                is_trusted
                    || !resource.offers(publishers).is_empty()
                    || resource.may_still_wait(publishers)
                    || !publishers.can_prove_absence(resource.repository),
                "invariant 5: notice {id} is gone, and is never purged"
            );
        }
        Ok(())
    }
}
