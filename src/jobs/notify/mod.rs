//! The mails to the GAR's own managers that a scheduler asks for.

pub mod orphans;
pub mod pending;
