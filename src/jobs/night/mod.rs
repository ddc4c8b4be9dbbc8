//! `night`: every harvest, many at a time; then the thumbnails, the batch and the mails.
//!
//! [`run`] returns a [`Night`], with one [`RepositoryResult`] per repository. `harvests` runs the
//! harvests on threads, in the order that `schedule` chooses. A harvest or a later step that fails
//! is recorded, and the others still run. A signal stops the night.

mod harvests;
mod schedule;

use anyhow::Result;
use chrono::{DateTime, Utc};
use serde::Serialize;

pub use self::harvests::{Outcome, RepositoryResult};
use crate::diagnostics::Diagnostic;
use crate::jobs::common::logging::{self, LogName};
use crate::jobs::common::summary::Ending;
use crate::jobs::common::{Mailer, catch_signals, failure, start, stop_if_asked};
use crate::jobs::harvest::Harvested;
use crate::jobs::notify::pending;
use crate::jobs::{post_harvest, standardise};
use crate::settings::Settings;
use crate::store::Mode;
use crate::support::interrupt;
use crate::thumbnails::{Folders, Recipe};

#[derive(Serialize)]
pub struct Night {
    pub started: DateTime<Utc>,
    pub ended: DateTime<Utc>,
    pub outcome: Ending,
    pub repositories: Vec<RepositoryResult>,
    pub thumbnails: Thumbnails,
    /// This is `None` if the batch did not run.
    pub post_harvest: Option<post_harvest::Summary>,
    /// The errors that belong neither to a repository nor to the batch.
    pub errors: Vec<Diagnostic>,
}

#[derive(Default, Serialize)]
pub struct Thumbnails {
    pub made: usize,
    pub current: usize,
    pub removed: usize,
    pub failed: usize,
}

/// Runs the night. `inspect` is called with each harvest as it ends.
pub fn run(
    settings: &Settings,
    jobs: usize,
    inspect: &mut dyn FnMut(&mut Harvested),
) -> Result<Night> {
    let _log = logging::open(settings, &LogName::night());
    catch_signals()?;
    let started = Utc::now();
    let repositories = start::logged(|| harvests::run(settings, jobs, inspect))?;
    let mut night = Night {
        started,
        ended: started,
        outcome: Ending::Complete,
        repositories,
        thumbnails: Thumbnails::default(),
        post_harvest: None,
        errors: Vec::new(),
    };
    for step in [Night::standardise, Night::run_batch, Night::send_mails] {
        let done = stop_if_asked()
            .map_err(Into::into)
            .and_then(|()| step(&mut night, settings));
        if let Err(error) = done {
            night.fail(&error);
            if interrupt::requested() {
                break;
            }
        }
    }
    if night.faults().next().is_some() {
        night.outcome = Ending::Failed;
    }
    night.ended = Utc::now();
    tracing::info!(
        "Nuit terminée{}",
        if night.outcome == Ending::Failed {
            ", avec des erreurs"
        } else {
            ""
        }
    );
    Ok(night)
}

impl Night {
    /// Every error, with the code of the repository that it concerns.
    pub fn faults(&self) -> impl Iterator<Item = (Option<&str>, &Diagnostic)> {
        let own = self
            .repositories
            .iter()
            .flat_map(|entry| entry.errors.iter().map(|error| (Some(&*entry.code), error)));
        let common = self
            .post_harvest
            .iter()
            .flat_map(|batch| &batch.errors)
            .chain(&self.errors);
        own.chain(common.map(|error| (None, error)))
    }

    fn fail(&mut self, error: &anyhow::Error) {
        let diagnostic = failure(error);
        diagnostic.log("Nuit");
        self.errors.push(diagnostic);
    }

    fn standardise(&mut self, settings: &Settings) -> Result<()> {
        let recipe = Recipe::load(&settings.pictures).map_err(|error| settings.wrong(&error))?;
        for entry in self
            .repositories
            .iter_mut()
            .filter(|entry| entry.outcome != Outcome::Paused)
        {
            stop_if_asked()?;
            let Some(code) = entry
                .code
                .parse()
                .ok()
                .filter(|code| Folders::new(&settings.pictures.root, code).exist())
            else {
                continue;
            };
            match standardise::run(settings, &recipe, &code) {
                Ok((done, errors)) => {
                    self.thumbnails.made += done.made;
                    self.thumbnails.current += done.current;
                    self.thumbnails.removed += done.removed;
                    self.thumbnails.failed += done.failures.len();
                    entry.errors.extend(errors);
                }
                Err(error) => entry.errors.push(failure(&error)),
            }
        }
        Ok(())
    }

    fn run_batch(&mut self, settings: &Settings) -> Result<()> {
        self.post_harvest = Some(post_harvest::run(settings)?);
        Ok(())
    }

    /// Queues the day's reminder of pending requests, then sends every queued mail.
    fn send_mails(&mut self, settings: &Settings) -> Result<()> {
        let mut db = start::database_in_turn(settings, Mode::ReadWrite)?;
        let mut mailer = Mailer::new(&settings.mail);
        if !settings.mail.administrators.is_empty() {
            pending::remind(&mut db, settings, &mut mailer)?;
        }
        self.errors.extend(mailer.deliver(&mut db));
        Ok(())
    }
}
