//! The stored notices as ISO/IEC 19788-3 records, in Turtle.
//!
//! [`mlr`] reads the live notices a page at a time, and writes each one's description. A notice
//! whose stored XML is unreadable is reported and left out; any other error ends the export.

use std::io::Write;

use anyhow::Result;
use itertools::Itertools;

use crate::jobs::runtime::Complain;
use crate::mlr::{Description, Turtle};
use crate::scolomfr::Vocabularies;
use crate::settings::Settings;
use crate::store::reports::documents;

/// Exports the repository of that `code`, or all. Returns the number of notices left out.
pub fn mlr(
    settings: &Settings,
    code: Option<&str>,
    out: impl Write,
    complain: Complain,
) -> Result<usize> {
    let (mut db, repository) = super::open(settings, code)?;
    let vocabularies =
        Vocabularies::load(&settings.judging.vocab_dir).map_err(|error| settings.wrong(&error))?;
    let mut turtle = Turtle::new(out)?;
    let (mut pages, mut left_out) = (documents(repository), 0);
    while let Some(page) = pages.next(&mut db)? {
        for notice in page {
            let name = format!("{} ({})", notice.identifier, notice.oai_id);
            match Description::read(&notice.xml, &vocabularies) {
                Ok(description) => {
                    turtle.write(notice.id, &notice.identifier, &description)?;
                    let unmet = description
                        .unmet_requirements()
                        .map(|rule| format!("{} ({})", rule.message, rule.code))
                        .join("; ");
                    if !unmet.is_empty() {
                        complain(
                            "warning",
                            format!("{name} falls short of the profile: {unmet}"),
                        );
                    }
                }
                Err(error) => {
                    let cause = format!("notice_contenu is unreadable: {error:#}");
                    complain("error", format!("{name} is left out: {cause}"));
                    left_out += 1;
                }
            }
        }
    }
    turtle.finish()?;
    Ok(left_out)
}
