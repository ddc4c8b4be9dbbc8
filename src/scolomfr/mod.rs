//! The ScoLOMFR format: XSD validation, the typed notice, vCards and vocabularies.
//!
//! [`tree::parse`] builds a light XML tree, from which [`Notice::read`] takes the parts that the
//! rules need. [`Schema::validate`] checks the same text with libxml. A fault in a notice is a
//! [`Flaw`] with its line. [`Vocabularies`] gives the labels of concepts, from the pivot files that
//! `skos` makes out of the official ones.

pub mod notice;
mod schema;
mod schema_messages;
pub mod skos;
pub mod tree;
pub mod vcard;
pub mod vocabulary;

pub use self::notice::Notice;
pub use self::schema::Schema;
pub use self::schema_messages::in_namespace;
pub use self::vocabulary::Vocabularies;

/// What the URIs of ScoLOMFR concepts begin with.
pub const CONCEPT: &str = "http://data.education.fr/voc/scolomfr/concept/";

/// A way in which a notice is not valid ScoLOMFR.
#[derive(Debug, PartialEq)]
pub struct Flaw {
    pub line: u32,
    pub detail: String,
}
