//! `vocab import`: turns official SKOS files into the pivot files that the rules read.
//!
//! [`read`] parses all the files. [`Plan::of`] compares them with the installed pivot files, `changes`
//! says what differs, and [`Plan::install`] writes. If one file cannot be read, nothing is imported.

mod changes;

use std::collections::HashMap;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use itertools::Itertools;

use crate::scolomfr::skos::{self, Pivots};
use crate::scolomfr::vocabulary::{self, Entry, EntryKind};
use crate::support::text::encoding::decode_file;
use crate::support::{files, limits};

const EXTENSIONS: [&str; 7] = ["rdf", "xml", "skos", "owl", "ttl", "nt", "n3"];

/// Reads the files, and calls `unused` for each one that holds nothing of use, with the reason.
pub fn read(
    paths: &[PathBuf],
    mut unused: impl FnMut(&Path, &str) -> Result<()>,
) -> Result<Pivots> {
    // All is read first: half a vocabulary would make the other half's concepts unknown.
    let mut pivots = Pivots::new();
    for given in paths {
        for path in files::find_all(given)? {
            let context = || format!("nothing was imported: {}", path.display());
            let archive = archive_kind(&path)
                .map(|kind| format!("it is a {kind} archive; unpack it, and give its folder"));
            let found = match (&archive, path == *given) {
                (Some(archive), true) => bail!("{}: {archive}", context()),
                (Some(_), false) => Ok(Pivots::new()),
                (None, true) => text(&path).and_then(|text| skos::read(&text)),
                (None, false) => read_if_vocabulary(&path),
            };
            let found = found.with_context(context)?;
            if found.is_empty() {
                unused(
                    &path,
                    archive
                        .as_deref()
                        .unwrap_or("no vocabulary that the GAR uses"),
                )?;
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

/// By its first bytes. A pipe is not looked into, since it can be read only once.
fn archive_kind(path: &Path) -> Option<&'static str> {
    const KINDS: [(&str, usize, &[u8]); 8] = [
        ("ZIP", 0, b"PK\x03\x04"),
        ("gzip", 0, b"\x1f\x8b"),
        ("bzip2", 0, b"BZh"),
        ("xz", 0, b"\xfd7zXZ"),
        ("7z", 0, b"7z\xbc\xaf"),
        ("RAR", 0, b"Rar!"),
        ("Zstandard", 0, b"\x28\xb5\x2f\xfd"),
        ("tar", 257, b"ustar"),
    ];
    // An office document is a ZIP file too.
    const DOCUMENTS: [&str; 4] = ["docx", "xlsx", "odt", "ods"];
    let is_document = path
        .extension()
        .is_some_and(|own| DOCUMENTS.iter().any(|it| own.eq_ignore_ascii_case(it)));
    let mut start = Vec::new();
    let file = (path.is_file() && !is_document)
        .then(|| File::open(path))?
        .ok()?;
    file.take(512).read_to_end(&mut start).ok()?;
    let has_mark =
        |(_, at, mark): &(_, usize, &[u8])| start.get(*at..).is_some_and(|it| it.starts_with(mark));
    KINDS.into_iter().find(has_mark).map(|(kind, ..)| kind)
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

/// The pivot files before an import, and after it.
pub struct Plan {
    before: Pivots,
    after: Pivots,
    /// The files that the import gives, and those of other parts whose labels it changes.
    to_write: Vec<String>,
}

impl Plan {
    pub fn of(dir: &Path, imported: Pivots) -> Result<Self> {
        let mut before = Pivots::new();
        for name in files::names(dir)?
            .into_iter()
            .filter(|name| vocabulary::is_pivot(name))
        {
            match text(&dir.join(&name)).and_then(|text| vocabulary::entries(&text)) {
                Ok(entries) => drop(before.insert(name, entries.into_iter().collect())),
                // Importing it again is how a damaged file is mended.
                Err(_) if imported.contains_key(&name) => {}
                Err(error) => return Err(error.context(name)),
            }
        }
        let mut after = before.clone();
        relabel(&mut after, &imported);
        let relabelled = after
            .keys()
            .filter(|name| before[*name] != after[*name] && !imported.contains_key(*name));
        let to_write = relabelled.chain(imported.keys()).cloned().collect();
        after.extend(imported);
        Ok(Self {
            before,
            after,
            to_write,
        })
    }

    /// The names of the files to write, with their sizes in entries.
    pub fn files(&self) -> impl Iterator<Item = (&str, usize)> {
        self.to_write
            .iter()
            .map(|name| (&**name, self.after[name].len()))
    }

    pub fn install(&self, dir: &Path) -> Result<()> {
        for name in &self.to_write {
            let text = self.after[name].iter().join("\n") + "\n";
            files::write(&dir.join(name), text.as_bytes(), files::PUBLIC)?.sync_all()?;
        }
        Ok(())
    }
}
