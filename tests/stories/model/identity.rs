//! What a harvest may do to the stored resources, and what a whole one must do.

use anyhow::{Context, Result, ensure};
use itertools::Itertools;

use super::{Model, Resource};
use crate::stories::publishers::{Presence, Publishers, Record};
use crate::stories::seen::{Id, Row, Seen};
use crate::stories::step::Trouble;

impl Resource {
    fn own_record<'a>(&self, publishers: &'a Publishers) -> Option<&'a Record> {
        self.record.map(|number| &publishers.records[number])
    }

    fn is_listed(&self, publishers: &Publishers) -> bool {
        self.own_record(publishers).is_some_and(Record::is_live)
    }

    /// Whether a record that bears its identifier has the right to it.
    fn is_due_to(&self, record: &Record, publishers: &Publishers) -> bool {
        let is_heir = self.draft.publisher == record.draft.publisher || self.awaits_a_record();
        self.repository == record.repository
            && (self.record == Some(record.number) || is_heir && !self.is_listed(publishers))
    }

    /// Without GetRecord, only a tombstone or a list from the beginning shows that its record is gone.
    fn can_be_freed(&self, publishers: &Publishers) -> bool {
        let is_dropped =
            (self.own_record(publishers)).is_some_and(|it| it.presence == Presence::Absent);
        !is_dropped
            || publishers.repositories[self.repository].has_get_record()
            || publishers.answers[self.repository].listed_all
    }

    /// Also the cases in which the product may know less than the model, or be more patient.
    fn may_pass_to(&self, record: &Record, publishers: &Publishers) -> bool {
        let is_renamed = self.draft.publisher == record.draft.publisher && !self.is_live();
        self.is_due_to(record, publishers)
            || self.repository == record.repository && (is_renamed || self.transfer.is_some())
    }
}

impl Model {
    pub(super) fn harvest(
        &mut self,
        repository: usize,
        trouble: Option<Trouble>,
        publishers: &Publishers,
        seen: &Seen,
    ) -> Result<()> {
        let before = self.clone();
        let has_get_record = publishers.repositories[repository].has_get_record();
        let is_whole = trouble.is_none_or(|it| it.is_harmless() && has_get_record);
        let must_list_all = !self.recently_listed.contains(&repository);
        if publishers.answers[repository].listed_all {
            self.recently_listed.insert(repository);
        }
        for (&id, row) in seen
            .rows
            .iter()
            .filter(|(_, row)| row.repository == repository)
        {
            self.take_in(id, row, is_whole, publishers)
                .with_context(|| format!("notice {id}"))?;
        }
        self.check_claims(&before)?;
        self.follow_suspensions();
        for resource in self
            .resources
            .values_mut()
            .filter(|it| is_whole && it.repository == repository)
        {
            let own = resource.own_record(publishers);
            if resource.transfer.is_some()
                && (resource.is_live() || own.is_some_and(|it| publishers.was_sent(it)))
                && resource.has_tombstone(publishers)
            {
                resource.record = None;
            }
        }
        // Either state may have stood in a record's way while the list was read.
        let is_free = |record: &&Record| {
            record.repository == repository
                && (publishers.is_shown(record) || must_list_all)
                && !before.is_shadowed(record, trouble, publishers)
                && [&before, &*self]
                    .iter()
                    .all(|it| it.admits(record, publishers))
        };
        let free = publishers.live().filter(is_free).collect_vec();
        for record in free.iter().filter(|_| is_whole) {
            let stored = self.holder(record.draft.identifier);
            ensure!(
                stored.is_some_and(|(_, it)| it.is_live() && it.draft == record.draft),
                "invariant 7: nothing stands in the way of record {}, and it is not live",
                record.number
            );
        }
        for (id, resource) in self
            .resources
            .iter()
            .filter(|(_, it)| it.repository == repository)
        {
            let was_live = before.resources.get(id).is_some_and(Resource::is_live);
            let own = resource.own_record(publishers);
            let is_sent = own.is_some_and(|it| it.is_live() && publishers.was_sent(it));
            ensure!(
                !(is_whole && is_sent && resource.is_missing),
                "invariant 2: notice {id} is listed again, and still missing"
            );
            if resource.is_live() {
                ensure!(
                    !is_whole || !resource.must_go(publishers),
                    "notice {id} is withdrawn, and still live"
                );
            } else if was_live {
                let has_heir = free
                    .iter()
                    .filter(|it| trouble != Some(Trouble::BreaksOff) || publishers.was_sent(it))
                    .any(|it| it.draft.identifier == resource.draft.identifier);
                ensure!(
                    resource.may_go(trouble, publishers)
                        && !(has_heir && trouble_spares_heirs(trouble)),
                    "invariant 2: notice {id} is taken from its classes"
                );
            }
        }
        for resource in self.resources.values_mut() {
            resource.note_bearers(repository, is_whole, publishers);
        }
        self.note_absences(repository, trouble, must_list_all, publishers);
        Ok(())
    }

