//! `report`: a self-contained HTML page, in French, on the state of a publisher's repository.
//!
//! [`html`] reads the stored rejections, notices and links, groups the unserved resources by reason,
//! and fills `report.html`, which extends the page of `views::report`.
//! A picture that cannot be read is left out.

use std::collections::{BTreeMap, HashMap, HashSet};

use anyhow::Result;
use askama::Template;
use chrono::Local;
use itertools::Itertools;
use rayon::prelude::*;

use crate::diagnostics::Diagnostic;
use crate::grants::Subject;
use crate::jobs::views::answers::{self, Answered, Scope};
use crate::jobs::views::report::{Card, Contents, Fault, Layout, Picture};
use crate::jobs::views::summary::{Ending, HarvestSummary};
use crate::jobs::views::{Families, Selection};
use crate::serving::Obstacle;
use crate::settings::Settings;
use crate::store::notices::overview::Overview;
use crate::store::reports::Listed;
use crate::store::repositories::declared::Repository;
use crate::store::repositories::rejections::Rejection;
use crate::store::{Db, NoticeId};
use crate::support::text::plural::fr;
use crate::support::{RepositoryCode, limits};
use crate::thumbnails::{Folders, PictureKind};

#[derive(Template)]
#[template(config = "src/askama.toml", path = "jobs/report/report.html")]
struct Page<'a> {
    repository: &'a Repository,
    url: String,
    /// The SIREN of the only publisher whose notices are shown.
    publisher: Option<&'a str>,
    counts: Counts,
    last_run: Option<HarvestSummary>,
    /// The resources that are not served, those that are withdrawn, and those that lack attributes.
    lacks: [(&'static str, ByReason<'a>); 3],
    contents: Contents<'a>,
}

/// `served` and `unserved` add up to the catalogue, which has no withdrawn resource.
struct Counts {
    served: usize,
    unserved: usize,
    withdrawn: usize,
    rejected: usize,
    /// How many of the rejected records are in the catalogue, in an earlier version.
    rejected_updates: usize,
    /// The rejected records that one publisher's report leaves out, since nobody knows whose they are.
    unattributed: usize,
}

type ByReason<'a> = BTreeMap<String, Vec<&'a Overview>>;

/// What the report is about: a repository, or one publisher's part of it.
pub struct Part {
    answers: Vec<Answered>,
    /// The live notices, by title.
    notices: Vec<Listed>,
    rejections: Vec<Rejection>,
    publisher: Option<String>,
    unattributed: usize,
}

impl Part {
    pub fn read(
        db: &mut Db,
        settings: &Settings,
        repository: &Repository,
        publisher: Option<String>,
    ) -> Result<Self> {
        let mut answers = answers::read(db, settings, Scope::Repository(repository.id))?;
        let mut notices = db.catalogue(repository.id)?;
        let mut rejections = db.rejections(repository.id)?;
        let mut unattributed = 0;
        if let Some(siren) = &publisher {
            let selection = Selection {
                publisher: Some(siren.clone()),
                ..Selection::default()
            };
            let own = selection.among(db, answers.iter().map(|one| one.notice.id))?;
            let stored: HashMap<&str, NoticeId> =
                notices.iter().map(|it| (&*it.oai_id, it.id)).collect();
            // A rejected update is also that of the publisher whose resource it would change.
            rejections.retain(|rejection| {
                let notice = stored.get(&*rejection.oai_id);
                unattributed += usize::from(notice.is_none() && rejection.publisher.is_none());
                rejection.publisher == publisher || notice.is_some_and(|id| own.contains(id))
            });
            answers.retain(|one| own.contains(&one.notice.id));
            notices.retain(|notice| own.contains(&notice.id));
        }
        notices.sort_by_cached_key(|notice| crate::support::text::fold(&notice.title));
        Ok(Self {
            answers,
            notices,
            rejections,
            publisher,
            unattributed,
        })
    }

    pub fn is_empty(&self) -> bool {
        self.answers.is_empty() && self.rejections.is_empty()
    }

