//! Values that one notice alone may have across the GAR, and who holds them.
//!
//! They are compared here and never by the database, whose collation may ignore case or spaces.

use std::collections::HashMap;
use std::sync::Arc;

use super::Judgement;
use super::resource::{CLIENT_ID, CLIENT_NAME, Identifier, REDIRECT_URI};
use crate::diagnostics::{Code, Diagnostic};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Claim {
    Identifier(Identifier),
    Url(String),
    ClientId(String),
    RedirectUri(String),
    ClientName(String),
}

impl Claim {
    pub fn identifier(identifier: &Identifier) -> Self {
        Self::Identifier(Identifier {
            catalog: identifier.catalog.trim().to_uppercase(),
            entry: identifier.entry.clone(),
        })
    }
}

/// A notice, stored or just accepted.
#[derive(Clone, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
pub struct Owner {
    pub repository: i64,
    /// Its OAI identifier, or the name of its file.
    pub name: String,
}

pub struct Clash {
    pub claim: Claim,
    pub holder: Arc<Owner>,
    pub diagnostic: Diagnostic,
}

#[derive(Default)]
pub struct Claims {
    holders: HashMap<Claim, Vec<Arc<Owner>>>,
    /// What each notice accepted since this was made now holds, in place of its stored values.
    accepted: HashMap<Arc<Owner>, Vec<Claim>>,
}

impl Claims {
    /// Takes note of a stored value.
    pub fn learn(&mut self, claim: Claim, owner: Arc<Owner>) {
        let holders = self.holders.entry(claim).or_default();
        if !holders.contains(&owner) {
            holders.push(owner);
        }
    }

    /// An accepted notice takes its values and gives up its earlier ones.
    pub fn take(&mut self, owner: Owner, judgement: &Judgement) {
        let owner = Arc::new(owner);
        let claims: Vec<Claim> = judgement
            .claims
            .iter()
            .map(|(claim, _)| claim.clone())
            .collect();
        for claim in &claims {
            self.learn(claim.clone(), owner.clone());
        }
        self.accepted.insert(owner, claims);
    }

    pub fn holders(&self, claim: &Claim) -> impl Iterator<Item = &Arc<Owner>> {
        let still_holds = move |owner: &&Arc<Owner>| {
            self.accepted
                .get(*owner)
                .is_none_or(|held| held.contains(claim))
        };
        self.holders
            .get(claim)
            .into_iter()
            .flatten()
            .filter(still_holds)
    }

    /// The values of a notice that others hold. One that it holds too is its own: where an adopted
    /// database has duplicates, neither notice is taken from its classes.
    pub fn clashes(&self, owner: &Owner, judgement: &Judgement) -> Vec<Clash> {
        let clash = |(claim, line): &(Claim, u32)| {
            let holder = self
                .holders(claim)
                .next()
                .filter(|_| self.holders(claim).all(|holder| **holder != *owner))?;
            Some(Clash {
                claim: claim.clone(),
                holder: holder.clone(),
                diagnostic: taken(claim, owner, holder).at(*line),
            })
        };
        judgement.claims.iter().filter_map(clash).collect()
    }
}

fn taken(claim: &Claim, owner: &Owner, holder: &Owner) -> Diagnostic {
    let (parameter, value) = match claim {
        Claim::Identifier(identifier) => {
            return Diagnostic::new(
                Code::IdentifierTaken,
                format!("{identifier} est celui de la notice {}", holder.name),
            );
        }
        Claim::Url(url) => return Diagnostic::filled(Code::UrlTaken, &[url, &holder.name]),
        Claim::ClientId(value) => (CLIENT_ID, value),
        Claim::RedirectUri(value) => (REDIRECT_URI, value),
        Claim::ClientName(value) => (CLIENT_NAME, value),
    };
    let detail = format!(
        "‘{parameter} = {value}’ est déjà présent dans le GAR pour la notice {} (utilisé par {})",
        owner.name, holder.name
    );
    Diagnostic::new(Code::NativeValueTaken, detail)
}

/// MM-71, if the record is stored under another identifier.
pub fn changed_identifier(stored: &Identifier, judgement: &Judgement) -> Option<Diagnostic> {
    let (claim, line) = judgement
        .claims
        .iter()
        .find(|(claim, _)| matches!(claim, Claim::Identifier(_)))?;
    let detail = format!("{stored} est devenu {}", judgement.identifier.as_ref()?);
    (*claim != Claim::identifier(stored))
        .then(|| Diagnostic::new(Code::IdentifierChanged, detail).at(*line))
}
