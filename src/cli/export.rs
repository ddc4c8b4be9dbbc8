//! `export --format (mlr | statut_ressource | statut_famille) [CODE]`

use std::io::BufWriter;

use anyhow::Result;

use super::{Exit, complain};
use crate::grants::Subject;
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
    /// The live notices as ISO/IEC 19788-3 records, in Turtle
    Mlr,
    /// What each resource is granted, as the CSV that `import` reads
    #[value(name = "statut_ressource")]
    StatutRessource,
    /// The same for each family
    #[value(name = "statut_famille")]
    StatutFamille,
}

pub fn run(settings: &Settings, options: &Options) -> Result<Exit> {
    let out = BufWriter::new(std::io::stdout().lock());
    let code = options.code.as_deref();
    let complain = &|label: &str, text: String| complain(label, text);
    let subject = match options.format {
        Format::Mlr => {
            let left_out = export::mlr(settings, code, out, complain)?;
            return Ok(Exit::failed_if(left_out > 0));
        }
        Format::StatutRessource => Subject::Resource,
        Format::StatutFamille => Subject::Family,
    };
    export::grants(settings, subject, code, out, complain)?;
    Ok(Exit::Done)
}
