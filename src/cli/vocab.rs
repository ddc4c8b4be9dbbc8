//! `vocab import PATH...`

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use itertools::Itertools;

use super::Exit;
use crate::scolomfr::Vocabularies;
use crate::scolomfr::skos::{self, Pivots};
use crate::settings::{JudgingSettings, Settings};
use crate::text::encoding::decode_file;
use crate::{files, limits};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Turn official SKOS or SKOS-XL files, the BCN alignment among them, into pivot files
    Import {
        /// RDF/XML files, or folders of them
        #[arg(required = true)]
        paths: Vec<PathBuf>,
    },
}

/// Without settings it fills the default folder, which `check` reads.
pub fn run(settings: Option<&Settings>, Command::Import { paths }: Command) -> Result<Exit> {
    let dir = settings.map_or_else(
        || JudgingSettings::default().vocab_dir,
        |settings| settings.judging.vocab_dir.clone(),
    );
    // All is read first: half a vocabulary would make the other half's concepts unknown.
    let mut pivots = Pivots::new();
    for path in paths
        .iter()
        .map(|path| files::find(path, &["rdf", "xml", "skos"]))
        .flatten_ok()
    {
        let path = path?;
        let found =
            read(&path).with_context(|| format!("nothing was imported: {}", path.display()))?;
        if found.is_empty() {
            say!("{}: no vocabulary that the GAR uses", path.display());
        }
        for (name, entries) in found {
            pivots.entry(name).or_default().extend(entries);
        }
    }
    ensure!(
        !pivots.is_empty(),
        "nothing was imported: found neither vocabulary 005, 010, 015 or 022 nor the BCN alignment"
    );
    for (name, entries) in &pivots {
        let path = dir.join(name);
        files::write(
            &path,
            (entries.iter().join("\n") + "\n").as_bytes(),
            files::PUBLIC,
        )?
        .sync_all()?;
        say!("{}: {} entries", path.display(), entries.len());
    }
    if let Some(missing) = Vocabularies::load(&dir)?.missing() {
        say!("still to import: {missing}");
    }
    Ok(Exit::Done)
}

fn read(path: &Path) -> Result<Pivots> {
    skos::read(&decode_file(&files::read(path, limits::TABLE_BYTES)?).text)
}
