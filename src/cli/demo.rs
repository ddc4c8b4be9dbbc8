//! `demo`: the real jobs, on a sample repository and a database of their own.

use std::path::PathBuf;

use anyhow::Result;

use super::{Exit, dcp, harvest, night, report, show};
use crate::jobs::demo::site::{CODE, fill_database, work_folder, write_settings};
use crate::jobs::{self, demo};

#[derive(clap::Args)]
pub struct Options {
    /// An empty folder to work in [default: a new temporary one]
    dir: Option<PathBuf>,
    /// Only serve the sample repository: print its URL and wait for Ctrl-C
    #[arg(long, conflicts_with = "dir")]
    serve: bool,
}

/// A resource that waits for a decision.
const SHOWN: &str = "ark:/99999/atelier";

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
    say!("== garharvest night");
    let mut listed = Ok(());
    let result = jobs::night::run(&settings, 1, &mut |harvested| {
        listed = harvest::list(harvested).and_then(|()| harvest::summarise(harvested, "harvest"))
    })?;
    listed?;
    say!();
    night::table(&result)?;
    let exit = night::report_errors(&result);

    say!();
    say!("== garharvest show {SHOWN}");
    show::run(
        &settings,
        &show::Options {
            name: SHOWN.into(),
            json: false,
        },
    )?;

    say!();
    say!("== garharvest dcp list");
    dcp::run(
        &settings,
        &dcp::Command::List {
            json: false,
            filters: Default::default(),
        },
    )?;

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
            publisher: None,
            output: Some(dir.join("rapport-demo.html")),
        },
    )?;
    Ok(exit)
}
