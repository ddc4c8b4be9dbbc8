//! The GAR's rules: a notice and the reference data in; an accepted resource or all its faults out.
//!
//! Call [`Judge::notice`]. It parses and validates the XML, then runs every rule, one file for each
//! subject. A rule reads the notice from a [`Case`] and adds its faults there, so one fault never hides
//! another. The [`Judgement`] has a [`Resource`] to store only if no fault is an error.
//!
//! Nothing here touches the network or the database. The rules between notices, such as a URL that is
//! taken, are in [`claims`], whose caller looks the facts up.

mod advice;
mod attributes;
pub mod claims;
mod classification;
mod contributors;
mod descriptors;
mod escaping;
mod family;
mod free_text;
mod identifier;
mod locations;
mod native;
mod normalisation;
mod platform;
mod reference;
pub mod resource;
mod rtc;
mod thumbnail;
mod title;
pub mod unmatchable;
mod validation_date;
mod vcard_warnings;

use anyhow::Result;
use chrono::NaiveDate;

pub use self::attributes::{MANDATORY as MANDATORY_ATTRIBUTES, wording};
use self::claims::Claim;
pub use self::descriptors::{short_label, teaching_domains};
pub use self::native::native_settings;
pub use self::normalisation::Normalisation;
pub use self::reference::{Codes, Reference};
use self::resource::{Identifier, Link, Resource};
use crate::diagnostics::{Code, Diagnostic, Faults, quoted};
use crate::scolomfr::tree::{self, Tree, Unreadable};
use crate::scolomfr::{Flaw, Notice, Schema, Vocabularies, in_namespace};
use crate::support::limits::{MIB, RECORD_BYTES};

/// A release raises it if it reads or judges any notice otherwise than the last one did. Each
/// INCREMENTAL repository is then listed from the beginning once.
pub const VERSION: u32 = 2;

pub struct Judge {
    pub schema: Schema,
    pub vocabularies: Vocabularies,
    pub reference: Reference,
    pub normalisation: Normalisation,
    /// How long a validation date stays fresh; `None` turns the whole check off.
    pub validity_years: Option<u32>,
    pub max_teaching_domains: usize,
    pub today: NaiveDate,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Validation {
    Required,
    /// This very text has passed this very schema.
    Passed,
}

/// What could be read of a notice, accepted or not.
#[derive(Default)]
pub struct Judgement {
    pub identifier: Option<Identifier>,
    pub title: Option<String>,
    /// Its SIREN.
    pub publisher: Option<String>,
    /// The SIREN of the first publisher that it names, even one that the GAR does not know.
    pub named_publisher: Option<String>,
    pub dtr_addresses: Vec<String>,
    /// The known codes that it asks for, in its own order.
    pub attributes: Vec<String>,
    pub family_attributes: Vec<String>,
    /// The validation date is required, and the notice gives none.
    pub lacks_validation_date: bool,
    /// The values that must be unique across the GAR, with their lines.
    pub claims: Vec<(Claim, u32)>,
    pub lines: Lines,
    /// `None` as soon as there is an error.
    pub resource: Option<Resource>,
    pub diagnostics: Vec<Diagnostic>,
}

/// Where a notice names what can be checked only later.
#[derive(Default)]
pub struct Lines {
    pub links: Vec<(Link, u32)>,
    pub thumbnail: Option<u32>,
}

impl Judgement {
    pub fn refusal(diagnostic: Diagnostic) -> Self {
        Self {
            diagnostics: vec![diagnostic],
            ..Self::default()
        }
    }

    pub fn too_large() -> Self {
        Self::refusal(Diagnostic::new(
            Code::OverLimit,
            format!("plus de {} Mio", RECORD_BYTES / MIB),
        ))
    }

    /// Adds faults found after the judging, such as clashes with other notices.
    pub fn amend(&mut self, more: Vec<Diagnostic>) {
        self.diagnostics = self.diagnostics_with(more);
        self.resource
            .take_if(|_| self.diagnostics.iter().any(Diagnostic::is_error));
    }

