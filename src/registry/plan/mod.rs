//! What a batch must record, write and remove, as a value. Deciding it changes nothing.
//!
//! [`decide`] takes the notices a page at a time. `needs` marks in the `inventory` which files each
//! needs, and each file is compared with the folder, keeping what `inherited` finds to work there.
//! Once all are known, `contents` settles their ids and orders, with the `kept` and stray files.
//! `rewrite` then makes the text of those that must change, and `warnings` says what only the operator
//! can mend.

mod contents;
mod inherited;
mod inventory;
mod kept;
mod needs;
mod rewrite;
mod strays;
#[cfg(test)]
mod tests;
mod warnings;

use std::collections::{BTreeMap, HashSet};

use anyhow::Result;
use itertools::Itertools;
use rayon::prelude::*;

use self::contents::Wanted;
use self::inherited::Usual;
pub use self::inherited::forgotten_with;
use self::kept::Kept;
pub use self::needs::Unserved;
use self::needs::{Move, Needs};
pub use self::rewrite::FileChange;
use super::enforcement::{self, Decisions, Overlay};
use super::{Cautions, FileRecord, Lookup, RegistryNotice, Templates, Uses, Variant, names};
use crate::support::{NoticeId, meanwhile};

pub struct RegistryPlan {
    /// The records that are new or change. They are stored before any file is written, so that a
    /// killed batch leaves no file that nobody owns.
    pub records: BTreeMap<String, FileRecord>,
    /// In the order of writing. An error says why the present file cannot be read.
    pub writes: Vec<(String, Result<FileChange>)>,
    /// For the files that give keys back, what their records must say once they are written.
    pub displaced_after: Vec<(String, Option<String>)>,
    /// Our files that no notice needs, each with whether it is in the folder.
    pub obsolete: Vec<(String, bool)>,
    /// They are stored with the records, since a recorded file is no longer presumed to serve anyone.
    pub presumed_uses: Uses,
    /// The stored uses and the presumed ones.
    pub last_uses: Uses,
    /// The uses once the files are written.
    pub uses: Uses,
    pub variants: Vec<Variant>,
    pub unserved: Vec<Unserved>,
    pub cautions: Cautions,
    moves: Vec<Move>,
}

/// `next_page` gives the notices, a page at a time. There are `decisions` under `registry.enforce`.
pub fn decide(
    lookup: &Lookup,
    templates: &Templates,
    decisions: Option<&Decisions>,
    variants: Vec<Variant>,
    mut next_page: impl FnMut() -> Result<Option<Vec<RegistryNotice>>>,
) -> Result<RegistryPlan> {
    let mut needs = Needs::new(lookup);
    let by_notice = variants.iter().into_group_map_by(|variant| variant.notice);
    let mut next_needs = || {
        let with_needs = |notice: RegistryNotice| {
            let variants = by_notice.get(&notice.id).map_or(&[][..], Vec::as_slice);
            (needs.add(&notice, variants), notice)
        };
        anyhow::Ok(next_page()?.map(|page| page.into_iter().map(with_needs).collect_vec()))
    };
    // One page's files are compared with the folder while the database reads the next page.
    let (usual, mut next) = meanwhile(|| Usual::survey(lookup, |_| true), &mut next_needs);
    let mut wanted = Vec::new();
    while let Some(page) = next? {
        let files = page.par_iter().flat_map_iter(|(needed, notice)| {
            needed.iter().map(|one| one.file(notice, lookup.settings))
        });
        let compared =
            files.map(|file| Wanted::compare(file, lookup, templates, &usual, decisions));
        ((), next) = meanwhile(|| wanted.par_extend(compared), &mut next_needs);
    }

    let files = wanted.iter().map(|one: &Wanted| &one.file).collect_vec();
    let mut cautions = warnings::about(&files, lookup, templates, &usual);
    if decisions.is_some() {
        let names = files
            .iter()
            .map(|it| &it.name)
            .chain(needs.files.kept().map(|it| it.0));
        warnings::about_enforcement(names, &files, &mut cautions);
    }
    let mut records = BTreeMap::new();
    for name in needs.files.unrecorded() {
        record(&mut records, lookup, name);
    }
    for one in &mut wanted {
        cautions.append(std::mem::take(&mut one.cautions));
        if let Some(keys) = one.last_keys.take() {
            record(&mut records, lookup, &one.file.name).last_keys = Some(keys);
        }
    }
    let (mut kept, mut displaced_after) = (Kept::all(&needs), Vec::new());
    let mut note = |name: &str, overlay: &Overlay| {
        let stored = lookup
            .records
            .get(name)
            .and_then(|it| it.displaced.as_ref());
        if overlay.to_record().as_ref() != stored {
            record(&mut records, lookup, name).displaced = overlay.to_record();
        }
        displaced_after.extend(
            overlay
                .to_record_after()
                .map(|after| (name.to_owned(), after)),
        );
    };
    for Wanted { file, .. } in &wanted {
        note(&file.name, &file.overlay);
    }
    for one in &mut kept {
        let overlay = contents::overlay(
            lookup,
            templates,
            one.name,
            enforcement::wanted(decisions, one.name),
        );
        overlay.lay_over(&mut one.keys);
        note(one.name, &overlay);
    }
    let mut writes = Vec::new();
    for (name, rewrite) in contents::rewrites(&needs, templates, wanted, kept, &mut cautions) {
        if let Ok(rewrite) = &rewrite
            && rewrite.seal.as_deref() != lookup.seal(&name)
        {
            record(&mut records, lookup, &name).seal = rewrite.seal.clone();
        }
        let change = rewrite.map(|rewrite| rewrite.change).transpose();
        writes.extend(change.map(|change| (name, change)));
    }
    let presumed_uses = lookup.presumed_uses(&needs.without_platform);
    let mut last_uses = lookup.uses.clone();
    last_uses.extend(presumed_uses.clone());
    let obsolete = needs.files.obsolete();
    Ok(RegistryPlan {
        records,
        writes,
        displaced_after,
        cautions,
        obsolete: obsolete
            .map(|name| (name.clone(), lookup.snapshot.has(name)))
            .collect(),
        presumed_uses,
        last_uses,
        uses: needs.uses,
        unserved: needs.unserved,
        moves: needs.moves,
        variants,
    })
}

/// The record that a plan will store for a file. It starts as the stored one.
fn record<'a>(
    records: &'a mut BTreeMap<String, FileRecord>,
    lookup: &Lookup,
    name: &str,
) -> &'a mut FileRecord {
    let stored = || lookup.records.get(name).cloned().unwrap_or_default();
    records.entry(name.to_owned()).or_insert_with(stored)
}

impl RegistryPlan {
    /// Spares the files whose replacement is `unwritten`, so that their notices go on using them.
    /// Returns their names.
    pub fn spare_unreplaced(&mut self, unwritten: &HashSet<String>) -> HashSet<String> {
        let mut spared = HashSet::new();
        for stuck in self.moves.iter().filter(|one| unwritten.contains(&one.to)) {
            spared.extend(stuck.from.iter().cloned());
            if let Some(key) = self.last_uses.get(&stuck.notice) {
                self.uses.insert(stuck.notice, key.clone());
            }
        }
        let variants = || self.variants.iter();
        let stuck: HashSet<NoticeId> = variants()
            .filter(|variant| unwritten.contains(&names::native(variant)))
            .map(|variant| variant.notice)
            .collect();
        let replaced =
            variants().filter(|variant| variant.deleted && stuck.contains(&variant.notice));
        spared.extend(replaced.map(names::native));
        self.obsolete.retain(|(name, _)| !spared.contains(name));
        spared
    }
}
