//! The files of the CAS service registry: their names, their content, and their folder.

pub mod folder;
mod found;
mod hjson;
pub mod ids;
pub mod names;
pub mod patterns;
mod rewrite;
mod services;
mod templates;

pub use self::folder::remove;
pub use self::found::{Found, number};
pub use self::names::ServiceKind;
pub use self::rewrite::{Change, Expected, Outcome};
pub use self::services::{File, Protocol, literal, native_file};
pub use self::templates::Templates;

/// The keys of a file, in their order. `remove` would disturb that order, and `==` ignores it.
pub type Object = serde_json::Map<String, serde_json::Value>;
