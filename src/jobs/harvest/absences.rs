//! The stored notices that a list from the beginning lacks: asking about them, and marking them.

use anyhow::Result;

use super::evidence;
use super::journal::Entry;
use super::judged::judge_batch;
use super::outcome::RecordOutcome;
use super::record_lookup::{RecordLookup, sample};
use super::writer::Writer;
use crate::admission::evidence::Said;
use crate::admission::list::{Answers, List, Missing};
use crate::store::{NoticeId, PAGE};

#[derive(Default)]
pub struct Absences {
    /// The live notices that the list lacks, with their OAI identifiers.
    pub absent: Vec<(NoticeId, String)>,
    confirmed: Vec<NoticeId>,
    /// The OAI identifiers of the records that the list lacks and that GetRecord gives.
    pub skipped: Vec<String>,
}

impl Absences {
    pub fn find(writer: &mut Writer) -> Result<Self> {
        let is_absent = |oai_id: &str| !writer.listed.seen.is_in_last_list(oai_id);
        let mut absent = (writer.db).live_records(writer.harvest.repository.id, is_absent)?;
        absent.retain(|(id, _)| !writer.listed.taken_over.contains(id));
        Ok(Self {
            absent,
            ..Self::default()
        })
    }

    /// Asks GetRecord what `list` calls for. A record that proves to be live is judged like any other.
    pub fn ask(
        &mut self,
        list: &List,
        lookup: &mut RecordLookup,
        writer: &mut Writer,
    ) -> Result<Answers> {
        let mut asked = Vec::new();
        if list.needs_answers() {
            let absent = sample(self.absent.clone(), |(id, _)| *id).into_iter();
            asked.extend(absent.map(|(id, oai_id)| (Some(id), oai_id)));
        }
        let unasked = self.absent.len() - asked.len();
        // A defective list may also have skipped a record that is back, and about to be purged.
        if list.is_whole() && list.is_defective() && !list.is_vouched_for {
            let due = evidence::due(writer)?
                .into_iter()
                .filter_map(|it| it.oai_id);
            let unlisted = due.filter(|oai_id| writer.listed.seen.get(oai_id).is_none());
            asked.extend(unlisted.map(|oai_id| (None, oai_id)));
        }
        for (live, oai_id) in asked {
            match lookup.fetch(&oai_id)? {
                (_, Some(record)) => {
                    writer.take(judge_batch(writer.harvest, vec![record])?)?;
                    self.skipped.push(oai_id);
                }
                (Said::Gone, _) => self.confirmed.extend(live),
                _ => {}
            }
        }
        if !self.skipped.is_empty() {
            writer.finish(|oai_id| lookup.is_gone(oai_id))?;
        }
        Ok(Answers {
            gone: self.confirmed.len(),
            live: self.skipped.len(),
            unasked,
        })
    }

    pub fn mark(self, missing: Missing, writer: &mut Writer) -> Result<()> {
        let gone = match missing {
            Missing::None => Vec::new(),
            Missing::Confirmed => self.confirmed,
            Missing::All => self.absent.into_iter().map(|(id, _)| id).collect(),
        };
        // In one transaction: marked by halves, the rest of a mass disappearance could pass the guard.
        if let Some(lock) = writer.lock().filter(|_| !gone.is_empty()) {
            writer.db.write_locked(lock, |tx| tx.mark_missing(&gone))?;
        }
        for ids in gone.chunks(PAGE) {
            let named = writer.db.notice_names(ids.iter().copied())?;
            for notice in ids.iter().filter_map(|id| named.get(id)) {
                let entry = Entry::about(notice, Some(RecordOutcome::Missing), Vec::new());
                writer.journal.add(&entry);
            }
        }
        Ok(())
    }
}
