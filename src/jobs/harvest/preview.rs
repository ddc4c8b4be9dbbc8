//! What the updates of a dry run would change in the stored rows.

use std::collections::HashMap;

use anyhow::Result;
use itertools::Itertools;

use super::judged::Judged;
use crate::admission::record::Decision;
use crate::comparison::{Accepted, Difference};
use crate::jobs::views::differences;
use crate::rules::Judge;
use crate::store::Db;
use crate::store::notices::comparable::StoredRows;

pub struct Preview<'a> {
    judge: &'a Judge,
    /// It is made at the first update.
    stored: Option<StoredRows>,
    /// By OAI identifier, until the journal takes them.
    changes: HashMap<String, Vec<Difference>>,
}

impl<'a> Preview<'a> {
    pub fn new(judge: &'a Judge) -> Self {
        Self {
            judge,
            stored: None,
            changes: HashMap::new(),
        }
    }

    pub fn compare(&mut self, db: &mut Db, batch: &[Judged], decisions: &[Decision]) -> Result<()> {
        let updates = batch
            .iter()
            .zip(decisions)
            .filter_map(|(judged, decision)| {
                let (Decision::Update(old) | Decision::TakeOver(old)) = decision else {
                    return None;
                };
                Some((
                    old.id,
                    judged,
                    judged.judgement.as_ref()?.resource.as_ref()?,
                ))
            });
        let updates = updates.collect_vec();
        if updates.is_empty() {
            return Ok(());
        }
        let stored = self.stored.take().map_or_else(|| StoredRows::new(db), Ok)?;
        let ids = updates.iter().map(|(id, ..)| *id).collect_vec();
        let rows = self.stored.insert(stored).rows(db, &ids)?;
        for (id, judged, resource) in updates {
            let notice = Accepted {
                judge: self.judge,
                xml: judged.record.xml(),
                resource,
            };
            let rows = rows.get(&id).map_or(&[][..], Vec::as_slice);
            let changes = differences(judged.oai_id(), &notice, rows);
            self.changes.insert(judged.oai_id().into(), changes);
        }
        Ok(())
    }

    /// `None` unless the record is an update of a dry run.
    pub fn take(&mut self, oai_id: &str) -> Option<Vec<Difference>> {
        self.changes.remove(oai_id)
    }
}
