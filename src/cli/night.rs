//! `night [--jobs N] [--json]`

use anyhow::Result;

use super::{Exit, complain, post_harvest, print_json};
use crate::jobs::night::{self, Night, RepositoryResult, Thumbnails};
use crate::jobs::views::summary::{Counts, Ending};
use crate::settings::Settings;
use crate::support::WordEnum;
use crate::support::limits::NIGHT_JOBS;

#[derive(clap::Args)]
pub struct Options {
    /// How many repositories to harvest at a time; each takes one database connection
    #[arg(long, value_name = "N", default_value_t = NIGHT_JOBS, value_parser = clap::builder::RangedU64ValueParser::<usize>::new().range(1..=1000))]
    jobs: usize,

    /// Print the result as JSON
    #[arg(long)]
    json: bool,
}

pub fn run(settings: &Settings, options: &Options) -> Result<Exit> {
    let night = night::run(settings, options.jobs, &mut |_| {})?;
    let exit = report_errors(&night);
    if options.json {
        print_json(&night)?
    } else {
        table(&night)?
    }
    Ok(exit)
}

pub fn report_errors(night: &Night) -> Exit {
    const ERRORS_SHOWN: usize = 200;
    for (code, error) in night.faults().take(ERRORS_SHOWN) {
        complain(
            "error",
            format!(
                "{}{error}",
                code.map(|code| format!("{code}: ")).unwrap_or_default()
            ),
        );
    }
    Exit::failed_if(night.outcome == Ending::Failed)
}

pub fn table(night: &Night) -> Result<()> {
    const COLUMNS: [&str; 8] = [
        "seconds",
        "collected",
        "created",
        "updated",
        "unchanged",
        "deleted",
        "rejected",
        "missing",
    ];
    let width = night
        .repositories
        .iter()
        .map(|line| line.code.len())
        .fold("repository".len(), usize::max);
    let row = |code: &str, outcome: &str, cells: &[String], remark: &str| -> Result<()> {
        let cells: String = cells
            .iter()
            .zip(COLUMNS)
            .map(|(cell, name)| format!("  {cell:>0$}", name.len()))
            .collect();
        say!(
            "{}",
            format!("{code:width$}  {outcome:8}{cells}  {remark}").trim_end()
        );
        Ok(())
    };
    row("repository", "harvest", &COLUMNS.map(String::from), "")?;
    for RepositoryResult {
        code,
        outcome,
        harvest,
        errors,
        ..
    } in &night.repositories
    {
        let cells = harvest.iter().flat_map(|summary| {
            let Counts {
                collected,
                created,
                updated,
                unchanged,
                deleted,
                rejected,
                missing,
            } = summary.counts;
            let counts = [
                collected, created, updated, unchanged, deleted, rejected, missing,
            ]
            .map(|count| count.to_string());
            std::iter::once(format!("{:.1}", summary.seconds())).chain(counts)
        });
        row(
            code,
            outcome.name(),
            &Vec::from_iter(cells),
            &errors
                .first()
                .map(|error| error.code.to_string())
                .unwrap_or_default(),
        )?;
    }
    say!();
    let Thumbnails {
        made,
        current,
        removed,
        failed,
    } = night.thumbnails;
    say!("thumbnails: {made} made, {current} up to date, {removed} removed, {failed} failed");
    match &night.post_harvest {
        Some(summary) => post_harvest::summarise(summary)?,
        None => say!("post-harvest: did not run"),
    }
    let ending = if night.outcome == Ending::Complete {
        "complete"
    } else {
        "FAILED"
    };
    say!(
        "night {ending} in {:.1} s",
        (night.ended - night.started).as_seconds_f64()
    );
    Ok(())
}
