//! `export --format mlr [CODE]`

use std::io::BufWriter;

use anyhow::Result;

use super::{Exit, complain};
use crate::jobs::export;
use crate::settings::Settings;

#[derive(clap::Args)]
pub struct Options {
    /// What to write on standard output
    #[arg(long)]
    format: Format,

    /// One repository [default: all]
    code: Option<String>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// ISO/IEC 19788-3 records, in Turtle
    Mlr,
}

pub fn run(settings: &Settings, options: &Options) -> Result<Exit> {
    let out = BufWriter::new(std::io::stdout().lock());
    let code = options.code.as_deref();
    let left_out = match options.format {
        Format::Mlr => export::mlr(settings, code, out, &|label, text| complain(label, text))?,
    };
    Ok(Exit::failed_if(left_out > 0))
}
