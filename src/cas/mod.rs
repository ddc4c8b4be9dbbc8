//! The files of the CAS service registry: their names, their content, and their folder.

mod folder;
pub mod names;
mod services;

pub use self::folder::{is_current, remove};
pub use self::services::{File, Protocol, literal, native_file};
