//! `report CODE`

use std::io::{IsTerminal, Write};
use std::path::PathBuf;

use anyhow::Result;

use super::Exit;
use crate::jobs::report;
use crate::jobs::runtime::start;
use crate::settings::Settings;
use crate::store::Mode;
use crate::support::files;

#[derive(clap::Args)]
pub struct Options {
    /// The repository's code
    pub code: String,

    /// [default: standard output; rapport-CODE.html if that is a terminal]
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
}

pub fn run(settings: &Settings, options: Options) -> Result<Exit> {
    let code = start::code(&options.code)?;
    let mut db = start::database(settings, Mode::ReadWrite)?;
    let repository = start::repository(settings, &mut db, &code)?;
    let html = report::html(&mut db, settings, &code, &repository)?;
    let mut stdout = std::io::stdout();
    match options.output.or_else(|| {
        stdout
            .is_terminal()
            .then(|| format!("rapport-{code}.html").into())
    }) {
        Some(path) => {
            files::write(&path, html.as_bytes(), files::PUBLIC)?;
            say!("Report      {}", path.display());
        }
        None => writeln!(stdout, "{html}")?,
    }
    Ok(Exit::Done)
}
