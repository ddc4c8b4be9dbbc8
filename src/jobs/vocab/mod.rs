//! Importing vocabularies: official SKOS files in, pivot files out.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use itertools::Itertools;

use crate::scolomfr::skos::{self, Pivots};
use crate::support::text::encoding::decode_file;
use crate::support::{files, limits};

/// Tells `unused` of each file that gives nothing.
pub fn read(paths: &[PathBuf], mut unused: impl FnMut(&Path) -> Result<()>) -> Result<Pivots> {
    // All is read first: half a vocabulary would make the other half's concepts unknown.
    let mut pivots = Pivots::new();
    for path in paths
        .iter()
        .map(|path| files::find(path, &["rdf", "xml", "skos"]))
        .flatten_ok()
    {
        let path = path?;
        let found = read_file(&path)
            .with_context(|| format!("nothing was imported: {}", path.display()))?;
        if found.is_empty() {
            unused(&path)?;
        }
        for (name, entries) in found {
            pivots.entry(name).or_default().extend(entries);
        }
    }
    ensure!(
        !pivots.is_empty(),
        "nothing was imported: found neither vocabulary 005, 010, 015 or 022 nor the BCN alignment"
    );
    Ok(pivots)
}

fn read_file(path: &Path) -> Result<Pivots> {
    skos::read(&decode_file(&files::read(path, limits::TABLE_BYTES)?).text)
}

pub fn write(dir: &Path, name: &str, entries: impl IntoIterator<Item: Display>) -> Result<PathBuf> {
    let (path, text) = (dir.join(name), entries.into_iter().join("\n") + "\n");
    files::write(&path, text.as_bytes(), files::PUBLIC)?.sync_all()?;
    Ok(path)
}
