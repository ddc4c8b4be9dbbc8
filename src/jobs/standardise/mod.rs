//! `standardise`: makes a repository's `gar` thumbnails from its `original` pictures.
//!
//! [`run`] lists the originals, makes the missing or outdated thumbnails on all cores, and removes
//! those that have no original. A picture that fails becomes a [`Failure`], which is logged and
//! mailed to its DTR; the others are still made.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use anyhow::{Context, Result};
use askama::Template;
use rayon::prelude::*;

use crate::diagnostics::{Code, Diagnostic};
use crate::jobs::runtime::logging::{self, LogName};
use crate::jobs::runtime::{FaultList, Mailer, progress, start};
use crate::mail::{Mail, Mailboxes, addresses};
use crate::settings::Settings;
use crate::store::repositories::declared::Repository;
use crate::store::{Db, Mode};
use crate::support::file_error::in_french;
use crate::support::text::one_line;
use crate::support::text::plural::fr;
use crate::support::{RepositoryCode, files, limits};
use crate::thumbnails::{Folders, PictureKind, Recipe};

#[derive(Default)]
pub struct Standardised {
    pub made: usize,
    pub current: usize,
    pub removed: usize,
    pub failures: Vec<Failure>,
}

pub struct Failure {
    /// The original's name without its extension: the notice's internal id.
    pub stem: String,
    pub diagnostic: Diagnostic,
    /// Whether our disk is at fault, rather than the picture.
    pub ours: bool,
}

struct Original {
    path: PathBuf,
    kind: PictureKind,
    modified: SystemTime,
    bytes: u64,
}

/// Standardises one repository's pictures, with a log and mails. Also returns the faults that are
/// on our side.
///
/// The database is needed only to tell an unknown code from an empty repository, and to send mail.
pub fn run(
    settings: &Settings,
    recipe: &Recipe,
    code: &RepositoryCode,
) -> Result<(Standardised, Vec<Diagnostic>)> {
    let _log = logging::open_span(settings, &LogName::standardise(code));
    start::logged(|| {
        let folders = Folders::new(&settings.pictures.root, code);
        if !folders.exist() {
            start::repository(
                settings,
                &mut start::database(settings, Mode::ReadWrite)?,
                code,
            )?;
        }
        let done = refresh_all(&folders, recipe)?;
        let Standardised {
            made,
            current,
            removed,
            failures,
        } = &done;
        tracing::info!(
            "Normalisation terminée : {}, {current} à jour, {}, {} en erreur",
            fr(made, "créée~"),
            fr(removed, "supprimée~"),
            failures.len()
        );
        if failures.is_empty() {
            return Ok((done, Vec::new()));
        }
        let mut mailer = Mailer::new(&settings.mail);
        let cannot_mail =
            |fatal| anyhow::anyhow!("the failures are in the log and could not be mailed: {fatal}");
        let mut db = start::database(settings, Mode::ReadWrite).map_err(cannot_mail)?;
        let repository = start::repository(settings, &mut db, code).map_err(cannot_mail)?;
        let mails = mails(&mut db, &repository, failures)?;
        mailer.queue(&mut db, mails);
        let ours = failures
            .iter()
            .find(|failure| failure.ours)
            .map(|failure| failure.diagnostic.clone());
        Ok((
            done,
            ours.into_iter().chain(mailer.deliver(&mut db)).collect(),
        ))
    })
}

fn refresh_all(folders: &Folders, recipe: &Recipe) -> Result<Standardised> {
    let mut result = Standardised::default();
    // Two runs on one repository take turns, so neither removes the other's drafts.
    let _lock = match File::open(folders.top()) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(result),
        opened => opened
            .and_then(|dir| dir.lock().map(|()| dir))
            .with_context(|| folders.top().display().to_string())?,
    };
    let originals = originals(folders)?;
    let bar = progress::bar("Standardising", originals.len() as u64);
    let log = tracing::Span::current();
    let outcomes = originals
        .par_iter()
        .map(|(stem, original)| log.in_scope(|| refresh(folders, recipe, stem, original)))
        .inspect(|_| bar.inc(1));
    for outcome in outcomes.collect::<Vec<_>>() {
        match outcome {
            Ok(true) => result.made += 1,
            Ok(false) => result.current += 1,
            Err(failure) => {
                failure.diagnostic.log(format!("Vignette {}", failure.stem));
                result.failures.push(failure);
            }
        }
    }
    for kind in PictureKind::ALL {
        let dir = folders.standardised(kind);
        if !dir.is_dir() {
            continue;
        }
        for name in files::sweep(&dir)? {
            let is_stale = |stem| {
                originals.get(stem).is_none_or(|original| {
                    original.kind != kind
                        && folders.standardised(original.kind).join(&name).exists()
                })
            };
            if name.strip_suffix(".png").is_some_and(is_stale) {
                files::remove(&dir.join(&name))?;
                tracing::info!(
                    "Vignette sans original supprimée : {}",
                    dir.join(name).display()
                );
                result.removed += 1;
            }
        }
    }
    Ok(result)
}

