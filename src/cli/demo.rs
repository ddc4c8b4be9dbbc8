//! `demo`: the real jobs, on a sample repository and a database of their own.

use std::path::PathBuf;

use anyhow::Result;

use super::{Exit, dcp, harvest, post_harvest, report, standardise};
use crate::jobs::demo;
use crate::jobs::demo::site::{CODE, fill_database, work_folder, write_settings};

#[derive(clap::Args)]
pub struct Options {
    /// An empty folder to work in [default: a new temporary one]
    dir: Option<PathBuf>,
    /// Only serve the sample repository: print its URL and wait for Ctrl-C
    #[arg(long, conflicts_with = "dir")]
    serve: bool,
}

pub fn run(options: Options) -> Result<Exit> {
    let url = demo::serve()?;
    if options.serve {
        say!("{url}");
        loop {
            std::thread::park();
        }
    }
    let dir = work_folder(options.dir)?;
    let settings = write_settings(&dir)?;
    fill_database(&settings, &url)?;
    say!(
        "Working in {}, with a sample repository at {url}",
        dir.display()
    );

    say!();
    say!("== garharvest --harvest {CODE}");
    let (mut harvested, _) = harvest::harvest(&settings, CODE, &harvest::Options::default())?;
    harvest::list(&mut harvested)?;
    harvest::summarise(&harvested, "harvest")?;
    let mut exit = Exit::after(harvested.summary.errors.iter().chain(&harvested.unsent));

    say!();
    say!("== garharvest standardise {CODE}");
    exit = exit.max(standardise::run(
        &settings,
        &standardise::Options {
            code: Some(CODE.into()),
            all: false,
        },
    )?);

    say!();
    say!("== garharvest post-harvest");
    exit = exit.max(post_harvest::run(&settings)?);

    say!();
    say!("== garharvest dcp list");
    dcp::run(&settings, &dcp::Command::List { json: false })?;

    say!();
    say!("Settings    {}", settings.path.display());
    for (what, name) in [
        ("Database", "gar.sqlite"),
        ("Logs", "logs"),
        ("Mails", "mail"),
        ("Registry", "registry"),
        ("Thumbnails", "vignettes/demo/gar"),
    ] {
        say!("{what:11} {}", dir.join(name).display());
    }
    report::run(
        &settings,
        report::Options {
            code: CODE.into(),
            output: Some(dir.join("rapport-demo.html")),
        },
    )?;
    Ok(exit)
}