    /// Accepts a row that is as it was, or that is what a record with a right to it now says.
    fn take_in(
        &mut self,
        id: Id,
        row: &Row,
        is_whole: bool,
        publishers: &Publishers,
    ) -> Result<()> {
        let record = &publishers.records[row.record];
        let is_current = record.is_live()
            && record.repository == row.repository
            && record.draft.version == row.version
            && !record.draft.broken;
        let Some(resource) = self.resources.get_mut(&id) else {
            ensure!(
                is_current && !row.away,
                "it is new, and no sound record says so"
            );
            ensure!(id > self.last_id, "its internal id was given before");
            ensure!(
                !self.ids_in_names.contains(&id),
                "invariant 6: it takes the id of another's registry file or picture"
            );
            self.last_id = id;
            let resource = Resource {
                repository: row.repository,
                record: Some(row.record),
                draft: record.draft.clone(),
                away: None,
                is_missing: false,
                absence: Default::default(),
                was_given_a_picture: record.draft.picture,
                subscribed: Default::default(),
                transfer: None,
                has_picture: row.picture,
                grant: Default::default(),
                is_suspended: false,
                family: Default::default(),
                files: Default::default(),
            };
            self.resources.insert(id, resource);
            return Ok(());
        };
        let has_returned = !resource.is_live() && !row.away;
        let is_read = is_whole && publishers.is_shown(record);
        let is_back_home = resource.record.is_none() && is_current && is_read && !row.away;
        let is_as_stored =
            row.version == resource.draft.version && resource.record == Some(row.record);
        if has_returned && is_as_stored && resource.is_missing && record.is_live() {
            // A rejected record is present too.
            resource.away = None;
        } else if row.version != resource.draft.version || has_returned || is_back_home {
            ensure!(
                record.draft.identifier == resource.draft.identifier,
                "invariant 6: it passes to another identifier"
            );
            ensure!(is_current, "it has changed, and no sound record says so");
            ensure!(
                resource.may_pass_to(record, publishers),
                "record {} has no right to it",
                row.record
            );
            resource.draft = record.draft.clone();
            resource
                .transfer
                .take_if(|_| resource.record != Some(row.record));
            (resource.record, resource.away) = (Some(row.record), None);
        }
        if row.away {
            resource.away.get_or_insert(0);
        }
        resource.is_missing = row.away && row.missing;
        resource.was_given_a_picture |= resource.draft.picture;
        resource.has_picture |= row.picture;
        // A picture that the notice no longer names may go.
        resource.has_picture &= resource.draft.picture;
        Ok(())
    }

