//! `check`: what a first night would find, on notices that are not yet published.
//!
//! [`Input::expand`] turns an argument into files or a repository. [`Checker::read`] has `source` give
//! the records of one, and `verdict` judges each, also against those before it and the stored notices.
//! [`Checker::finish`] then checks their `links`, makes their `thumbnails` if asked, and adds all up in
//! a [`CheckOutcome`], of which `report` makes a page. The database is only read. A notice's faults are
//! results; an error means that an input or the database could not be read. Publishers read all of
//! it, so it is in French.

mod links;
mod outcome;
pub mod report;
mod source;
mod thumbnails;
mod verdict;

use std::collections::HashMap;

use anyhow::Result;
use itertools::Itertools;

pub use self::outcome::{CheckOutcome, Checked, Finding};
pub use self::source::Input;
use self::source::Item;
pub use self::thumbnails::Thumbnails;
use self::verdict::Entry;
use crate::http;
use crate::jobs::runtime::{SeenRecords, progress};
use crate::rules::Judge;
use crate::rules::claims::Claims;
use crate::settings::HttpSettings;
use crate::store::Db;
use crate::store::repositories::declared::Repository;
use crate::support::RepositoryId;

/// What notices are checked against.
#[derive(Clone, Copy, PartialEq)]
pub enum Profile {
    Gar,
    Mlr,
}

pub struct Checker<'a> {
    judge: Judge,
    /// Read-only; `None` without settings.
    db: Option<Db>,
    declared: Vec<Repository>,
    http: &'a HttpSettings,
    profile: Profile,
    claims: Claims,
    entries: Vec<Entry>,
    /// The client that listed each repository, which also fetches its pictures.
    clients: HashMap<RepositoryId, http::Client>,
    has_repository: bool,
    outcome: CheckOutcome,
}

impl<'a> Checker<'a> {
    pub fn new(
        judge: Judge,
        mut db: Option<Db>,
        http: &'a HttpSettings,
        profile: Profile,
    ) -> Result<Self> {
        let declared = db.as_mut().map(Db::repositories).transpose()?;
        Ok(Self {
            judge,
            db,
            declared: declared.unwrap_or_default(),
            http,
            profile,
            claims: Claims::default(),
            entries: Vec::new(),
            clients: HashMap::new(),
            has_repository: false,
            outcome: CheckOutcome::default(),
        })
    }

    /// What was read before an error is kept. As in a harvest, a record that is listed twice counts
    /// once, with its later datestamp.
    pub fn read(&mut self, input: &Input) -> Result<()> {
        let is_repository = matches!(input, Input::Repository(_));
        self.has_repository |= is_repository;
        let bar = is_repository.then(|| progress::bar(input.name(), 0));
        let (mut seen, mut places) = (SeenRecords::new(RepositoryId::default()), HashMap::new());
        let (mut entries, declared) = (Vec::new(), std::mem::take(&mut self.declared));
        let mut reading = source::Reading::default();
        let read = input.each(self.http, &declared, &mut reading, &mut |item: Item| {
            bar.iter().for_each(|bar| bar.inc(1));
            if !seen.admit(&item.record) {
                return Ok(());
            }
            let name = item.record.identifier.clone();
            if let Some(earlier) = name.and_then(|name| places.insert(name, entries.len())) {
                entries[earlier] = None;
                self.claims.release(item.owner());
            }
            entries.push(self.judge(&item)?);
            Ok(())
        });
        self.declared = declared;
        self.entries.extend(entries.into_iter().flatten());
        self.clients.extend(reading.client);
        let source = input.name();
        self.outcome
            .add_input(&source, reading.notes, reading.warnings);
        read
    }

    /// `is_whole` says that the inputs are more than one notice's file, so that its links can be checked.
    pub fn finish(
        mut self,
        is_whole: bool,
        thumbnails: Option<&Thumbnails>,
    ) -> (CheckOutcome, Result<()>) {
        let has_links = self.profile == Profile::Gar
            && (is_whole || self.entries.len() > 1 || self.db.is_some());
        let mut done = Ok(());
        if has_links {
            done = links::check(&mut self.entries, self.db.as_mut());
        }
        if let Some(thumbnails) = thumbnails {
            done = done.and_then(|()| thumbnails.make(&mut self.entries, &self.clients, self.http));
        }
        if !self.entries.is_empty() && self.profile == Profile::Gar {
            self.outcome.not_applied = self.not_applied(has_links, thumbnails.is_some());
        }
        for entry in self.entries {
            self.outcome.add(entry.checked);
        }
        (self.outcome, done)
    }

    fn not_applied(&self, has_links: bool, has_thumbnails: bool) -> Vec<String> {
        let vocabularies = &self.judge.vocabularies;
        let has_rejected = self.entries.iter().any(|entry| !entry.checked.accepted);
        let (links, thumbnails) = ("MM-118", "MM-23, MM-84, MM-85");
        let rules = [
            (
                self.db.is_none(),
                "MM-54, MM-71, MM-74 et en partie MM-25, MM-51, MM-56, MM-70, MM-75",
                "sans la base du GAR",
            ),
            (
                true,
                "plateforme du DTR et attributs accordés",
                "au GAR seulement",
            ),
            (
                vocabularies.missing_concepts().is_some(),
                "MM-24",
                "vocabulaires non importés",
            ),
            (
                !vocabularies.has_alignment(),
                "MM-115",
                "vocabulaires non importés",
            ),
            (
                !self.has_repository,
                "MM-10, MM-90, MM-97, MM-106, MM-107",
                "sans l'URL de l'entrepôt",
            ),
            (!has_links, links, "une seule notice"),
            (!has_thumbnails, thumbnails, "sans --thumbnails"),
            (
                has_rejected && has_links,
                links,
                "pour les notices rejetées",
            ),
            (
                has_rejected && has_thumbnails,
                thumbnails,
                "pour les notices rejetées",
            ),
        ];
        let skipped = rules
            .into_iter()
            .filter(|(is_skipped, ..)| *is_skipped)
            .collect_vec();
        let by_reason = skipped.chunk_by(|one, next| one.2 == next.2);
        by_reason
            .map(|same| {
                format!(
                    "{} ({})",
                    same.iter().map(|rule| rule.1).join(", "),
                    same[0].2
                )
            })
            .collect()
    }
}
