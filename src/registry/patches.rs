//! The changes that make the files follow a decision, between two batches.

use anyhow::Result;
use rayon::prelude::*;

use super::enforcement::{Decisions, Overlay, wanted};
use super::plan::FileChange;
use super::snapshot::FileEntry;
use super::{FileRecord, Lookup, ServiceKind, Templates};

/// What one file needs, when nothing but decisions has changed.
pub struct Patch {
    pub name: String,
    /// To store before the file is written, and after.
    pub record: FileRecord,
    pub displaced_after: Option<Option<String>>,
    pub change: Option<FileChange>,
}

/// Goes through the resources' own files that are in the folder. An error names one that cannot be read.
pub fn patches(
    lookup: &Lookup,
    templates: &Templates,
    decisions: &Decisions,
) -> Vec<Result<Patch>> {
    let patch = |name: &String| {
        let (kind, wanted) = (ServiceKind::of(name)?, wanted(Some(decisions), name));
        if wanted.is_empty() {
            return None;
        }
        let (content, before) = match lookup.snapshot.read_once(name) {
            FileEntry::Parsed(content, keys) => (content, keys),
            // CAS loads neither an absent file nor a malformed one.
            other => return other.content().err().map(Err),
        };
        let template = |key: &str| templates.get(kind, key).cloned();
        let overlay = Overlay::new(wanted, Some(&before), &lookup.displaced(name), template);
        let (mut keys, stored) = (
            before.clone(),
            lookup.records.get(name).cloned().unwrap_or_default(),
        );
        overlay.lay_over(&mut keys);
        let record = FileRecord {
            displaced: overlay.to_record(),
            ..stored.clone()
        };
        let change = (keys != before).then(|| FileChange::of(name, &keys, &content));
        (change.is_some() || record != stored).then(|| {
            let (name, displaced_after) = (name.clone(), overlay.to_record_after());
            Ok(Patch {
                name,
                record,
                displaced_after,
                change,
            })
        })
    };
    let mut names = Vec::from_iter(lookup.snapshot.names());
    names.sort();
    names.into_par_iter().filter_map(patch).collect()
}