    fn check_claims(&self, before: &Self) -> Result<()> {
        let drafts = || self.resources.values().map(|it| &it.draft);
        ensure!(
            drafts().map(|it| it.identifier).all_unique(),
            "two notices have one identifier"
        );
        ensure!(
            drafts().filter_map(|it| it.page()).all_unique(),
            "two notices have one URL"
        );
        for (id, resource) in self.resources.iter().filter(|(_, it)| it.draft.is_rtc()) {
            let was_rtc = before.resources.get(id).is_none_or(|it| it.draft.is_rtc());
            let mothers =
                [before, self].map(|it| it.mothers_of(resource.draft.identifier).collect_vec());
            ensure!(
                was_rtc || !mothers[0].iter().any(|it| mothers[1].contains(it)),
                "notice {id} is a member of a family, and has become an RTC"
            );
        }
        Ok(())
    }

    fn mothers_of(&self, identifier: usize) -> impl Iterator<Item = Id> {
        let mothers = self
            .resources
            .iter()
            .filter(move |(_, it)| it.is_live() && it.draft.lists(identifier));
        mothers.map(|(id, _)| *id)
    }

    /// A list is read once. Until its tombstone comes, the stale listing of a record that was never
    /// stored holds its values, and may cost another record one harvest.
    fn is_shadowed(
        &self,
        record: &Record,
        trouble: Option<Trouble>,
        publishers: &Publishers,
    ) -> bool {
        let draft = &record.draft;
        let shadows = |dead: &Record| {
            dead.repository == record.repository
                && dead.presence == Presence::Tombstone
                && self.holder(dead.draft.identifier).is_none()
                && (dead.draft.identifier == draft.identifier
                    || draft
                        .page()
                        .is_some_and(|page| dead.draft.page() == Some(page))
                    || draft.is_rtc() && dead.draft.lists(draft.identifier))
        };
        trouble == Some(Trouble::StaleFirst) && publishers.records.iter().any(shadows)
    }

    /// Whether the rules leave no ground to reject a record.
    fn admits(&self, record: &Record, publishers: &Publishers) -> bool {
        let draft = &record.draft;
        let holder = self.holder(draft.identifier).map(|it| it.1);
        let mut others = self
            .resources
            .values()
            .filter(|it| it.draft.identifier != draft.identifier);
        let is_clear = match draft.page() {
            Some(page) => others.all(|it| it.draft.page() != Some(page)),
            None => {
                holder.is_some_and(|it| it.draft.is_rtc())
                    || self.mothers_of(draft.identifier).count() == 0
            }
        };
        let is_anothers = self
            .resources
            .values()
            .any(|it| it.record == Some(record.number) && it.draft.identifier != draft.identifier);
        !draft.broken
            && !is_anothers
            && is_clear
            && holder
                .is_none_or(|it| it.is_due_to(record, publishers) && it.can_be_freed(publishers))
    }
}

/// A record that the list never showed cannot save its resource from a tombstone.
fn trouble_spares_heirs(trouble: Option<Trouble>) -> bool {
    !matches!(
        trouble,
        Some(Trouble::Omits(_) | Trouble::Repeats(_) | Trouble::Cut(_))
    )
}

impl Resource {
    pub(super) fn has_tombstone(&self, publishers: &Publishers) -> bool {
        self.own_record(publishers)
            .is_some_and(|it| it.presence == Presence::Tombstone)
    }

    fn may_go(&self, trouble: Option<Trouble>, publishers: &Publishers) -> bool {
        let is_cut = self
            .record
            .is_some_and(|it| trouble == Some(Trouble::Cut(it)));
        let is_absent = is_cut || !self.is_listed(publishers);
        self.has_tombstone(publishers) || is_absent && !self.awaits_a_record()
    }

    /// A rejected record that is its own or bears its identifier may keep it present.
    fn must_go(&self, publishers: &Publishers) -> bool {
        let habits = publishers.repositories[self.repository];
        let shows_absences = !habits.incremental
            && habits.deleted_record != "persistent"
            && publishers.can_prove_absence(self.repository);
        self.offers(publishers).is_empty()
            && self.transfer.is_none()
            && (self.has_tombstone(publishers) || shows_absences)
    }
}
