//! The files of the CAS service registry: their names, their content, and their folder.
//!
//! [`Protocol`] and [`native_file`] make a [`File`], which holds the keys that we decide.
//! [`Expected`] adds the operator's [`Templates`], and merges both with what is [`Found`] in the
//! folder. The result is an [`Rewrite`], whose [`Change`] goes to [`folder::write`]. `ids` and
//! `orders` keep two files from having the same id or answering the same URL. An error concerns
//! one file or platform, and the caller goes on with the others.

mod cautions;
pub mod folder;
mod found;
mod hjson;
pub mod ids;
mod inherited;
mod lookup;
pub mod names;
pub mod orders;
pub mod patterns;
mod rewrite;
mod services;
mod spellings;
mod templates;
mod typing;

pub use self::cautions::{Caution, Cautions};
pub use self::folder::remove;
pub use self::found::{Found, number, text};
pub use self::inherited::{Classes, METADATA, metadata_exists};
pub use self::lookup::Lookup;
pub use self::names::ServiceKind;
pub use self::rewrite::{Change, Expected, Rewrite};
pub use self::services::{File, Protocol, literal, native_file};
pub use self::templates::Templates;

/// The keys of a file, in their order. `remove` would disturb that order, and `==` ignores it.
pub type Object = serde_json::Map<String, serde_json::Value>;
