//! `report CODE [--publisher SIREN]`

use std::io::{IsTerminal, Write};
use std::path::PathBuf;

use anyhow::Result;

use super::{Exit, complain, selection};
use crate::jobs::report::{self, Part};
use crate::jobs::runtime::start;
use crate::settings::Settings;
use crate::store::Mode;
use crate::support::files;

#[derive(clap::Args)]
pub struct Options {
    /// The repository's code
    pub code: String,

    /// Only this publisher's notices, in a repository that several share
    #[arg(long, value_name = "SIREN", value_parser = selection::siren)]
    pub publisher: Option<String>,

    /// [default: standard output; rapport-CODE.html if that is a terminal]
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
}

pub fn run(settings: &Settings, options: Options) -> Result<Exit> {
    let code = start::code(&options.code)?;
    let mut db = start::database(settings, Mode::ReadPrimary)?;
    let repository = start::repository(settings, &mut db, &code)?;
    let part = Part::read(&mut db, settings, &repository, options.publisher.clone())?;
    if let Some(siren) = options.publisher.as_ref().filter(|_| part.is_empty()) {
        complain(
            "warning",
            format!("{code} has no notice of the publisher {siren}"),
        );
    }
    let html = report::html(&mut db, settings, &code, &repository, &part)?;
    let suffix = options
        .publisher
        .map_or(String::new(), |siren| format!("-{siren}"));
    let mut stdout = std::io::stdout();
    match options.output.or_else(|| {
        stdout
            .is_terminal()
            .then(|| format!("rapport-{code}{suffix}.html").into())
    }) {
        Some(path) => {
            files::write(&path, html.as_bytes(), files::PUBLIC)?;
            say!("Report      {}", path.display());
        }
        None => writeln!(stdout, "{html}")?,
    }
    Ok(Exit::Done)
}
