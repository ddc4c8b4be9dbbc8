//! `vocab import`: turns official SKOS files into the pivot files that the rules read.
//!
//! [`read`] parses all the files, and [`install`] then writes the pivot files. If one file cannot
//! be read, nothing is imported.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use itertools::Itertools;

use crate::scolomfr::skos::{self, Pivots};
use crate::scolomfr::vocabulary::{self, Entry, EntryKind};
use crate::support::text::encoding::decode_file;
use crate::support::{files, limits};

const EXTENSIONS: [&str; 4] = ["rdf", "xml", "skos", "owl"];

/// Reads the files, and calls `unused` for each one that holds nothing of use.
pub fn read(paths: &[PathBuf], mut unused: impl FnMut(&Path) -> Result<()>) -> Result<Pivots> {
    // All is read first: half a vocabulary would make the other half's concepts unknown.
    let mut pivots = Pivots::new();
    for given in paths {
        for path in files::find_all(given)? {
            let found = if path == *given {
                text(&path).and_then(|text| skos::read(&text))
            } else {
                read_if_vocabulary(&path)
            };
            let found =
                found.with_context(|| format!("nothing was imported: {}", path.display()))?;
            if found.is_empty() {
                unused(&path)?;
            }
            merge(&mut pivots, found);
        }
    }
    ensure!(
        !pivots.is_empty(),
        "nothing was imported: found neither vocabulary 005, 010, 015 or 022 nor the BCN alignment"
    );
    Ok(pivots)
}

fn text(path: &Path) -> Result<String> {
    Ok(decode_file(&files::read(path, limits::TABLE_BYTES)?)
        .text
        .into_owned())
}

/// Skips the tables, schemas and notes that a ScoLOMFR release also holds. A vocabulary that cannot
/// be read is still an error.
fn read_if_vocabulary(path: &Path) -> Result<Pivots> {
    if !path.extension().is_some_and(|own| {
        EXTENSIONS
            .iter()
            .any(|known| own.eq_ignore_ascii_case(known))
    }) {
        return Ok(Pivots::new());
    }
    let text = text(path)?;
    if skos::looks_like(&text) {
        skos::read(&text)
    } else {
        Ok(Pivots::new())
    }
}

/// Adds `later`, whose labels replace those that the same concepts have in other parts of their vocabulary.
fn merge(pivots: &mut Pivots, later: Pivots) {
    relabel(pivots, &later);
    for (name, entries) in later {
        pivots.entry(name).or_default().extend(entries);
    }
}

fn relabel(pivots: &mut Pivots, later: &Pivots) {
    let concepts = later
        .values()
        .flatten()
        .filter(|entry| entry.kind == EntryKind::Concept);
    let labels: HashMap<_, _> = concepts
        .map(|entry| ((entry.vocabulary, entry.uri.clone()), &entry.label))
        .collect();
    let relabelled = |entry: Entry| match labels.get(&(entry.vocabulary, entry.uri.clone())) {
        Some(label) if entry.kind == EntryKind::Concept => Entry {
            label: label.to_string(),
            ..entry
        },
        _ => entry,
    };
    for entries in pivots.values_mut() {
        *entries = std::mem::take(entries)
            .into_iter()
            .map(relabelled)
            .collect();
    }
}

/// Writes the pivot files, and brings the labels of the other parts into line. Returns each file's size in entries.
pub fn install(dir: &Path, pivots: Pivots) -> Result<Vec<(PathBuf, usize)>> {
    let mut earlier = Pivots::new();
    for name in files::names(dir)? {
        if vocabulary::is_pivot(&name) && !pivots.contains_key(&name) {
            let entries =
                vocabulary::entries(&text(&dir.join(&name))?).with_context(|| name.clone())?;
            earlier.insert(name, entries.into_iter().collect());
        }
    }
    let mut others = earlier.clone();
    relabel(&mut others, &pivots);
    others.retain(|name, entries| earlier[name] != *entries);
    let write = |(name, entries): (String, BTreeSet<Entry>)| {
        let (path, text) = (dir.join(name), entries.iter().join("\n") + "\n");
        files::write(&path, text.as_bytes(), files::PUBLIC)?.sync_all()?;
        Ok((path, entries.len()))
    };
    others.into_iter().chain(pivots).map(write).collect()
}
