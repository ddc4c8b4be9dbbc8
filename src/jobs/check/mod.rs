//! `check`: the harvest's own judging, on notices that are not yet published.
//!
//! [`Input::expand`] turns an argument into files or a repository, and [`Input::each`] gives their
//! records as [`Item`]s. [`Checker::check`] judges each one, also against those before it and the
//! stored notices, and returns a [`Checked`]. An [`CheckOutcome`] adds them up, and `report` makes a page
//! of it. Nothing is written. A notice's faults are results; an error means that an input or the
//! database could not be read. Publishers read all of it, so it is in French.

mod outcome;
pub mod report;
mod source;

use anyhow::Result;

pub use self::outcome::{CheckOutcome, Checked, Finding};
pub use self::source::{Input, Item};
use crate::diagnostics::{Diagnostic, Severity};
use crate::jobs::runtime::judging;
use crate::jobs::views::report::Heading;
use crate::mlr;
use crate::rules::claims::{self, Claim, Claims, Owner};
use crate::rules::{Judge, Judgement, Validation};
use crate::store::Db;
use crate::support::text::{one_line, shorten};

/// What notices are checked against.
#[derive(Clone, Copy, PartialEq)]
pub enum Profile {
    Gar,
    Mlr,
}

pub struct Checker {
    pub judge: Judge,
    /// Read-only; `None` without settings.
    pub db: Option<Db>,
    profile: Profile,
    claims: Claims,
}

impl Checker {
    pub fn new(judge: Judge, db: Option<Db>, profile: Profile) -> Self {
        Self {
            judge,
            db,
            profile,
            claims: Claims::default(),
        }
    }

    /// `None` for a deleted record.
    pub fn check(&mut self, item: &Item) -> Result<Option<Checked>> {
        let xml = item.record.xml();
        let lines: Vec<&str> = xml.lines().collect();
        let finding = |heading: Heading, line: Option<u32>, message| {
            let line = line.unwrap_or(1);
            let source = lines
                .get((line as usize).saturating_sub(1))
                .map_or("", |text| text.trim());
            Finding {
                code: heading.code,
                severity: heading.severity,
                line: item.first_line + line.saturating_sub(1),
                message,
                source_line: one_line(&shorten(source, 200)).into_owned(),
                remedy: heading.remedy,
                standard_message: heading.message,
            }
        };
        let Some(mut judgement) = judging::record(&self.judge, &item.record, Validation::Required)?
        else {
            return Ok(None);
        };
        let (mut replaces, mut lacks_validation_date) = (None, false);
        let diagnostics: Vec<Finding> = match (self.profile == Profile::Mlr)
            .then(|| mlr::Description::read(xml, &self.judge.vocabularies))
        {
            Some(Ok(description)) => description
                .unmet_requirements()
                .map(|rule| {
                    let heading = Heading {
                        severity: Severity::Error,
                        code: rule.code.into(),
                        message: rule.message,
                        remedy: rule.remedy,
                    };
                    finding(heading, Some(description.line), rule.message.into())
                })
                .collect(),
            // What is no notice at all gets the harvest's own complaint, with `--mlr` too.
            _ => {
                replaces = self.add_clashes(item, &mut judgement)?;
                lacks_validation_date = judgement.lacks_validation_date;
                let convert = |d: Diagnostic| finding(d.code.into(), d.line, d.message);
                judgement.diagnostics.into_iter().map(convert).collect()
            }
        };
        Ok(Some(Checked {
            source: (item.file.clone())
                .or(item.record.identifier.clone())
                .unwrap_or_else(|| "(sans identifiant)".into()),
            record: (item.record.identifier.clone())
                .filter(|name| item.file.as_ref() != Some(name)),
            identifier: judgement.identifier.map(|identifier| identifier.entry),
            accepted: diagnostics
                .iter()
                .all(|finding| finding.severity != Severity::Error),
            attributes: judgement.attributes,
            family_attributes: judgement.family_attributes,
            replaces,
            diagnostics,
            title: judgement.title,
            lacks_validation_date,
        }))
    }

    /// Returns the name of the stored notice that this one is taken to replace.
    fn add_clashes(&mut self, item: &Item, judgement: &mut Judgement) -> Result<Option<String>> {
        let name = item.record.identifier.clone().unwrap_or_default();
        let owner = Owner::new(item.repository, &name);
        let (mut renamed, mut replaces) = (None, None);
        if let Some(db) = &mut self.db {
            db.look_up(
                judgement.claims.iter().map(|(claim, _)| claim),
                &mut self.claims,
            )?;
            if item.is_declared() {
                let stored = db.stored(
                    owner.repository,
                    item.record.storable_identifier().into_iter(),
                )?;
                renamed = stored
                    .get(&owner.name)
                    .and_then(|stored| claims::changed_identifier(&stored.identifier, judgement));
            } else if let Some(identifier) = &judgement.identifier {
                // Only its identifier says which stored notice a file is.
                let earlier = self
                    .claims
                    .holders(&Claim::identifier(identifier))
                    .find(|holder| holder.repository.0 > 0)
                    .cloned();
                if let Some(earlier) = earlier {
                    replaces = Some(earlier.name.clone());
                    self.claims.release((*earlier).clone());
                }
            }
        }
        let clashes = self
            .claims
            .clashes(&owner, judgement)
            .into_iter()
            .map(|clash| clash.diagnostic);
        judgement.amend(clashes.chain(renamed).collect());
        // Even if it is rejected: its clashes would otherwise show only once it is mended.
        self.claims.take(owner, judgement);
        Ok(replaces)
    }

    pub fn not_applied(&self) -> Vec<String> {
        let mut rules = Vec::new();
        if self.profile == Profile::Mlr {
            return rules;
        }
        if self.db.is_none() {
            rules.push(
                "MM-54, MM-71, MM-74 et en partie MM-25, MM-51, MM-70, MM-75 (sans la base du GAR)"
                    .into(),
            );
        }
        let vocabularies = &self.judge.vocabularies;
        let codes = [
            vocabularies.missing_concepts().map(|_| "MM-24"),
            (!vocabularies.has_alignment()).then_some("MM-115"),
        ];
        let codes = itertools::join(codes.into_iter().flatten(), ", ");
        if !codes.is_empty() {
            rules.push(format!("{codes} (vocabulaires non importés)"));
        }
        rules.push("MM-23, MM-84 (vignettes non téléchargées)".into());
        rules
    }
}
