//! `standardise (CODE | --all)`

use anyhow::Result;

use super::{Exit, complain};
use crate::jobs::common::logging::{self, LogName};
use crate::jobs::common::{Post, start};
use crate::jobs::standardise::{self, Standardised};
use crate::settings::Settings;
use crate::store::Mode;
use crate::support::text::plural::fr;
use crate::support::{RepositoryCode, files};
use crate::thumbnails::{Folders, Recipe};

#[derive(clap::Args)]
#[group(required = true, multiple = false)]
pub struct Options {
    /// The repository's code
    pub code: Option<String>,

    /// Every repository that has pictures
    #[arg(long)]
    pub all: bool,
}

pub fn run(settings: &Settings, options: &Options) -> Result<Exit> {
    let recipe = Recipe::load(&settings.pictures).map_err(|error| settings.wrong(&error))?;
    if let Some(code) = &options.code {
        return one(settings, &recipe, &start::code(code)?);
    }
    let root = &settings.pictures.root;
    let codes = files::names(root)?
        .into_iter()
        .filter_map(|name| name.parse::<RepositoryCode>().ok());
    let exits = codes
        .filter(|code| Folders::new(root, code).exist())
        .map(|code| {
            one(settings, &recipe, &code).unwrap_or_else(|error| {
                complain("error", format!("{code}: {error:#}"));
                Exit::Failed
            })
        });
    Ok(exits.max().unwrap_or(Exit::Done))
}

/// The database is needed only to tell an unknown code from an empty repository, and to send mail.
fn one(settings: &Settings, recipe: &Recipe, code: &RepositoryCode) -> Result<Exit> {
    let _log = logging::open(settings, &LogName::standardise(code));
    start::logged(|| {
        let folders = Folders::new(&settings.pictures.root, code);
        if !folders.exist() {
            start::repository(
                settings,
                &mut start::database(settings, Mode::ReadWrite)?,
                code,
            )?;
        }
        let Standardised {
            made,
            current,
            removed,
            failures,
        } = standardise::run(&folders, recipe)?;
        let failed = failures.len();
        tracing::info!(
            "Normalisation terminée : {}, {current} à jour, {}, {failed} en erreur",
            fr(made, "créée~"),
            fr(removed, "supprimée~")
        );
        say!(
            "{code}: thumbnails: {made} made, {current} up to date, {removed} removed, {failed} failed"
        );
        if failures.is_empty() {
            return Ok(Exit::Done);
        }
        let mut post = Post::new(&settings.mail);
        let unmailed =
            |fatal| anyhow::anyhow!("the failures are in the log and could not be mailed: {fatal}");
        let mut db = start::database(settings, Mode::ReadWrite).map_err(unmailed)?;
        let repository = start::repository(settings, &mut db, code).map_err(unmailed)?;
        let mails = standardise::mails(&mut db, &repository, &failures)?;
        post.queue(&mut db, mails);
        let ours = failures
            .iter()
            .filter(|failure| failure.ours)
            .map(|failure| &failure.diagnostic);
        Ok(Exit::after(ours.take(1).chain(&post.deliver(&mut db))))
    })
}
