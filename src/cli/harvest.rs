//! `--harvest CODE`, or `harvest CODE`

use std::path::PathBuf;

use anyhow::Result;
use itertools::Itertools;

use super::{Exit, compare, print_json};
use crate::comparison::{Difference, Tally};
use crate::diagnostics::Diagnostic;
use crate::jobs::harvest::{self, Entry, Harvest, Harvested, RecordOutcome};
use crate::jobs::runtime::logging::{self, LogName};
use crate::jobs::runtime::start;
use crate::jobs::views::summary::{Ending, HarvestSummary, ThumbnailCounts};
use crate::settings::Settings;
use crate::store::Mode;
use crate::support::text::plural::en;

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

/// Each record that changes or has a fault. A dry run ends with the count of its updates by field.
pub fn list(harvested: &mut Harvested) -> Result<()> {
    let (mut tally, mut without_change) = (Tally::default(), 0);
    let mut show = |entry: Entry| -> Result<()> {
        let outcome = entry.outcome.map_or("thumbnail".into(), |outcome| {
            format!("{outcome:?}").to_lowercase()
        });
        say!("{outcome:9} {}", entry.name());
        for diagnostic in &entry.diagnostics {
            say!("{:9}   {diagnostic}", "");
        }
        let Some(changes) = entry.changes else {
            return Ok(());
        };
        if changes.is_empty() {
            without_change += 1;
            say!("{:9}   no field changes", "");
        }
        for change in &changes {
            let values = compare::values(&change.field, &change.stored, &change.expected);
            let departure = change.departure.iter();
            let why = departure.map(|it| format!(" (departure \"{}\")", it.subject));
            say!("{:9}   {}: {values}{}", "", change.field, why.format(""));
        }
        tally.add(&entry.oai_id, changes);
        Ok(())
    };
    let mut shown = Ok(());
    harvested.journal.each(|entry| {
        if shown.is_ok() {
            shown = show(entry);
        }
    })?;
    shown?;
    for found in tally.into_fields() {
        say!(
            "{} would change {}",
            en(found.count, "update~"),
            found.field
        );
    }
    if without_change > 0 {
        say!("{} would change no field", en(without_change, "update~"));
    }
    Ok(())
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
        #[serde(skip_serializing_if = "Option::is_none")]
        changes: Option<Vec<Difference>>,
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
             changes,
             ..
         }| {
            records.push(Record {
                oai_id,
                identifier,
                title,
                outcome,
                diagnostics,
                changes,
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
