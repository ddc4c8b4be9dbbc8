//! `report`: a self-contained HTML page, in French, on the state of a publisher's repository.
//!
//! [`html`] reads the stored rejections and notices, groups the unserved resources by reason,
//! and fills `report.html`, which extends the page of `views::report`.
//! A picture that cannot be read is left out.

use std::collections::{BTreeMap, HashSet};

use anyhow::Result;
use askama::Template;
use base64::Engine;
use chrono::Local;
use itertools::Itertools;
use rayon::prelude::*;

use crate::diagnostics::Diagnostic;
use crate::grants::Subject;
use crate::jobs::views::answers::{self, Answered, Scope};
use crate::jobs::views::report::{Card, Contents, Fault, Picture};
use crate::jobs::views::status::Status;
use crate::jobs::views::summary::{Ending, HarvestSummary};
use crate::serving::Obstacle;
use crate::settings::Settings;
use crate::store::notices::overview::Overview;
use crate::store::reports::Listed;
use crate::store::repositories::declared::Repository;
use crate::store::{Db, NoticeId};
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
    last_run: Option<&'a HarvestSummary>,
    /// The resources that are not served, then those that lack attributes for which they ask.
    lacks: [(&'static str, ByReason<'a>); 2],
    contents: Contents<'a>,
}

type ByReason<'a> = BTreeMap<String, Vec<&'a Overview>>;

pub fn html(
    db: &mut Db,
    settings: &Settings,
    code: &RepositoryCode,
    repository: &Repository,
) -> Result<String> {
    let answers = answers::read(db, settings, Scope::Repository(repository.id))?;
    let status = Status::of(db, settings, repository, &answers)?;
    let served = answers.iter().filter(|one| one.answer.is_served());
    let served: HashSet<NoticeId> = served.map(|one| one.notice.id).collect();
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
        let all = rejection.diagnostics.iter().cloned();
        faults.extend(all.map(|diagnostic| fault(&rejection.oai_id, title, diagnostic)));
    }
    for notice in notices
        .iter()
        .filter(|notice| !rejected.contains(notice.oai_id.as_str()))
    {
        let warnings = notice.warnings.read().unwrap_or_default();
        let all = warnings
            .into_iter()
            .chain(notice.thumbnail_fault.read().ok());
        faults.extend(all.map(|diagnostic| fault(&notice.oai_id, &notice.title, diagnostic)));
    }

    let folders = Folders::new(&settings.pictures.root, code);
    let (layout, size) = if notices.len() > MANY {
        ("compact", (93, 75))
    } else {
        ("", (248, 200))
    };
    let cards = notices.par_iter().map(|notice| {
        let marks = [
            rejected
                .contains(notice.oai_id.as_str())
                .then_some("Mise à jour rejetée"),
            (!served.contains(&notice.id)).then_some("Non servie"),
        ];
        Card {
            picture: picture(notice, &folders, size).map_or(Picture::Missing, Picture::Jpeg),
            title: &notice.title,
            lines: vec![notice.identifier.clone()],
            marks: marks.into_iter().flatten().collect(),
        }
    });
    let page = Page {
        url: crate::support::urls::shown(&repository.url),
        last_run: status.runs.first(),
        lacks: [
            ("Ressources non servies", unserved(&answers)),
            ("Attributs non accordés", ungranted(db, &answers)?),
        ],
        contents: Contents::new(faults, cards.collect(), layout),
        status: &status,
    };
    Ok(page.render()?)
}

fn unserved(answers: &[Answered]) -> ByReason<'_> {
    let reason = |one: &Answered| one.answer.obstacle.as_ref().map(Obstacle::french);
    let reasons = answers
        .iter()
        .filter_map(|one| Some((reason(one)?, &one.notice)));
    reasons.into_group_map().into_iter().collect()
}

/// The pending and refused requests of families, and of resources that already hold a grant.
fn ungranted<'a>(db: &mut Db, answers: &'a [Answered]) -> Result<ByReason<'a>> {
    let mut by_reason = ByReason::new();
    for (subject, whose) in [
        (Subject::Resource, ""),
        (Subject::Family, "pour sa famille, "),
    ] {
        let notices = answers.iter().map(|one| &one.notice);
        let notices = notices
            .filter(|it| !it.deleted && (it.distributable || subject == Subject::Family))
            .collect_vec();
        let ids = notices.iter().map(|notice| notice.id).collect_vec();
        let requests = answers::open_requests(db, subject, &ids)?;
        for notice in notices {
            if let Some(request) = requests.get(&notice.id) {
                let reason = format!("{whose}{}", request.french());
                by_reason.entry(reason).or_default().push(notice);
            }
        }
    }
    Ok(by_reason)
}

fn fault<'a>(oai_id: &str, title: &'a str, diagnostic: Diagnostic) -> Fault<'a> {
    Fault {
        heading: diagnostic.code.into(),
        notice: oai_id.to_owned(),
        title,
        line: diagnostic.line,
        message: diagnostic.message,
        source_line: "",
    }
}

/// The GAR's thumbnail or, failing that, the publisher's picture.
fn picture(notice: &Listed, folders: &Folders, size: (u32, u32)) -> Option<String> {
    let standardised = folders
        .standardised(PictureKind::of(notice.mother))
        .join(format!("{}.png", notice.id));
    let jpeg = preview(&standardised, size)
        .or_else(|| preview(folders.originals_of(notice.id).last()?, size));
    jpeg.map(|jpeg| base64::engine::general_purpose::STANDARD.encode(jpeg))
}
