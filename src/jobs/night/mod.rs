//! `night`: every harvest and its thumbnails, many at a time; then the batch and the mails.
//!
//! [`run`] returns a [`Night`], with one [`RepositoryResult`] per repository. `harvests` runs the
//! harvests on threads, in the order that `schedule` chooses. A harvest or a later step that fails
//! is recorded, and the others still run. A signal stops the night.

mod harvests;
mod schedule;

use std::fs::File;

use anyhow::Result;
use chrono::{DateTime, Utc};
use serde::Serialize;

pub use self::harvests::{RepositoryResult, Thumbnails};
use crate::diagnostics::Diagnostic;
use crate::jobs::harvest::Harvested;
use crate::jobs::notify::pending;
use crate::jobs::post_harvest;
use crate::jobs::runtime::logging::{self, LogName};
use crate::jobs::runtime::{Mailer, catch_signals, failure, start, stop_if_asked};
use crate::jobs::views::summary::Ending;
use crate::settings::Settings;
use crate::store::Mode;
use crate::store::repositories::monitoring::NightStart;
use crate::support::interrupt;
use crate::thumbnails::Recipe;

#[derive(Serialize)]
pub struct Night {
    pub started: DateTime<Utc>,
    pub ended: DateTime<Utc>,
    pub outcome: Ending,
    pub repositories: Vec<RepositoryResult>,
    pub thumbnails: Thumbnails,
    /// This is `None` if the batch did not run.
    pub post_harvest: Option<post_harvest::BatchSummary>,
    /// The errors that belong neither to a repository nor to the batch.
    pub errors: Vec<Diagnostic>,
}

/// Runs the night. `inspect` is called with each harvest as it ends.
pub fn run(
    settings: &Settings,
    jobs: usize,
    inspect: &mut dyn FnMut(&mut Harvested),
) -> Result<Night> {
    let log = logging::open(settings, &LogName::night());
    catch_signals()?;
    let started = Utc::now();
    // The monitor tells a running night from a dead one by this lock: a night keeps no connection.
    let path = log.path.as_ref().and_then(|path| path.canonicalize().ok());
    let _running = path.as_ref().and_then(|path| {
        let file = File::options().append(true).open(path).ok()?;
        file.try_lock().ok().map(|()| file)
    });
    let start = NightStart {
        at: started,
        log: path.map(|path| path.display().to_string()),
    };
    let recipe = Recipe::load(&settings.pictures).map_err(|error| settings.wrong(&error));
    let (repositories, thumbnails) =
        start::logged(|| harvests::run(settings, &start, recipe.as_ref().ok(), jobs, inspect))?;
    let mut night = Night {
        started,
        ended: started,
        outcome: Ending::Complete,
        repositories,
        thumbnails,
        post_harvest: None,
        errors: Vec::new(),
    };
    if let Err(error) = recipe {
        night.fail(&error.into());
    }
    for step in [Night::run_batch, Night::send_mails] {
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
