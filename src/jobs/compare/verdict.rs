//! What a harvest would make of one stored notice's XML.

use anyhow::Result;

use crate::comparison::{self, Accepted, Difference, Row};
use crate::diagnostics::Diagnostic;
use crate::jobs::runtime::judging;
use crate::jobs::views::differences;
use crate::oai::{Content, Record};
use crate::rules::claims::{self, Claims, Owner};
use crate::rules::resource::Identifier;
use crate::rules::{Judge, Judgement, Validation};
use crate::store::RepositoryId;
use crate::support::limits::RECORD_BYTES;

pub struct Verdict {
    pub differences: Vec<Difference>,
    pub suspect: Option<Suspect>,
}

/// A notice that has an error, or that asks for a value which another may hold.
pub struct Suspect {
    identifier: String,
    owner: Owner,
    /// It has no resource, and only the claims that the stored rows do not hold.
    pub judgement: Judgement,
    changed_identifier: Option<Diagnostic>,
}

#[derive(serde::Serialize)]
pub struct Rejected {
    pub identifier: String,
    pub diagnostics: Vec<Diagnostic>,
}

pub fn owner(repository: RepositoryId, rows: &[Row]) -> Owner {
    let oai_id = comparison::value(rows, "notice_id_oai");
    Owner::new(repository, oai_id.unwrap_or_default())
}

impl Verdict {
    /// `None` if the notice has no XML.
    pub fn of(
        judge: &Judge,
        repository: RepositoryId,
        rows: &[Row],
        xml: &str,
    ) -> Result<Option<Self>> {
        // Nothing may come before an XML declaration, which another program may have stored.
        let xml = xml.trim_start_matches(|c: char| c.is_whitespace() || c == '\u{feff}');
        if xml.is_empty() {
            return Ok(None);
        }
        let owner = owner(repository, rows);
        let record = Record {
            identifier: Some(owner.name.clone()),
            datestamp: None,
            sets: Vec::new(),
            content: if xml.len() > RECORD_BYTES {
                Content::TooLarge
            } else {
                Content::Xml {
                    text: xml.into(),
                    repaired: false,
                }
            },
        };
        let judgement = judging::record(judge, &record, Validation::Required)?;
        let mut judgement = judgement.unwrap_or_default();
        let differences = judgement.resource.take().map_or_else(Vec::new, |resource| {
            let accepted = Accepted {
                judge,
                xml,
                resource: &resource,
            };
            differences(&owner.name, &accepted, rows)
        });
        let stored = |column| comparison::value(rows, column).unwrap_or_default().into();
        let identifier = Identifier {
            catalog: stored("notice_type_id"),
            entry: stored("notice_id"),
        };
        let changed_identifier = claims::changed_identifier(&identifier, &judgement);
        judgement.diagnostics.retain(|it| !it.is_advice());
        comparison::claims::keep_new(&mut judgement.claims, rows);
        let is_suspect = !judgement.claims.is_empty()
            || changed_identifier.is_some()
            || judgement.diagnostics.iter().any(Diagnostic::is_error);
        Ok(Some(Self {
            differences,
            suspect: is_suspect.then_some(Suspect {
                identifier: identifier.entry,
                owner,
                judgement,
                changed_identifier,
            }),
        }))
    }
}

impl Suspect {
    /// `claims` knows who holds the values that it asks for.
    pub fn rejection(self, claims: &Claims) -> Option<Rejected> {
        let clashes = claims.clashes(&self.owner, &self.judgement).into_iter();
        let faults = clashes.map(|clash| clash.diagnostic);
        let faults = faults.chain(self.changed_identifier).collect();
        let diagnostics = self.judgement.diagnostics_with(faults);
        let is_rejected = diagnostics.iter().any(Diagnostic::is_error);
        is_rejected.then_some(Rejected {
            identifier: self.identifier,
            diagnostics,
        })
    }
}
