//! Notices as records of the ISO/IEC 19788-3 basic application profile. See `docs/mlr.md`.
//!
//! [`Description::read`] parses a notice and has `mapping` turn it into the profile's elements; it
//! fails only on XML that is not a readable LOM document. The caller then asks for the
//! [`Description::unmet_requirements`], or writes the description with [`Turtle`].

mod language;
mod mapping;
mod turtle;

use anyhow::{Context, Result, anyhow};

pub use self::turtle::Turtle;
use crate::scolomfr::tree::{self, Unreadable};
use crate::scolomfr::{Notice, Vocabularies};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Element {
    Title,
    Creator,
    Subject,
    Description,
    Publisher,
    Contributor,
    Date,
    Type,
    Format,
    Identifier,
    Source,
    Language,
    Relation,
    Coverage,
    Rights,
}

impl Element {
    /// The part of the standard that specifies it, and its number there.
    fn specification(self) -> (u8, u16) {
        match self {
            Self::Title => (2, 100),
            Self::Creator => (2, 200),
            Self::Subject => (2, 300),
            Self::Publisher => (2, 500),
            Self::Contributor => (2, 600),
            Self::Relation => (2, 1300),
            Self::Coverage => (2, 1400),
            Self::Rights => (2, 1500),
            Self::Date => (3, 100),
            Self::Description => (3, 200),
            Self::Format => (3, 300),
            Self::Identifier => (3, 400),
            Self::Language => (3, 500),
            Self::Source => (3, 600),
            Self::Type => (3, 700),
        }
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Value {
    element: Element,
    text: String,
    /// A BCP 47 tag.
    language: Option<&'static str>,
}

pub struct Description {
    values: Vec<Value>,
    /// Where the notice begins.
    pub line: u32,
}

/// A rule of the profile: at least one of these elements must have a value.
pub struct Requirement {
    pub code: &'static str,
    any_of: &'static [Element],
    pub message: &'static str,
    pub remedy: &'static str,
}

pub static REQUIREMENTS: [Requirement; 4] = [
    Requirement {
        code: "DES0400",
        any_of: &[Element::Identifier],
        message: "L'identifiant est obligatoire",
        remedy: "Ajoutez general/identifier (1.1).",
    },
    Requirement {
        code: "DES1500",
        any_of: &[Element::Rights],
        message: "Les droits sont obligatoires",
        remedy: "Ajoutez rights/description (6.3), ou cost et copyrightAndOtherRestrictions (6.1, 6.2).",
    },
    Requirement {
        code: "C0001",
        any_of: &[Element::Title, Element::Subject, Element::Description],
        message: "Il faut un titre, un sujet ou une description",
        remedy: "Ajoutez general/title (1.2).",
    },
    Requirement {
        code: "C0002",
        any_of: &[Element::Creator, Element::Publisher, Element::Contributor],
        message: "Il faut un auteur, un éditeur ou un contributeur",
        remedy: "Ajoutez lifeCycle/contribute (2.3), avec une VCard qui contient FN ou ORG.",
    },
];

impl Description {
    pub fn read(xml: &str, vocabularies: &Vocabularies) -> Result<Self> {
        let root = tree::parse(xml).map_err(
            |(Unreadable::Malformed(flaw) | Unreadable::OverLimit(flaw))| anyhow!(flaw.detail),
        )?;
        let notice = Notice::read(&root).context("not a LOM document")?;
        Ok(Self {
            values: mapping::values(&notice, vocabularies),
            line: notice.lines.root,
        })
    }

    pub fn unmet_requirements(&self) -> impl Iterator<Item = &'static Requirement> {
        REQUIREMENTS.iter().filter(|requirement| {
            !self
                .values
                .iter()
                .any(|value| requirement.any_of.contains(&value.element))
        })
    }
}
