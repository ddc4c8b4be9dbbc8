//! `--harvest CODE`, or `harvest CODE`

use std::path::PathBuf;

use anyhow::Result;

use super::{Exit, print_json};
use crate::diagnostics::Diagnostic;
use crate::jobs::harvest::{self, Entry, Harvest, Harvested, RecordOutcome};
use crate::jobs::runtime::logging::{self, LogName};
use crate::jobs::runtime::start;
use crate::jobs::views::summary::{Ending, HarvestSummary, ThumbnailCounts};
use crate::settings::Settings;
use crate::store::Mode;

#[derive(clap::Args, Default, PartialEq)]
pub struct Options {
    /// For a harvest: list everything, even if the repository is INCREMENTAL
    #[arg(long)]
    full: bool,

    /// For a harvest or a reset: say what would change; write, lock and mail nothing
    #[arg(long)]
    pub dry_run: bool,

    /// For a harvest: mark vanished notices as missing however many they are
    #[arg(long)]
    allow_mass_missing: bool,

    /// For a harvest: print the result as JSON
    #[arg(long)]
    json: bool,
}

impl Options {
    /// The flags that are given, and that only a harvest heeds.
    pub fn for_a_harvest_only(&self) -> impl Iterator<Item = &'static str> + use<> {
        let flags = [
            ("--full", self.full),
            ("--allow-mass-missing", self.allow_mass_missing),
            ("--json", self.json),
        ];
        flags
            .into_iter()
            .filter_map(|(name, is_given)| is_given.then_some(name))
    }
}

#[derive(clap::Args)]
pub struct Subcommand {
    /// The repository's code
    pub code: String,

    #[command(flatten)]
    pub options: Options,
}

pub fn run(settings: &Settings, code: &str, options: &Options) -> Result<Exit> {
    let (mut harvested, log) = harvest(settings, code, options)?;
    let exit = Exit::after(harvested.summary.errors.iter().chain(&harvested.unsent));
    if options.json {
        as_json(&mut harvested, options.dry_run)?;
        return Ok(exit);
    }
    if options.dry_run {
        list(&mut harvested)?;
    }
    summarise(
        &harvested,
        if options.dry_run {
            "dry run"
        } else {
            "harvest"
        },
    )?;
    if let Some(log) = log {
        say!("log: {}", log.display());
    }
    Ok(exit)
}

/// Also returns the path of its log.
fn harvest(
    settings: &Settings,
    code: &str,
    options: &Options,
) -> Result<(Harvested, Option<PathBuf>)> {
    let &Options {
        full,
        dry_run,
        allow_mass_missing,
        ..
    } = options;
    let code = start::code(code)?;
    let log = (!dry_run).then(|| logging::open(settings, &LogName::harvest(&code)));
    let harvested = start::logged(|| {
        let mut db = start::database_in_turn(
            settings,
            if dry_run {
                Mode::ReadOnly
            } else {
                Mode::ReadWrite
            },
        )?;
        let repository = start::repository(settings, &mut db, &code)?;
        let judge = start::judge(settings, &mut db)?;
        let options = harvest::Options {
            full,
            dry_run,
            allow_mass_missing,
            ..Default::default()
        };
        Harvest {
            settings,
            code: &code,
            repository,
            judge: &judge,
            options,
        }
        .run(&mut db)
    })?;
    Ok((harvested, log.and_then(|log| log.path.clone())))
}

pub fn summarise(Harvested { summary, .. }: &Harvested, job: &str) -> Result<()> {
    let ending = if summary.outcome == Ending::Complete {
        "complete"
    } else {
        "FAILED"
    };
    say!(
        "{}: {job} {ending} in {:.1} s. {}",
        summary.repository,
        summary.seconds(),
        summary.counts
    );
    for warning in &summary.warnings {
        say!("warning: {warning}");
    }
    let ThumbnailCounts {
        downloaded,
        unchanged,
        failed,
    } = summary.thumbnails;
    if downloaded + unchanged + failed > 0 {
        say!("thumbnails: {downloaded} downloaded, {unchanged} unchanged, {failed} failed");
    }
    Ok(())
}

/// Each record that changes or has a fault.
pub fn list(harvested: &mut Harvested) -> Result<()> {
    let show = |entry: Entry| -> Result<()> {
        let outcome = entry.outcome.map_or("thumbnail".into(), |outcome| {
            format!("{outcome:?}").to_lowercase()
        });
        say!("{outcome:9} {}", entry.name());
        for diagnostic in &entry.diagnostics {
            say!("{:9}   {diagnostic}", "");
        }
        Ok(())
    };
    let mut shown = Ok(());
    harvested.journal.each(|entry| {
        if shown.is_ok() {
            shown = show(entry);
        }
    })?;
    shown
}

fn as_json(
    Harvested {
        summary,
        journal,
        unsent,
    }: &mut Harvested,
    dry_run: bool,
) -> Result<()> {
    #[derive(serde::Serialize)]
    struct Record {
        oai_id: String,
        identifier: Option<String>,
        title: Option<String>,
        outcome: Option<RecordOutcome>,
        diagnostics: Vec<Diagnostic>,
    }
    #[derive(serde::Serialize)]
    struct Printed<'a> {
        #[serde(flatten)]
        summary: &'a HarvestSummary,
        dry_run: bool,
        unsent_mails: &'a [Diagnostic],
        records: Vec<Record>,
    }
    let mut records = Vec::new();
    journal.each(
        |Entry {
             oai_id,
             identifier,
             title,
             outcome,
             diagnostics,
             ..
         }| {
            records.push(Record {
                oai_id,
                identifier,
                title,
                outcome,
                diagnostics,
            });
        },
    )?;
    print_json(&Printed {
        summary,
        dry_run,
        unsent_mails: unsent,
        records,
    })
}
