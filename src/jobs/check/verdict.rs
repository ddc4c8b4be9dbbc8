//! One record's faults, by the harvest's own rules.

use anyhow::Result;

use super::outcome::{Checked, Finding, Place};
use super::source::Item;
use super::{Checker, Profile};
use crate::diagnostics::{Diagnostic, Heading, Severity};
use crate::jobs::runtime::judging;
use crate::mlr;
use crate::rules::claims::{self, Claim};
use crate::rules::resource::{Access, Link};
use crate::rules::{Judgement, Validation};
use crate::support::RepositoryId;
use crate::support::text::{one_line, shorten};

/// A checked notice, with what its links and its thumbnail need.
pub struct Entry {
    pub checked: Checked,
    pub repository: RepositoryId,
    /// A rejected notice has neither this nor a thumbnail.
    pub access: Option<Access>,
    pub thumbnail: Option<(String, Place)>,
    pub link_places: Vec<(Link, Place)>,
}

impl Entry {
    pub fn is_mother(&self) -> bool {
        let family = self.access.as_ref().and_then(Access::family);
        family.is_some_and(|family| family.members.is_some())
    }
}

impl Checker<'_> {
    /// `None` for a deleted record.
    pub(super) fn judge(&mut self, item: &Item) -> Result<Option<Entry>> {
        let xml = item.record.xml();
        let lines: Vec<&str> = xml.lines().collect();
        let place = |line: Option<u32>| {
            let above = line.unwrap_or(1).saturating_sub(1);
            let source = lines.get(above as usize).map_or("", |text| text.trim());
            Place {
                line: item.first_line + above,
                source_line: one_line(&shorten(source, 200)).into_owned(),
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
                    Finding::new(heading, place(Some(description.line)), rule.message.into())
                })
                .collect(),
            // What is no notice at all gets the harvest's own complaint, with `--mlr` too.
            _ => {
                replaces = self.add_clashes(item, &mut judgement)?;
                lacks_validation_date = judgement.lacks_validation_date;
                let convert = |fault: Diagnostic| Finding::of(place(fault.line), fault);
                judgement.diagnostics.into_iter().map(convert).collect()
            }
        };
        let (access, url) = judgement
            .resource
            .map(|it| (it.access, it.thumbnail_url))
            .unzip();
        let links = judgement.lines.links.into_iter();
        let checked = Checked {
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
            thumbnail: None,
            title: judgement.title,
            lacks_validation_date,
        };
        Ok(Some(Entry {
            checked,
            repository: item.repository,
            access,
            thumbnail: url
                .flatten()
                .map(|url| (url, place(judgement.lines.thumbnail))),
            link_places: links
                .map(|(link, line)| (link, place(Some(line))))
                .collect(),
        }))
    }

    /// Returns the name of the stored notice that this one is taken to replace.
    fn add_clashes(&mut self, item: &Item, judgement: &mut Judgement) -> Result<Option<String>> {
        let owner = item.owner();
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
}
