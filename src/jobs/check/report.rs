//! `check --report`: the report's page, with only what the notices themselves show.

use anyhow::Result;
use askama::Template;
use rayon::prelude::*;

use super::{CheckOutcome, Checked, Profile};
use crate::jobs::views::report::{Card, Contents, Fault, Layout, Picture};

#[derive(Template)]
#[template(config = "src/askama.toml", path = "jobs/check/report.html")]
struct Page<'a> {
    inputs: &'a str,
    rules: &'static str,
    outcome: &'a CheckOutcome,
    contents: Contents<'a>,
}

/// `inputs` names what was checked, without any secret.
pub fn html(
    inputs: &str,
    profile: Profile,
    outcome: &CheckOutcome,
    has_thumbnails: bool,
) -> Result<String> {
    let faults = outcome.notices.iter().flat_map(faults).collect();
    let layout = match has_thumbnails {
        true => Layout::for_pictures(outcome.checked),
        false => Layout::Text,
    };
    let cards = outcome
        .notices
        .par_iter()
        .map(|notice| card(notice, layout))
        .collect();
    let page = Page {
        inputs,
        rules: match profile {
            Profile::Gar => "règles du GAR",
            Profile::Mlr => "profil de base ISO/IEC 19788-3",
        },
        outcome,
        contents: Contents::new(faults, cards, layout),
    };
    Ok(page.render()?)
}

fn faults(notice: &Checked) -> impl Iterator<Item = Fault<'_>> {
    notice.diagnostics.iter().map(move |finding| Fault {
        heading: finding.heading(),
        notice: notice.name(),
        title: notice.title.as_deref().unwrap_or_default(),
        line: Some(finding.line),
        message: finding.message.clone(),
        source_line: &finding.source_line,
    })
}

fn card(notice: &Checked, layout: Layout) -> Card<'_> {
    let lines = notice.identifier.iter().cloned().chain([notice.name()]);
    Card {
        picture: Picture::first_of(notice.thumbnail.iter().map(Into::into), layout),
        title: notice.title.as_deref().unwrap_or("Titre non lu"),
        lines: lines
            .chain(notice.replacement())
            .chain(notice.lists())
            .collect(),
        marks: Vec::from_iter((!notice.accepted).then_some("Rejetée")),
    }
}
