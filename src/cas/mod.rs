//! The files of the CAS service registry: their names, their content, and their folder.
//!
//! [`Protocol`] and [`native_file`] make a [`ServiceFile`], which holds the keys that we decide.
//! [`Expected`] adds the operator's [`Templates`], and merges both with what is [`Found`] in the
//! folder. The result is an [`Rewrite`], whose [`Change`] goes to [`folder::write`]. `ids` and
//! `orders` keep two files from having the same id or answering the same URL. An error concerns
//! one file or platform, and the caller goes on with the others.

pub mod folder;
mod found;
mod hjson;
mod inherited;
mod lookup;
mod rewrite;
mod templates;

pub use self::folder::remove;
pub use self::found::Found;
pub use self::inherited::{Classes, METADATA, metadata_exists};
pub use self::lookup::Lookup;
pub use self::rewrite::{Change, Expected, Rewrite};
pub use self::templates::Templates;
