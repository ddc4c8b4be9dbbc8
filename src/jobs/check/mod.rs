//! `check`: the harvest's own judging, on notices that are not yet published.
//!
//! [`Input::expand`] turns an argument into files or a repository, and [`Input::each`] gives their
//! records as [`Item`]s. [`Checker::check`] judges each one, also against those before it and the
//! stored notices, and returns a [`Checked`]. Nothing is written. A notice's faults are results;
//! an error means that an input or the database could not be read.

mod source;

use anyhow::Result;
use serde::Serialize;

pub use self::source::{Input, Item};
use crate::diagnostics::{Diagnostic, Severity};
use crate::jobs::common::judging;
use crate::mlr;
use crate::rules::claims::{self, Claim, Claims, Owner};
use crate::rules::{Judge, Judgement, Validation};
use crate::store::Db;
use crate::support::text::{one_line, shorten};

/// A fault as a compiler would show it.
#[derive(Serialize)]
pub struct Finding {
    pub code: String,
    pub severity: Severity,
    pub line: u32,
    pub message: String,
    pub source_line: String,
    pub remedy: &'static str,
}

#[derive(Serialize)]
pub struct Checked {
    /// The file, or the OAI identifier.
    pub source: String,
    pub identifier: Option<String>,
    pub accepted: bool,
    /// The codes that were read, in the notice's order.
    pub attributes: Vec<String>,
    pub family_attributes: Vec<String>,
    /// The stored notice that was taken for an earlier version of this one.
    pub replaces: Option<String>,
    pub diagnostics: Vec<Finding>,
    #[serde(skip)]
    pub lacks_validation_date: bool,
}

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
        let finding = |code, severity, line: Option<u32>, message, remedy| {
            let line = line.unwrap_or(1);
            let source = lines
                .get((line as usize).saturating_sub(1))
                .map_or("", |text| text.trim());
            Finding {
                code,
                severity,
                line,
                message,
                source_line: one_line(&shorten(source, 200)).into_owned(),
                remedy,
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
                    finding(
                        rule.code.into(),
                        Severity::Error,
                        Some(description.line),
                        rule.message.into(),
                        rule.remedy,
                    )
                })
                .collect(),
            // What is no notice at all gets the harvest's own complaint, with `--mlr` too.
            _ => {
                replaces = self.add_clashes(item, &mut judgement)?;
                lacks_validation_date = judgement.lacks_validation_date;
                let convert = |d: Diagnostic| {
                    finding(
                        d.code.to_string(),
                        d.severity(),
                        d.line,
                        d.message,
                        d.code.rule().remedy,
                    )
                };
                judgement.diagnostics.into_iter().map(convert).collect()
            }
        };
        Ok(Some(Checked {
            source: item
                .record
                .identifier
                .clone()
                .unwrap_or_else(|| "(no identifier)".into()),
            identifier: judgement.identifier.map(|identifier| identifier.entry),
            accepted: diagnostics
                .iter()
                .all(|finding| finding.severity != Severity::Error),
            attributes: judgement.attributes,
            family_attributes: judgement.family_attributes,
            replaces,
            diagnostics,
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
            rules.extend([
                "MM-74, and MM-75 for publishers: they need the GAR's list of member publishers"
                    .into(),
                "MM-54: it needs the GAR's platforms".into(),
                "MM-25, MM-51, MM-70 and MM-71 against the notices that the GAR has stored".into(),
            ]);
        }
        let missing = self.judge.vocabularies.missing_concepts();
        rules.extend(missing.map(|missing| {
            format!("MM-24 for vocabularies {missing}: see `garharvest vocab import`")
        }));
        if !self.judge.vocabularies.has_alignment() {
            rules.push("MM-115: it needs the BCN alignment; see `garharvest vocab import`".into());
        }
        rules.push("MM-23 and MM-84: no thumbnail is downloaded".into());
        rules
    }
}
