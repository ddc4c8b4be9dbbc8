//! `export --format mlr [CODE]`

use std::io::BufWriter;

use anyhow::Result;
use itertools::Itertools;

use super::{Exit, complain};
use crate::jobs::common::start;
use crate::mlr::{Description, Turtle};
use crate::scolomfr::Vocabularies;
use crate::settings::Settings;
use crate::store::Mode;
use crate::store::reports::Document;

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

pub fn run(
    settings: &Settings,
    Options {
        format: Format::Mlr,
        code,
    }: &Options,
) -> Result<Exit> {
    let mut db = start::database(settings, Mode::ReadWrite)?;
    let repository = code
        .as_ref()
        .map(|code| start::repository(settings, &mut db, code))
        .transpose()?;
    let vocabularies =
        Vocabularies::load(&settings.judging.vocab_dir).map_err(|error| settings.wrong(&error))?;
    let mut turtle = Turtle::new(BufWriter::new(std::io::stdout().lock()))?;
    let (mut after, mut exit) = (i64::MIN, Exit::Done);
    loop {
        let page =
            db.documents_after(repository.as_ref().map(|repository| repository.id), after)?;
        let Some(last) = page.last() else { break };
        after = last.id;
        for Document {
            id,
            oai_id,
            identifier,
            xml,
        } in page
        {
            match Description::read(&xml, &vocabularies) {
                Ok(description) => {
                    turtle.write(id, &identifier, &description)?;
                    let shortfalls = description
                        .shortfalls()
                        .map(|rule| format!("{} ({})", rule.message, rule.code))
                        .join("; ");
                    if !shortfalls.is_empty() {
                        complain(
                            "warning",
                            format!(
                                "{identifier} ({oai_id}) falls short of the profile: {shortfalls}"
                            ),
                        );
                    }
                }
                Err(error) => {
                    complain(
                        "error",
                        format!(
                            "{identifier} ({oai_id}) is left out: notice_contenu is unreadable: {error:#}"
                        ),
                    );
                    exit = Exit::Failed;
                }
            }
        }
    }
    turtle.finish()?;
    Ok(exit)
}