    /// Those of one notice come together.
    fn faults(&self, db: &mut Db) -> Result<Vec<Fault<'_>>> {
        let families = Families::read(db)?;
        let invalid = families.check().invalid;
        let mut rejections: BTreeMap<&str, &Rejection> =
            self.rejections.iter().map(|it| (&*it.oai_id, it)).collect();
        let mut faults = Vec::new();
        for notice in &self.notices {
            let own = match rejections.remove(&*notice.oai_id) {
                Some(rejection) => rejection.diagnostics.clone(),
                None => notice.warnings.read().unwrap_or_default(),
            };
            let links = invalid
                .get(&notice.id)
                .into_iter()
                .flatten()
                .take(limits::FAULTS_PER_NOTICE);
            let links = links.map(|link| link.warning(&link.flaw.message(&notice.identifier)));
            let all = own
                .into_iter()
                .chain(notice.thumbnail_fault.read().ok())
                .chain(links);
            faults.extend(all.map(|diagnostic| fault(&notice.oai_id, &notice.title, diagnostic)));
        }
        for rejection in rejections.into_values() {
            let title = rejection.title.as_deref().unwrap_or_default();
            let all = rejection.diagnostics.iter().cloned();
            faults.extend(all.map(|diagnostic| fault(&rejection.oai_id, title, diagnostic)));
        }
        Ok(faults)
    }
}

pub fn html(
    db: &mut Db,
    settings: &Settings,
    code: &RepositoryCode,
    repository: &Repository,
    part: &Part,
) -> Result<String> {
    let Part {
        answers, notices, ..
    } = part;
    let served = answers.iter().filter(|one| one.answer.is_served());
    let served: HashSet<NoticeId> = served.map(|one| one.notice.id).collect();
    let rejected: HashSet<&str> = part.rejections.iter().map(|it| &*it.oai_id).collect();
    let is_rejected = |notice: &Listed| rejected.contains(&*notice.oai_id);

    let folders = Folders::new(&settings.pictures.root, code);
    let layout = Layout::for_pictures(notices.len());
    let cards = notices.par_iter().map(|notice| {
        let marks = [
            is_rejected(notice).then_some("Mise à jour rejetée"),
            (!served.contains(&notice.id)).then_some("Non servie"),
        ];
        Card {
            picture: picture(notice, &folders, layout),
            title: &notice.title,
            lines: vec![notice.identifier.clone()],
            marks: marks.into_iter().flatten().collect(),
        }
    });
    let (withdrawn, live): (Vec<_>, Vec<_>) = answers.iter().partition(|one| one.notice.deleted);
    let runs = db.runs::<HarvestSummary>(repository.id)?;
    let page = Page {
        repository,
        url: crate::support::urls::shown(&repository.url),
        publisher: part.publisher.as_deref(),
        counts: Counts {
            served: served.len(),
            unserved: live.len() - served.len(),
            withdrawn: withdrawn.len(),
            rejected: part.rejections.len(),
            rejected_updates: notices.iter().filter(|it| is_rejected(it)).count(),
            unattributed: part.unattributed,
        },
        last_run: runs.first().map(|run| run.read()).transpose()?,
        lacks: [
            ("Ressources non servies", unserved(&live)),
            ("Ressources retirées", unserved(&withdrawn)),
            ("Attributs non accordés", ungranted(db, answers)?),
        ],
        contents: Contents::new(part.faults(db)?, cards.collect(), layout),
    };
    Ok(page.render()?)
}

impl Page<'_> {
    /// The details of a harvest's fault may name another publisher's records.
    fn worded(&self, fault: &Diagnostic) -> String {
        match self.publisher {
            Some(_) => Diagnostic::new(fault.code, "").to_string(),
            None => fault.to_string(),
        }
    }
}

fn unserved<'a>(answers: &[&'a Answered]) -> ByReason<'a> {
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
fn picture(notice: &Listed, folders: &Folders, layout: Layout) -> Picture {
    let standardised = folders
        .standardised(PictureKind::of(notice.mother))
        .join(format!("{}.png", notice.id));
    let original = std::iter::once_with(|| folders.originals_of(notice.id).pop()).flatten();
    Picture::first_of([standardised].into_iter().chain(original), layout)
}
