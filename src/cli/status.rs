//! `status [CODE]`

use anyhow::Result;
use serde::Serialize;

use super::{Exit, print_json, repository};
use crate::jobs::monitor;
use crate::jobs::runtime::start;
use crate::jobs::views::history::local_minute;
use crate::jobs::views::status::{HeldLock, Status};
use crate::jobs::views::summary::{Ending, HarvestSummary};
use crate::settings::Settings;
use crate::store::repositories::rejections::Rejection;
use crate::store::{Db, Mode};

#[derive(clap::Args)]
pub struct Options {
    /// One repository, with its recent runs and the notices now rejected
    code: Option<String>,

    /// Print JSON: an object for one repository, else an array
    #[arg(long)]
    json: bool,

    /// Exit 1, with one line per cause, if a harvest failed, died, lost most of its notices or is too old, a night could not start, the batch failed or is overdue, an import holds the purge, mails are stuck or files have no notice
    #[arg(long, conflicts_with = "json")]
    check: bool,

    /// Print Prometheus's text format
    #[arg(long, conflicts_with_all = ["json", "check"])]
    metrics: bool,
}

#[derive(Serialize)]
struct Printed<'a> {
    #[serde(flatten)]
    status: &'a Status,
    last_run: Option<&'a HarvestSummary>,
    #[serde(skip_serializing_if = "Option::is_none")]
    runs: Option<&'a [HarvestSummary]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    rejections: Option<&'a [Rejection]>,
}

fn brief(status: &Status) -> Printed<'_> {
    Printed {
        status,
        last_run: status.runs.first(),
        runs: None,
        rejections: None,
    }
}

pub fn run(settings: &Settings, options: &Options) -> Result<Exit> {
    const RUNS_SHOWN: usize = 5;
    let mut db = start::database(settings, Mode::ReadPrimary)?;
    let chosen = options
        .code
        .as_ref()
        .map(|code| start::repository(settings, &mut db, code))
        .transpose()?;
    if options.check {
        let causes = monitor::causes(&mut db, settings, options.code.as_deref())?;
        for cause in &causes {
            say!("{cause}");
        }
        return Ok(Exit::failed_if(!causes.is_empty()));
    }
    let all = Status::read(&mut db, settings, chosen.as_ref())?;
    if options.metrics {
        for line in monitor::metrics::text(&mut db, settings, &all)?.lines() {
            say!("{line}");
        }
        return Ok(Exit::Done);
    }
    let Some((repository, status)) = chosen.zip(all.first()) else {
        if options.json {
            print_json(&all.iter().map(brief).collect::<Vec<_>>())?;
        } else if all.is_empty() {
            say!("{}", repository::NONE_YET);
        } else {
            all.iter().try_for_each(|status| show(status, 1))?;
            show_batch(&mut db, settings)?;
        }
        return Ok(Exit::Done);
    };
    let mut rejections = db.rejections(repository.id)?;
    for rejection in &mut rejections {
        rejection
            .diagnostics
            .retain(|diagnostic| !diagnostic.is_advice());
    }
    if options.json {
        print_json(&Printed {
            runs: Some(&status.runs),
            rejections: Some(&rejections),
            ..brief(status)
        })?;
        return Ok(Exit::Done);
    }
    show(status, RUNS_SHOWN)?;
    show_batch(&mut db, settings)?;
    for Rejection {
        oai_id,
        title,
        diagnostics,
        ..
    } in &rejections
    {
        say!(
            "rejected {oai_id}{}",
            title
                .as_ref()
                .map(|title| format!(" | {title}"))
                .unwrap_or_default()
        );
        for diagnostic in diagnostics {
            say!("  {diagnostic}");
        }
    }
    Ok(Exit::Done)
}

fn show(status: &Status, runs: usize) -> Result<()> {
    let lock = match &status.lock {
        None => "FREE".into(),
        Some(HeldLock {
            since: Some(since),
            expired: false,
        }) => format!("PENDING since {}", local_minute(*since)),
        Some(_) => "PENDING and expired: its harvest died, and the next takes over".into(),
    };
    say!(
        "{}: {} live, {} rejected, lock {lock}{}",
        status.code,
        status.live,
        status.rejected,
        if status.paused { ", paused" } else { "" }
    );
    say!("  {} served, {} not served", status.served, status.unserved);
    if let Some(loss) = status.runs.first().and_then(|run| run.loss) {
        say!("  {}", monitor::describe_loss(&status.code, &loss));
    }
    if status.runs.is_empty() {
        say!("  no harvest has ended yet");
    }
    for run in status.runs.iter().take(runs) {
        if run.died {
            say!("  {} DIED", local_minute(run.started));
            continue;
        }
        let ending = if run.outcome == Ending::Complete {
            "complete"
        } else {
            "FAILED"
        };
        say!(
            "  {} {ending} in {:.1} s. {}",
            local_minute(run.started),
            run.seconds(),
            run.counts
        );
        for error in run.errors.iter().chain(&run.warnings) {
            say!("    {error}");
        }
    }
    Ok(())
}

fn show_batch(db: &mut Db, settings: &Settings) -> Result<()> {
    match db.last_batch()? {
        None => say!("post-harvest: no batch has ended yet"),
        Some(run) if run.complete => say!("post-harvest: {} complete", local_minute(run.ended)),
        Some(run) => say!(
            "post-harvest: {} FAILED; see its log",
            local_minute(run.ended)
        ),
    }
    if let Some(trouble) = monitor::night::trouble(db, settings)? {
        say!("{trouble}");
    }
    Ok(())
}
