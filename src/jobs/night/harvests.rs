//! The harvests of a night, each on its own thread, with its own connection, lock, log and mails.
//! That thread then makes the repository's thumbnails, while slower repositories are still read.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::mpsc;
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};
use serde::Serialize;

use super::schedule::{Schedule, Task};
use crate::diagnostics::{Code, Diagnostic};
use crate::jobs::harvest::{Harvest, Harvested, Options};
use crate::jobs::runtime::logging::{self, LogName};
use crate::jobs::runtime::{failure, progress, start};
use crate::jobs::standardise::{self, Standardised};
use crate::jobs::views::summary::{Ending, HarvestSummary};
use crate::rules::Judge;
use crate::settings::Settings;
use crate::store::Mode;
use crate::store::repositories::monitoring::NightStart;
use crate::support::{interrupt, word_enum};
use crate::thumbnails::{Folders, Recipe};

word_enum! {
    #[derive(Serialize)]
    #[serde(rename_all = "lowercase")]
    pub enum RepositoryOutcome {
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
    pub outcome: RepositoryOutcome,
    pub harvest: Option<HarvestSummary>,
    pub errors: Vec<Diagnostic>,
    pub log: Option<PathBuf>,
}

#[derive(Default, Serialize)]
pub struct Thumbnails {
    pub made: usize,
    pub current: usize,
    pub removed: usize,
    pub failed: usize,
}

/// The duration assumed for a repository that was never harvested, which may be the longest of all.
const UNKNOWN_SECONDS: f64 = 1e6;

pub fn run(
    settings: &Settings,
    night: &NightStart,
    recipe: Option<&Recipe>,
    jobs: usize,
    inspect: &mut dyn FnMut(&mut Harvested),
) -> Result<(Vec<RepositoryResult>, Thumbnails)> {
    let mut thumbnails = Thumbnails::default();
    let (judge, mut results, mut schedule) = prepare(settings, night)?;
    let bar = progress::bar(
        "Repositories",
        results
            .iter()
            .filter(|entry| entry.outcome != RepositoryOutcome::Paused)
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
                    let result =
                        start::logged(|| without_panic(|| harvest(settings, judge, &code)));
                    let path = log.path.clone();
                    drop(log);
                    let made = without_panic(|| make_thumbnails(settings, recipe, &code));
                    let _ = ended.send((at, server, result, path, made));
                })?;
                running += 1;
            }
            let Some((at, server, result, log, made)) =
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
            match made {
                Ok((done, errors)) => {
                    thumbnails.made += done.made;
                    thumbnails.current += done.current;
                    thumbnails.removed += done.removed;
                    thumbnails.failed += done.failures.len();
                    entry.errors.extend(errors);
                }
                Err(error) => entry.errors.push(failure(&error)),
            }
            tracing::info!(
                "Moisson de {} {}",
                entry.code,
                if entry.outcome == RepositoryOutcome::Complete {
                    "terminée"
                } else {
                    "en échec"
                }
            );
        }
    })?;
    Ok((results, thumbnails))
}

fn without_panic<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| Err(anyhow!("erreur interne")))
}

fn make_thumbnails(
    settings: &Settings,
    recipe: Option<&Recipe>,
    code: &str,
) -> Result<(Standardised, Vec<Diagnostic>)> {
    let has_pictures = |code: &_| Folders::new(&settings.pictures.root, code).exist();
    match recipe.zip(code.parse().ok().filter(has_pictures)) {
        Some((recipe, code)) if !interrupt::requested() => {
            standardise::run(settings, recipe, &code)
        }
        _ => Ok(Default::default()),
    }
}

/// Records the night's start, reads what it needs and closes the connection, so that only the harvests hold one.
fn prepare(
    settings: &Settings,
    night: &NightStart,
) -> Result<(Judge, Vec<RepositoryResult>, Schedule<usize>)> {
    let mut db = start::database_in_turn(settings, Mode::ReadWrite)?;
    db.write(|tx| tx.record_night(night))
        .unwrap_or_else(|error| {
            tracing::warn!("Le début de la nuit n'est pas enregistré : {error:#}")
        });
    let judge = start::judge(settings, &mut db)?;
    let (runs, paused) = (db.last_runs::<HarvestSummary>()?, db.paused()?);
    let (mut results, mut tasks) = (Vec::new(), Vec::new());
    for repository in db.repositories()? {
        let is_paused = paused.contains(&repository.id);
        let last = runs.get(&repository.id).and_then(|run| run.read().ok());
        let server =
            url::Url::parse(repository.url.trim()).map(|url| url.origin().ascii_serialization());
        tasks.extend((!is_paused).then(|| {
            Task {
                server: server.unwrap_or_default(),
                seconds: last
                    .filter(|run| !run.died)
                    .map_or(UNKNOWN_SECONDS, |run| run.seconds()),
                item: results.len(),
            }
        }));
        results.push(RepositoryResult {
            code: repository.code,
            outcome: if is_paused {
                RepositoryOutcome::Paused
            } else {
                RepositoryOutcome::Skipped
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
                    RepositoryOutcome::Complete
                } else {
                    RepositoryOutcome::Failed
                };
                self.errors = [summary.errors.clone(), unsent].concat();
                self.harvest = Some(summary);
            }
            Err(error) => {
                let error = failure(&error);
                self.outcome = if error.code == Code::AlreadyRunning {
                    RepositoryOutcome::Locked
                } else {
                    RepositoryOutcome::Failed
                };
                self.errors.push(error);
            }
        }
    }
}