/// Lists the originals by file stem. If a notice has several, the newest is taken.
fn originals(folders: &Folders) -> Result<BTreeMap<String, Original>> {
    let mut originals = BTreeMap::<String, Original>::new();
    for kind in PictureKind::ALL {
        let dir = folders.originals(kind);
        for name in files::names(&dir)?
            .into_iter()
            .filter(|name| !name.starts_with('.'))
        {
            let path = dir.join(&name);
            let Some(metadata) = path.metadata().ok().filter(|metadata| metadata.is_file()) else {
                continue;
            };
            let original = Original {
                path,
                kind,
                modified: metadata.modified()?,
                bytes: metadata.len(),
            };
            let stem = name.rsplit_once('.').map_or(&*name, |(stem, _)| stem);
            if originals
                .get(stem)
                .is_none_or(|other| other.modified <= original.modified)
            {
                originals.insert(stem.to_owned(), original);
            }
        }
    }
    Ok(originals)
}

/// Returns whether it had to make the thumbnail.
fn refresh(
    folders: &Folders,
    recipe: &Recipe,
    stem: &str,
    original: &Original,
) -> Result<bool, Failure> {
    let target = folders
        .standardised(original.kind)
        .join(format!("{stem}.png"));
    let is_recent = target
        .metadata()
        .and_then(|metadata| metadata.modified())
        .is_ok_and(|made| made >= original.modified);
    if is_recent && recipe.made(&target, original.kind, original.bytes) {
        return Ok(false);
    }
    let failure = |error: anyhow::Error, ours| {
        let name = original.path.file_name().unwrap_or_default().display();
        Failure {
            stem: stem.to_owned(),
            diagnostic: Diagnostic::new(
                Code::BadPicture,
                format!("{name} : {}", in_french(&error)),
            ),
            ours,
        }
    };
    let bytes = files::read(&original.path, limits::PICTURE_BYTES as usize).map_err(|error| {
        let ours = error.kind() != ErrorKind::FileTooLarge;
        failure(error.into(), ours)
    })?;
    let png = recipe
        .compose(&bytes, original.kind)
        .map_err(|error| failure(error, false))?;
    write(&target, &png, original.modified).map_err(|error| failure(error, true))?;
    tracing::info!("Vignette {stem} traitée avec succès : {}", target.display());
    Ok(true)
}

fn write(target: &Path, png: &[u8], original_modified: SystemTime) -> Result<()> {
    let file = files::write(target, png, files::PUBLIC)?;
    // An original dated in the future would otherwise be newer on every run.
    if original_modified > file.metadata()?.modified()? {
        file.set_modified(original_modified)?;
    }
    Ok(())
}

#[derive(Template)]
#[template(config = "src/askama.toml", path = "jobs/standardise/failures.txt")]
struct Body<'a> {
    code: &'a str,
    pictures: FaultList,
}

/// One mail per DTR address; the manager is told of the notices that have none.
fn mails(db: &mut Db, repository: &Repository, failures: &[Failure]) -> Result<Vec<Mail>> {
    let notices = db.notice_names(
        failures
            .iter()
            .filter_map(|failure| failure.stem.parse().ok()),
    )?;
    let managers = addresses(&repository.manager_email);
    let mut mailboxes = Mailboxes::<FaultList>::default();
    for failure in failures {
        let notice = failure
            .stem
            .parse()
            .ok()
            .and_then(|id| notices.get(&id))
            .filter(|notice| notice.repository == repository.id);
        let name = notice.map_or_else(
            || format!("vignette {}", one_line(&failure.stem)),
            ToString::to_string,
        );
        let dtrs = notice
            .map(|notice| addresses(&notice.dtr_addresses))
            .unwrap_or_default();
        mailboxes.add(&dtrs, &managers, |pictures| {
            pictures.add(&format!("- {name}"), "", &[&failure.diagnostic])
        });
    }
    let mail = |(address, pictures)| Mail {
        to: vec![address],
        subject: "GAR : erreurs lors de la normalisation des vignettes".into(),
        text: Body {
            code: &repository.code,
            pictures,
        }
        .to_string(),
        ..Mail::default()
    };
    Ok(mailboxes.into_iter().map(mail).collect())
}
