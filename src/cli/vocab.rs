//! `vocab import PATH...`

use std::path::{Path, PathBuf};

use anyhow::Result;

use super::Exit;
use crate::jobs::vocab;
use crate::scolomfr::Vocabularies;
use crate::support::text::plural::en;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Turn official SKOS or SKOS-XL files, the BCN alignment among them, into pivot files
    Import {
        /// RDF/XML files, or folders of them
        #[arg(required = true)]
        paths: Vec<PathBuf>,
    },
}

pub fn run(dir: &Path, Command::Import { paths }: Command) -> Result<Exit> {
    let pivots = vocab::read(&paths, |path| {
        say!("{}: no vocabulary that the GAR uses", path.display());
        Ok(())
    })?;
    for (path, count) in vocab::install(dir, pivots)? {
        say!("{}: {}", path.display(), en(count, "entry|entries"));
    }
    if let Some(missing) = Vocabularies::load(dir)?.missing() {
        say!("still to import: {missing}");
    }
    Ok(Exit::Done)
}
