//! `report`: a self-contained HTML page, in French, on the state of a publisher's repository.
//!
//! [`html`] reads the stored rejections and notices, groups their faults by code, makes a card for
//! each notice, and fills `report.html`. A picture that cannot be read is left out.

use std::collections::{BTreeMap, HashSet};

use anyhow::Result;
use askama::Template;
use base64::Engine;
use chrono::Local;
use itertools::Itertools;
use rayon::prelude::*;

use crate::diagnostics::{Code, Diagnostic, Severity};
use crate::jobs::common::status::Status;
use crate::jobs::common::summary::{Ending, Summary};
use crate::settings::Settings;
use crate::store::Db;
use crate::store::reports::Listed;
use crate::store::repositories::declared::Repository;
use crate::support::RepositoryCode;
use crate::support::text::plural::fr;
use crate::thumbnails::{Folders, PictureKind, preview};

/// Above so many notices the pictures are smaller, so that the file can still be sent.
const MANY: usize = 400;

#[derive(Template)]
#[template(config = "src/askama.toml", path = "jobs/report/report.html")]
struct Page<'a> {
    status: &'a Status,
    url: String,
    date: String,
    last_run: Option<&'a Summary>,
    warned: usize,
    distributable: usize,
    groups: Vec<Group<'a>>,
    cards: Vec<Card<'a>>,
    compact: bool,
}

/// The occurrences of one code.
struct Group<'a> {
    code: Code,
    notices: usize,
    faults: Vec<Fault<'a>>,
}

struct Fault<'a> {
    oai_id: &'a str,
    title: &'a str,
    diagnostic: Diagnostic,
}

struct Card<'a> {
    notice: &'a Listed,
    /// A JPEG in base 64.
    picture: Option<String>,
    /// Whether the notice's latest version is rejected, so that this earlier one stays.
    outdated: bool,
}

impl Group<'_> {
    /// Its CSS class, and its name for the reader.
    fn weight(&self) -> (Severity, &'static str) {
        match self.code.rule().severity {
            Severity::Error => (Severity::Error, "rejet"),
            Severity::Advice => (Severity::Advice, "conseil"),
            _ => (Severity::Warning, "avertissement"),
        }
    }
}

impl Fault<'_> {
    /// The part of the message after its code's standard text, which the group's heading already
    /// shows.
    fn detail(&self) -> &str {
        let Diagnostic { code, message, .. } = &self.diagnostic;
        message
            .strip_prefix(code.rule().message)
            .and_then(|rest| rest.strip_prefix(" : ").or(rest.is_empty().then_some("")))
            .unwrap_or(message)
    }
}

pub fn html(
    db: &mut Db,
    settings: &Settings,
    code: &RepositoryCode,
    repository: &Repository,
) -> Result<String> {
    let status = Status::of(db, settings, repository)?;
    let rejections = db.rejections(repository.id)?;
    let mut notices = db.catalogue(repository.id)?;
    notices.sort_by_cached_key(|notice| crate::support::text::fold(&notice.title));
    let rejected: HashSet<&str> = rejections
        .iter()
        .map(|rejection| rejection.oai_id.as_str())
        .collect();

    let mut faults = Vec::new();
    for rejection in &rejections {
        let title = rejection.title.as_deref().unwrap_or_default();
        faults.extend(
            rejection
                .diagnostics
                .iter()
                .cloned()
                .map(|diagnostic| Fault {
                    oai_id: &rejection.oai_id,
                    title,
                    diagnostic,
                }),
        );
    }
    for notice in notices
        .iter()
        .filter(|notice| !rejected.contains(notice.oai_id.as_str()))
    {
        let warnings = notice.warnings.read().unwrap_or_default();
        let all = warnings
            .into_iter()
            .chain(notice.thumbnail_fault.read().ok());
        faults.extend(all.map(|diagnostic| Fault {
            oai_id: &notice.oai_id,
            title: &notice.title,
            diagnostic,
        }));
    }
    faults.retain(|fault| fault.diagnostic.severity() != Severity::Note);

    let folders = Folders::new(&settings.pictures.root, code);
    let compact = notices.len() > MANY;
    let card = |notice| {
        card(
            notice,
            &folders,
            if compact { (93, 75) } else { (248, 200) },
            &rejected,
        )
    };
    let page = Page {
        url: crate::support::urls::shown(&repository.url),
        date: Local::now().format("%d/%m/%Y à %H:%M").to_string(),
        last_run: status.runs.first(),
        warned: faults
            .iter()
            .filter(|fault| !fault.diagnostic.is_advice())
            .map(|fault| fault.oai_id)
            .filter(|oai_id| !rejected.contains(oai_id))
            .unique()
            .count(),
        distributable: notices
            .iter()
            .filter(|notice| notice.distributable == Some(true))
            .count(),
        groups: groups(faults),
        cards: notices.par_iter().map(card).collect(),
        status: &status,
        compact,
    };
    Ok(page.render()?)
}

/// Groups the faults by code, with errors first.
fn groups(faults: Vec<Fault>) -> Vec<Group> {
    let mut by_code = BTreeMap::<_, Vec<Fault>>::new();
    for fault in faults {
        by_code
            .entry((fault.diagnostic.severity(), fault.diagnostic.code))
            .or_default()
            .push(fault);
    }
    let count = |faults: &[Fault]| faults.iter().map(|fault| fault.oai_id).dedup().count();
    by_code
        .into_iter()
        .map(|((_, code), faults)| Group {
            code,
            notices: count(&faults),
            faults,
        })
        .collect()
}

/// Makes a notice's card, with the GAR's thumbnail or, failing that, the publisher's picture.
fn card<'a>(
    notice: &'a Listed,
    folders: &Folders,
    size: (u32, u32),
    rejected: &HashSet<&str>,
) -> Card<'a> {
    let standardised = folders
        .standardised(PictureKind::of(notice.mother))
        .join(format!("{}.png", notice.id));
    let jpeg = preview(&standardised, size)
        .or_else(|| preview(folders.originals_of(notice.id).first()?, size));
    let picture = jpeg.map(|jpeg| base64::engine::general_purpose::STANDARD.encode(jpeg));
    Card {
        notice,
        picture,
        outdated: rejected.contains(notice.oai_id.as_str()),
    }
}
