//! `vocab import PATH...`

use std::path::PathBuf;

use anyhow::Result;

use super::Exit;
use crate::jobs::vocab;
use crate::scolomfr::Vocabularies;
use crate::settings::{JudgingSettings, Settings};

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
    let pivots = vocab::read(&paths, |path| {
        say!("{}: no vocabulary that the GAR uses", path.display());
        Ok(())
    })?;
    for (name, entries) in &pivots {
        let path = vocab::write(&dir, name, entries)?;
        say!("{}: {} entries", path.display(), entries.len());
    }
    if let Some(missing) = Vocabularies::load(&dir)?.missing() {
        say!("still to import: {missing}");
    }
    Ok(Exit::Done)
}
