//! What jobs need before their work, each with its MM code when it cannot be had.

use std::net::ToSocketAddrs;
use std::path::Path;
use std::time::Duration;

use anyhow::{Result, anyhow};

use super::logging::{self, LogName};
use super::{failure, judging};
use crate::diagnostics::{Code, Fatal};
use crate::jobs::views::stray_files;
use crate::rules::Judge;
use crate::settings::{self, Database, Settings};
use crate::store::repositories::declared::Repository;
use crate::store::{Db, Mode, Patience};
use crate::support::{RepositoryCode, limits};

/// In a log, these words come before the error that kept the job from starting.
pub const REFUSAL: &str = "Erreur au lancement : ";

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
    open(settings, mode, limits::SHORT_CONNECTION_WAIT)
}

/// For a job of the night. Cron may start many at once, so it waits long for a free connection.
pub fn database_in_turn(settings: &Settings, mode: Mode) -> Result<Db, Fatal> {
    open(settings, mode, limits::CONNECTION_WAIT)
}

fn open(settings: &Settings, mode: Mode, full: Duration) -> Result<Db, Fatal> {
    let is_sqlite = matches!(settings.database, Database::Sqlite(_));
    if mode == Mode::Migrate || (mode == Mode::ReadWrite && is_sqlite) {
        refuse_doubtful_adoption(settings)?;
    }
    // Jobs keep a log. Any other command has a person or a monitor waiting for its answer.
    let outage = if logging::has_begun() {
        limits::DATABASE_OUTAGE
    } else {
        Duration::ZERO
    };
    let mut db = Db::open(&settings.database, mode, Patience { full, outage })
        .map_err(|error| no_database(settings, &error))?;
    stray_files::reserve_ids(&mut db, settings);
    Ok(db)
}

/// Fails if the settings name two databases and the URL's would be adopted, which nothing undoes.
pub fn refuse_doubtful_adoption(settings: &Settings) -> Result<(), Fatal> {
    let Some(conflict) = &settings.database_conflict else {
        return Ok(());
    };
    let adopts = database(settings, Mode::Inspect)?
        .would_adopt()
        .map_err(|error| no_database(settings, &error))?;
    let addresses = |host: &str| (host, 0).to_socket_addrs().into_iter().flatten();
    let is_alias = |(one, other): &(String, String)| {
        addresses(one).any(|address| addresses(other).any(|it| it == address))
    };
    if !adopts || conflict.possible_aliases.iter().any(is_alias) {
        return Ok(());
    }
    Err(settings.wrong(&anyhow!(
        "reprise refusée, rien n'a été modifié : {}",
        conflict.message
    )))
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
        Some(_) => tracing::error!("{REFUSAL}{error:#}"),
    })
}

/// Logs an error that came before the job could open its log, if the settings still tell where.
pub fn log_early_refusal(config: Option<&Path>, name: &LogName, error: &anyhow::Error) {
    if refusal(error).is_some()
        && !logging::has_begun()
        && let Some(dir) = settings::log_dir(config)
    {
        let _log = logging::open_for_errors(&dir, name);
        tracing::error!("{REFUSAL}{error:#}");
    }
}
