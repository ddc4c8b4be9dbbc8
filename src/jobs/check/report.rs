//! `check --report`: the report's page, with only what the notices themselves show.

use anyhow::Result;
use askama::Template;

use super::{CheckOutcome, Checked, Profile};
use crate::jobs::views::report::{Card, Contents, Fault, Heading, Picture};

#[derive(Template)]
#[template(config = "src/askama.toml", path = "jobs/check/report.html")]
struct Page<'a> {
    inputs: &'a str,
    rules: &'static str,
    outcome: &'a CheckOutcome,
    contents: Contents<'a>,
}

/// `inputs` names what was checked, without any secret.
pub fn html(inputs: &str, profile: Profile, outcome: &CheckOutcome) -> Result<String> {
    let faults = outcome.notices.iter().flat_map(faults).collect();
    let cards = outcome.notices.iter().map(card).collect();
    let page = Page {
        inputs,
        rules: match profile {
            Profile::Gar => "règles du GAR",
            Profile::Mlr => "profil de base ISO/IEC 19788-3",
        },
        outcome,
        contents: Contents::new(faults, cards, "wide"),
    };
    Ok(page.render()?)
}

fn name(notice: &Checked) -> String {
    match notice.record_in_file() {
        Some(record) => format!("{record} dans {}", notice.source),
        None => notice.source.clone(),
    }
}

fn faults(notice: &Checked) -> impl Iterator<Item = Fault<'_>> {
    notice.diagnostics.iter().map(move |finding| Fault {
        heading: Heading {
            severity: finding.severity,
            code: finding.code.clone(),
            message: finding.standard_message,
            remedy: finding.remedy,
        },
        notice: name(notice),
        title: notice.title.as_deref().unwrap_or_default(),
        line: Some(finding.line),
        message: finding.message.clone(),
        source_line: &finding.source_line,
    })
}

fn card(notice: &Checked) -> Card<'_> {
    let lines = notice.identifier.iter().cloned().chain([name(notice)]);
    Card {
        picture: Picture::Unknown,
        title: notice.title.as_deref().unwrap_or("Titre non lu"),
        lines: lines.chain(notice.notes()).collect(),
        marks: Vec::from_iter((!notice.accepted).then_some("Rejetée")),
    }
}
