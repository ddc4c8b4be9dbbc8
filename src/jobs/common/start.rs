//! What jobs need before their work, each with its MM code when it cannot be had.

use std::path::Path;

use anyhow::Result;

use super::logging::{self, LogName};
use super::{failure, judging};
use crate::diagnostics::{Code, Fatal};
use crate::rules::Judge;
use crate::settings::{self, Settings};
use crate::store::repositories::declared::Repository;
use crate::store::{Db, Mode};
use crate::support::{RepositoryCode, limits};

pub fn no_database(settings: &Settings, error: &anyhow::Error) -> Fatal {
    Fatal::new(
        Code::NoDatabase,
        format!(
            "{} : {} : {error:#}",
            settings.path.display(),
            settings.database
        ),
    )
}

pub fn database(settings: &Settings, mode: Mode) -> Result<Db, Fatal> {
    Db::open(&settings.database, mode, limits::SHORT_CONNECTION_WAIT)
        .map_err(|error| no_database(settings, &error))
}

/// For a job of the night, which waits its turn however many cron has started with it.
pub fn database_in_turn(settings: &Settings, mode: Mode) -> Result<Db, Fatal> {
    Db::open(&settings.database, mode, limits::CONNECTION_WAIT)
        .map_err(|error| no_database(settings, &error))
}

pub fn code(text: &str) -> Result<RepositoryCode, Fatal> {
    text.parse()
        .map_err(|why| Fatal::new(Code::UnknownRepository, format!("{text} ({why})")))
}

pub fn repository(settings: &Settings, db: &mut Db, code: &str) -> Result<Repository, Fatal> {
    let found = db
        .repository(code)
        .map_err(|error| no_database(settings, &error))?;
    found.ok_or_else(|| Fatal::new(Code::UnknownRepository, code))
}

pub fn judge(settings: &Settings, db: &mut Db) -> Result<Judge, Fatal> {
    let reference = db
        .reference()
        .map_err(|error| no_database(settings, &error))?;
    judging::load(&settings.judging, reference).map_err(|error| settings.wrong(&error))
}

/// The code of an error that kept a job from starting.
pub fn refusal(error: &anyhow::Error) -> Option<Code> {
    let Fatal(diagnostic) = error.downcast_ref()?;
    Some(diagnostic.code)
        .filter(|code| *code <= Code::UnknownRepository || *code == Code::AlreadyRunning)
}

/// Runs a job, and writes in its log the error that ends it.
pub fn logged<T>(job: impl FnOnce() -> Result<T>) -> Result<T> {
    job().inspect_err(|error| match refusal(error) {
        None => tracing::error!("{}", failure(error)),
        Some(_) => tracing::error!("Erreur au lancement : {error:#}"),
    })
}

/// Logs an error that came before the job could open its log, if the settings still tell where.
pub fn log_early_refusal(config: Option<&Path>, name: &LogName, error: &anyhow::Error) {
    if refusal(error).is_some()
        && !logging::has_begun()
        && let Some(dir) = settings::log_dir(config)
    {
        let _log = logging::open_for_errors(&dir, name);
        tracing::error!("Erreur au lancement : {error:#}");
    }
}
