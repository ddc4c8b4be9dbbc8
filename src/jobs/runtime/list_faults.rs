//! What is wrong with a repository or its list as a whole. A harvest and `check` both ask here.

use crate::diagnostics::{Code, Diagnostic, quoted};
use crate::oai::{self, Client, Identity, Listing};

/// What Identify says, with remarks on what it does not. A repository whose Identify is broken can
/// still be listed; only an absence then proves nothing.
pub fn identify(client: &Client) -> Result<(Identity, Vec<String>), oai::Error> {
    let (identity, mut remarks) = match client.identify() {
        Ok(identity) => (identity, Vec::new()),
        Err(error) if error.fault.ends_the_harvest() => return Err(error),
        Err(error) => (
            Identity::default(),
            vec![format!("Identify a échoué : {error}")],
        ),
    };
    if identity.keeps_deletions.is_none() {
        remarks.push(
            "La gestion des suppressions (deletedRecord) est inconnue : aucune notice ne sera marquée manquante".into(),
        );
    }
    Ok((identity, remarks))
}

/// The error of a list in which so many records are too damaged to be identified.
pub fn unidentified(count: usize) -> Option<Diagnostic> {
    let detail = format!("enregistrements sans identifiant ou mêlés aux suivants : {count}");
    (count > 0).then(|| Diagnostic::new(Code::IncompleteList, detail))
}

pub fn defect(listing: &Listing) -> Option<Diagnostic> {
    let warning = || Diagnostic::new(Code::DoubtfulList, listing);
    listing.is_defective().then(warning)
}

/// The set seems to have vanished, or to be ignored. Both are guesses, which only draw a warning.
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
