//! The folder of the CAS service registry, which a running CAS watches. Nothing is decided here.
//!
//! [`snapshot`] lists the folder for `registry`, and reads and parses the files that it asks for.
//! [`load_templates`] reads the operator's templates. [`write`] and [`remove`] carry a plan out, one
//! file at a time.

mod hjson;
mod reading;
mod templates;
mod writing;

pub use self::reading::{snapshot, snapshot_of, swept_snapshot};
pub use self::templates::load_templates;
pub use self::writing::{remove, write};
