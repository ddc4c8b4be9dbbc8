//! Warns the manager when the configured set seems to have vanished, or to be ignored. Both are
//! guesses, and change nothing else in the harvest.

use crate::diagnostics::{Code, Diagnostic, quoted};
use crate::oai::{self, Client, Listing};

pub enum SetDoubt {
    /// The list was empty or refused, as it would be if the set were gone.
    NoRecords,
    /// The list holds this record of another set.
    Outsider(String),
}

impl SetDoubt {
    pub fn of(listed: &Result<Listing, oai::Error>) -> Option<Self> {
        match listed {
            Ok(listing) if listing.received == 0 => Some(Self::NoRecords),
            Ok(listing) => listing.outside_set.clone().map(Self::Outsider),
            Err(error) => error.fault.may_refuse_set().then_some(Self::NoRecords),
        }
    }

    /// This may send ListSets. It comes last in a harvest, so that a 403 or a `Retry-After` in
    /// answer holds nothing else back.
    pub fn warning(self, client: &Client, set: &str) -> Option<Diagnostic> {
        match self {
            Self::NoRecords => matches!(client.has_set(set), Ok(Some(false)))
                .then(|| Diagnostic::new(Code::VanishedSet, quoted(set))),
            Self::Outsider(oai_id) => Some(Diagnostic::new(
                Code::IgnoredSet,
                format!("{} n'est pas dans le set {}", quoted(&oai_id), quoted(set)),
            )),
        }
    }
}
