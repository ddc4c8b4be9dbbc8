//! What an import changes in each vocabulary, and for the stored notices.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use anyhow::Result;
use itertools::Itertools;

use super::Plan;
use crate::scolomfr::skos::Pivots;
use crate::scolomfr::vocabulary::{Entry, EntryKind, Vocabulary};
use crate::store::Db;

/// A vocabulary with all its parts, or `None` for the BCN alignment.
type Table = Option<Vocabulary>;

pub struct Change {
    pub table: Table,
    pub total: usize,
    pub added: usize,
    pub removed: usize,
    pub relabelled: usize,
}

/// Live notices that would lose concepts of a vocabulary at their next harvest.
pub struct Loss {
    pub vocabulary: Vocabulary,
    pub notices: usize,
    /// Their URIs, the most used first.
    pub concepts: Vec<String>,
}

fn table_of(entry: &Entry) -> Table {
    (entry.kind == EntryKind::Concept).then_some(entry.vocabulary)
}

/// The label of each concept, or of each match between a concept and a BCN code.
fn labels(pivots: &Pivots, table: Table) -> BTreeMap<(&str, &EntryKind), &str> {
    let entries = pivots
        .values()
        .flatten()
        .filter(|entry| table_of(entry) == table);
    entries
        .map(|entry| ((&*entry.uri, &entry.kind), &*entry.label))
        .collect()
}

impl Plan {
    fn tables(&self) -> BTreeSet<Table> {
        let entries = self.to_write.iter().flat_map(|name| &self.after[name]);
        entries.map(table_of).collect()
    }

    pub fn changes(&self) -> impl Iterator<Item = Change> {
        self.tables().into_iter().map(|table| {
            let (before, after) = (labels(&self.before, table), labels(&self.after, table));
            let kept = after
                .iter()
                .filter_map(|(key, new)| Some((before.get(key)?, new)))
                .collect_vec();
            Change {
                table,
                total: after.len(),
                added: after.len() - kept.len(),
                removed: before.len() - kept.len(),
                relabelled: kept.iter().filter(|(old, new)| old != new).count(),
            }
        })
    }

    /// A first import can cause a loss too: until then, any concept was stored.
    pub fn losses(&self, db: &mut Db) -> Result<Vec<Loss>> {
        let mut losses = Vec::new();
        for vocabulary in self.tables().into_iter().flatten() {
            let known = labels(&self.after, Some(vocabulary));
            let mut uses = db.concepts_in_use(vocabulary)?;
            uses.retain(|(_, uri)| !known.contains_key(&(&**uri, &EntryKind::Concept)));
            let notices: HashSet<_> = uses.iter().map(|(notice, _)| *notice).collect();
            let counts = uses.into_iter().map(|(_, uri)| uri).counts().into_iter();
            let most_used = counts
                .map(|(uri, count)| (std::cmp::Reverse(count), uri))
                .sorted();
            losses.extend((!notices.is_empty()).then(|| Loss {
                vocabulary,
                notices: notices.len(),
                concepts: most_used.map(|(_, uri)| uri).collect(),
            }));
        }
        Ok(losses)
    }

    /// What is yet to be imported afterwards: vocabularies by number, and `BCN` for the alignment.
    pub fn missing(&self) -> Vec<&'static str> {
        let present: HashSet<Table> = self.after.values().flatten().map(table_of).collect();
        let tables = Vocabulary::ALL.into_iter().map(Some).chain([None]);
        let missing = tables.filter(|table| !present.contains(table));
        missing
            .map(|table| table.map_or("BCN", Vocabulary::number))
            .collect()
    }
}
