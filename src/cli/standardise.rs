//! `standardise (CODE | --all)`

use anyhow::Result;

use super::{Exit, complain};
use crate::jobs::runtime::start;
use crate::jobs::standardise::{self, Standardised};
use crate::settings::Settings;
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

fn one(settings: &Settings, recipe: &Recipe, code: &RepositoryCode) -> Result<Exit> {
    let (
        Standardised {
            made,
            current,
            removed,
            failures,
        },
        errors,
    ) = standardise::run(settings, recipe, code)?;
    say!(
        "{code}: thumbnails: {made} made, {current} up to date, {removed} removed, {} failed",
        failures.len()
    );
    Ok(Exit::after(&errors))
}
