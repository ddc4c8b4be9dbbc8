//! How long a transferred resource must wait for a record to take it over.

use std::collections::BTreeSet;

use anyhow::{Result, ensure};

use super::purge::Absence;
use super::{DELAY_DAYS, Resource};
use crate::stories::publishers::Publishers;

#[derive(Clone, Default)]
pub struct Transfer {
    pub days: u32,
    /// The repositories that the resource has left.
    former: BTreeSet<usize>,
    /// The records, and their versions, that have been seen to bear its identifier since.
    bearers: BTreeSet<(usize, usize)>,
}

impl Resource {
    pub(super) fn transfer_to(&mut self, repository: usize) {
        self.record = self.record.filter(|_| self.repository == repository);
        let transfer = self.transfer.get_or_insert_default();
        transfer.days = 0;
        transfer.former.insert(self.repository);
        transfer.bearers.clear();
        (self.repository, self.absence) = (repository, Absence::default());
    }

    pub(super) fn awaits_a_record(&self) -> bool {
        self.transfer.is_some() && !self.has_an_old_transfer()
    }

    pub(super) fn has_an_old_transfer(&self) -> bool {
        (self.transfer.as_ref()).is_some_and(|it| it.days >= DELAY_DAYS)
    }

    /// After a harvest of `repository`, which has read all that it was sent if `is_whole`.
    pub(super) fn note_bearers(
        &mut self,
        repository: usize,
        is_whole: bool,
        publishers: &Publishers,
    ) {
        let Some(transfer) = &mut self.transfer else {
            return;
        };
        // A harvest may have seen one of them gone.
        (transfer.bearers).retain(|(record, _)| {
            let record = &publishers.records[*record];
            record.repository != repository || is_whole && record.is_live()
        });
        if is_whole && (repository == self.repository || transfer.former.contains(&repository)) {
            let bearers = publishers.offers(repository, None, self.draft.identifier);
            let sent = bearers.into_iter().filter(|it| publishers.was_sent(it));
            (transfer.bearers).extend(sent.map(|it| (it.number, it.draft.version)));
        }
    }

    /// Whether a record that was seen since its transfer still bears its identifier.
    pub(super) fn must_still_wait(&self, publishers: &Publishers) -> bool {
        let mut bearers = self.transfer.iter().flat_map(|it| &it.bearers);
        bearers.any(|&(record, version)| {
            let record = &publishers.records[record];
            record.is_live() && record.draft.version == version
        })
    }

    /// Whether either repository has a live record that bears its identifier.
    pub(super) fn may_still_wait(&self, publishers: &Publishers) -> bool {
        let mut former = self.transfer.iter().flat_map(|it| &it.former);
        former.any(|it| {
            !publishers
                .offers(*it, None, self.draft.identifier)
                .is_empty()
        })
    }

    /// A batch may mark it missing once no record has come in time, unless it still has its own.
    pub(super) fn end_old_transfer(
        &mut self,
        is_seen_away: bool,
        publishers: &Publishers,
    ) -> Result<()> {
        let has_no_record = self.record.is_none() || self.has_tombstone(publishers);
        if self.has_an_old_transfer() && has_no_record && self.is_live() && is_seen_away {
            ensure!(
                !self.must_still_wait(publishers),
                "invariant 2: its transfer has run out while a record bears its identifier"
            );
            (self.away, self.is_missing) = (Some(0), true);
        }
        Ok(())
    }
}
