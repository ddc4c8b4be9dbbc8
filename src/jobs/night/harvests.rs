//! The harvests of a night, each on its own thread, with its own connection, lock, log and mails.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::mpsc;
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};
use serde::Serialize;

use super::schedule::{Schedule, Task};
use crate::diagnostics::{Code, Diagnostic};
use crate::jobs::common::logging::{self, LogName};
use crate::jobs::common::summary::{Ending, Summary};
use crate::jobs::common::{failure, progress, start};
use crate::jobs::harvest::{Harvest, Harvested, Options};
use crate::rules::Judge;
use crate::settings::Settings;
use crate::store::Mode;
use crate::support::{interrupt, word_enum};

word_enum! {
    #[derive(Serialize)]
    #[serde(rename_all = "lowercase")]
    pub enum Outcome {
        Complete = "complete",
        Failed = "failed",
        Locked = "locked",
        Paused = "paused",
        /// The night was stopped before its turn.
        Skipped = "skipped",
    }
}

#[derive(Serialize)]
pub struct RepositoryResult {
    pub code: String,
    pub outcome: Outcome,
    pub harvest: Option<Summary>,
    pub errors: Vec<Diagnostic>,
    pub log: Option<PathBuf>,
}

/// The duration assumed for a repository that was never harvested, which may be the longest of all.
const UNKNOWN_SECONDS: f64 = 1e6;

pub fn run(
    settings: &Settings,
    jobs: usize,
    inspect: &mut dyn FnMut(&mut Harvested),
) -> Result<Vec<RepositoryResult>> {
    let (judge, mut results, mut schedule) = prepare(settings)?;
    let bar = progress::bar(
        "Repositories",
        results
            .iter()
            .filter(|entry| entry.outcome != Outcome::Paused)
            .count() as u64,
    );
    let (ended, endings) = mpsc::channel();
    thread::scope(|scope| {
        let mut running = 0;
        loop {
            while running < jobs
                && !interrupt::requested()
                && let Some(Task {
                    server, item: at, ..
                }) = schedule.start()
            {
                let (code, ended, judge) = (results[at].code.clone(), ended.clone(), &judge);
                thread::Builder::new().spawn_scoped(scope, move || {
                    let log = logging::open_span(settings, &LogName::harvest(&code));
                    let work = || {
                        catch_unwind(AssertUnwindSafe(|| harvest(settings, judge, &code)))
                            .unwrap_or_else(|_| Err(anyhow!("erreur interne")))
                    };
                    let _ = ended.send((at, server, start::logged(work), log.path.clone()));
                })?;
                running += 1;
            }
            let Some((at, server, result, log)) =
                (running > 0).then(|| endings.recv()).transpose()?
            else {
                return anyhow::Ok(());
            };
            running -= 1;
            schedule.finish(&server);
            bar.inc(1);
            let entry = &mut results[at];
            entry.log = log;
            entry.conclude(result, inspect);
            tracing::info!(
                "Moisson de {} {}",
                entry.code,
                if entry.outcome == Outcome::Complete {
                    "terminée"
                } else {
                    "en échec"
                }
            );
        }
    })?;
    Ok(results)
}

/// Reads what the night needs and closes the connection, so that only the harvests hold one.
fn prepare(settings: &Settings) -> Result<(Judge, Vec<RepositoryResult>, Schedule<usize>)> {
    let mut db = start::database_in_turn(settings, Mode::ReadWrite)?;
    let judge = start::judge(settings, &mut db)?;
    let (runs, paused) = (db.last_runs::<Summary>()?, db.paused()?);
    let (mut results, mut tasks) = (Vec::new(), Vec::new());
    for repository in db.repositories()? {
        let is_paused = paused.contains(&repository.id);
        let last = runs.get(&repository.id).and_then(|run| run.read().ok());
        let server =
            url::Url::parse(repository.url.trim()).map(|url| url.origin().ascii_serialization());
        tasks.extend((!is_paused).then(|| Task {
            server: server.unwrap_or_default(),
            seconds: last.map_or(UNKNOWN_SECONDS, |run| run.seconds()),
            item: results.len(),
        }));
        results.push(RepositoryResult {
            code: repository.code,
            outcome: if is_paused {
                Outcome::Paused
            } else {
                Outcome::Skipped
            },
            harvest: None,
            errors: Vec::new(),
            log: None,
        });
    }
    Ok((judge, results, Schedule::new(tasks)))
}

fn harvest(settings: &Settings, judge: &Judge, code: &str) -> Result<Harvested> {
    let code = start::code(code)?;
    let mut db = start::database_in_turn(settings, Mode::ReadWrite)?;
    let repository = start::repository(settings, &mut db, &code)?;
    // After that delay another harvest may take the lock, and the batch has waited long enough.
    let allowed = settings
        .lock_delay
        .to_std()
        .ok()
        .filter(|delay| *delay > Duration::ZERO);
    let options = Options {
        deadline: allowed.map(|delay| Instant::now() + delay),
        only_own_mails: true,
        ..Options::default()
    };
    Harvest {
        settings,
        code: &code,
        repository,
        judge,
        options,
    }
    .run(&mut db)
}

impl RepositoryResult {
    fn conclude(&mut self, result: Result<Harvested>, inspect: &mut dyn FnMut(&mut Harvested)) {
        match result {
            Ok(mut harvested) => {
                inspect(&mut harvested);
                let Harvested {
                    summary, unsent, ..
                } = harvested;
                self.outcome = if summary.outcome == Ending::Complete {
                    Outcome::Complete
                } else {
                    Outcome::Failed
                };
                self.errors = [summary.errors.clone(), unsent].concat();
                self.harvest = Some(summary);
            }
            Err(error) => {
                let error = failure(&error);
                self.outcome = if error.code == Code::AlreadyRunning {
                    Outcome::Locked
                } else {
                    Outcome::Failed
                };
                self.errors.push(error);
            }
        }
    }
}