    pub fn diagnostics_with(&self, more: Vec<Diagnostic>) -> Vec<Diagnostic> {
        let mut faults = Faults::default();
        self.diagnostics
            .iter()
            .cloned()
            .chain(more)
            .for_each(|fault| faults.push(fault));
        faults.into_sorted()
    }
}

/// One notice under judgement: what each rule reads, and where it reports.
struct Case<'a> {
    judge: &'a Judge,
    /// The OAI identifier or file name, which some messages repeat.
    name: &'a str,
    tree: &'a Tree<'a>,
    notice: &'a Notice<'a>,
    faults: &'a mut Faults,
    claims: Vec<(Claim, u32)>,
    attributes: Vec<String>,
    family_attributes: Vec<String>,
    lacks_validation_date: bool,
    named_publisher: Option<String>,
    lines: Lines,
}

impl Judge {
    pub fn notice(&self, name: &str, xml: &str, validation: Validation) -> Result<Judgement> {
        let parsed = match tree::parse(xml) {
            Ok(parsed) => parsed,
            Err(Unreadable::Malformed(flaw)) => return Ok(Judgement::refusal(self.invalid(flaw))),
            Err(Unreadable::OverLimit(flaw)) => {
                return Ok(Judgement::refusal(
                    Diagnostic::new(Code::OverLimit, flaw.detail).at(flaw.line),
                ));
            }
        };
        let Some(notice) = Notice::read(&parsed) else {
            let detail = format!(
                "l'élément racine doit s'appeler lom et avoir l'espace de noms {} ; {}, {}, n'est pas cet élément",
                tree::LOM_NAMESPACE,
                quoted(parsed.root().name),
                in_namespace(parsed.root_namespace.as_deref())
            );
            return Ok(Judgement::refusal(self.invalid(Flaw {
                line: parsed.root().line(),
                detail,
            })));
        };
        let mut faults = Faults::default();

        if validation == Validation::Required {
            self.schema
                .validate(xml)?
                .into_iter()
                .for_each(|flaw| faults.push(self.invalid(flaw)));
        }
        let mut judgement = Case {
            judge: self,
            name,
            notice: &notice,
            tree: &parsed,
            faults: &mut faults,
            claims: Vec::new(),
            attributes: Vec::new(),
            family_attributes: Vec::new(),
            lacks_validation_date: false,
            named_publisher: None,
            lines: Lines::default(),
        }
        .apply_rules();
        judgement.resource.take_if(|_| faults.reject());
        judgement.diagnostics = faults.into_sorted();
        Ok(judgement)
    }

    pub fn malformed(&self, detail: &str) -> Judgement {
        Judgement::refusal(self.invalid(Flaw {
            line: 1,
            detail: format!("XML mal formé : {detail}"),
        }))
    }

    fn invalid(&self, flaw: Flaw) -> Diagnostic {
        let message = format!(
            "{} {} : {}",
            Code::Invalid.rule().message,
            self.schema.version,
            flaw.detail
        );
        Diagnostic::worded(Code::Invalid, &message).at(flaw.line)
    }
}

impl Case<'_> {
    /// Every rule runs whatever the others found. One that returns `None` has reported an error.
    fn apply_rules(mut self) -> Judgement {
        let identifier = identifier::read(&mut self);
        let title = title::read(&mut self);
        let description = title::description(&mut self);
        let thumbnail_url = thumbnail::read(&mut self);
        classification::check_label(&mut self);
        let presentation = classification::presentation_type(&mut self);
        let validated_on = validation_date::read(&mut self);
        let (contacts, dtr_addresses) = contributors::read(&mut self);
        let descriptors = descriptors::read(&mut self);
        let access = locations::read(&mut self, title.as_ref());
        advice::give(&mut self, identifier.as_ref(), &descriptors);
        let title = title.map(|title| title.text);
        let publisher = contacts
            .iter()
            .find(|contact| contact.role == resource::Role::Publisher);
        let publisher = publisher.map(|contact| resource::siren(&contact.id).to_owned());
        let resource = || {
            Some(Resource {
                identifier: identifier.clone()?,
                title: title.clone()?,
                description,
                thumbnail_url,
                validated_on,
                presentation: presentation?,
                contacts,
                descriptors,
                access: access?,
            })
        };
        let resource = resource();
        Judgement {
            identifier,
            title,
            publisher,
            dtr_addresses,
            attributes: self.attributes,
            family_attributes: self.family_attributes,
            lacks_validation_date: self.lacks_validation_date,
            named_publisher: self.named_publisher,
            claims: self.claims,
            lines: self.lines,
            resource,
            diagnostics: Vec::new(),
        }
    }

    fn missing(&mut self, line: u32, what: impl std::fmt::Display) {
        self.faults.add(Code::MissingDatum, line, what);
    }
}
