//! `vocab import PATH... [--dry-run]`

use std::path::{Path, PathBuf};

use anyhow::Result;

use super::{Exit, complain};
use crate::jobs::runtime::start;
use crate::jobs::vocab::{self, Plan};
use crate::settings::{PartialSettings, Settings};
use crate::store::Mode;
use crate::support::text::plural::en;

/// How many of the concepts that stored notices would lose are named.
const NAMED: usize = 3;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Turn official SKOS or SKOS-XL files, the BCN alignment among them, into pivot files
    Import {
        /// RDF/XML or Turtle files, or folders of them
        #[arg(required = true)]
        paths: Vec<PathBuf>,

        /// Say what would change, and change nothing
        #[arg(long)]
        dry_run: bool,
    },
}

pub fn run(config: Option<&Path>, settings: &PartialSettings, command: Command) -> Result<Exit> {
    let (Command::Import { paths, dry_run }, dir) = (command, &settings.judging.vocab_dir);
    let pivots = vocab::read(&paths, |path, why| {
        say!("{}: {why}", path.display());
        Ok(())
    })?;
    let plan = Plan::of(dir, pivots)?;
    if !dry_run {
        plan.install(dir)?;
    }
    for (name, count) in plan.files() {
        say!(
            "{}: {}",
            dir.join(name).display(),
            en(count, "entry|entries")
        );
    }
    for change in plan.changes() {
        let total = match change.table {
            Some(it) => format!(
                "vocabulary {}: {}",
                it.number(),
                en(change.total, "concept~")
            ),
            None => format!("BCN alignment: {}", en(change.total, "match|matches")),
        };
        say!(
            "{total}; {} added, {} removed, {} relabelled",
            change.added,
            change.removed,
            change.relabelled
        );
    }
    if settings.has_database
        && let Err(error) = warn_of_losses(config, &plan)
    {
        complain(
            "warning",
            format!("the stored notices could not be looked at: {error:#}"),
        );
    }
    if let missing @ [_, ..] = &plan.missing()[..] {
        say!("still to import: {}", missing.join(", "));
    }
    if dry_run {
        say!("dry run: nothing was changed");
    }
    Ok(Exit::Done)
}

fn warn_of_losses(config: Option<&Path>, plan: &Plan) -> Result<()> {
    let mut db = start::database(&Settings::load(config)?, Mode::ReadOnly)?;
    for loss in plan.losses(&mut db)? {
        let (named, others) = loss.concepts.split_at(loss.concepts.len().min(NAMED));
        let more = if others.is_empty() { "" } else { ", …" };
        let warning = format!(
            "{} {} that vocabulary {} lacks after this import ({}{more}). The next harvest takes them from the notices, and mails MM-24 to their DTRs",
            en(loss.notices, "stored notice uses|stored notices use"),
            en(loss.concepts.len(), "concept~"),
            loss.vocabulary.number(),
            named.join(", ")
        );
        complain("warning", warning);
    }
    Ok(())
}
