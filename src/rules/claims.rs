//! Values that one notice alone may have across the GAR, and who holds them.
//!
//! They are compared here and never by the database, whose collation may ignore case or spaces.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Judgement;
use super::resource::{CLIENT_ID, CLIENT_NAME, Identifier, REDIRECT_URI};
use crate::diagnostics::{Code, Diagnostic};
use crate::support::text::digest_of;
use crate::support::{RepositoryId, urls};

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Claim {
    /// An identifier's entry, whatever its catalogue.
    Identifier(String),
    /// In its usual spelling, like a redirect URI.
    Url(String),
    ClientId(String),
    RedirectUri(String),
    ClientName(String),
    /// An RTC's identifier. It clashes with each mother that has that resource as a member.
    Membership(String),
}

impl Claim {
    pub fn identifier(identifier: &Identifier) -> Self {
        Self::Identifier(identifier.entry.clone())
    }

    pub fn url(written: &str) -> Self {
        Self::Url(urls::usual(written))
    }

    pub fn redirect_uri(written: &str) -> Self {
        Self::RedirectUri(urls::usual(written))
    }

    pub fn value(&self) -> &str {
        let (Self::Identifier(value)
        | Self::Url(value)
        | Self::ClientId(value)
        | Self::RedirectUri(value)
        | Self::ClientName(value)
        | Self::Membership(value)) = self;
        value
    }

    /// A digest, short enough to be a key.
    pub fn key(&self) -> String {
        digest_of(self)
    }
}

/// A notice, stored or just accepted.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Owner {
    pub repository: RepositoryId,
    /// Its OAI identifier, or the name of its file.
    pub name: String,
    /// The resource was transferred to this repository, where another record may have the same name.
    pub detached: bool,
}

impl Owner {
    pub fn new(repository: RepositoryId, name: &str) -> Self {
        Self {
            repository,
            name: name.to_owned(),
            detached: false,
        }
    }
}

/// The clashes for which an otherwise valid record is rejected. When one of them ends, the record is
/// harvested again.
#[derive(Serialize, Deserialize)]
pub struct Blockers {
    /// The SIREN of the record's publisher.
    pub publisher: Option<String>,
    pub obstacles: Vec<(Claim, Owner)>,
}

pub struct Clash {
    pub claim: Claim,
    pub holder: Arc<Owner>,
    pub diagnostic: Diagnostic,
}

#[derive(Default)]
pub struct Claims {
    holders: HashMap<Claim, Vec<Arc<Owner>>>,
    /// The values of the notices accepted in this run. They replace those notices' stored values.
    accepted: HashMap<Arc<Owner>, HashSet<Claim>>,
    /// The record that has taken each of these notices over in this run.
    taken_over_by: HashMap<Owner, Arc<Owner>>,
}

impl Claims {
    /// Takes note of a stored value.
    pub fn learn(&mut self, claim: Claim, owner: Arc<Owner>) {
        let owner = self.taken_over_by.get(&*owner).cloned().unwrap_or(owner);
        let holders = self.holders.entry(claim).or_default();
        if !holders.contains(&owner) {
            holders.push(owner);
        }
    }

    /// An accepted notice takes its values and gives up its earlier ones. A mother gives up the
    /// members that she no longer lists.
    pub fn take(&mut self, owner: Owner, judgement: &Judgement) {
        let owner = Arc::new(owner);
        let claims = judgement.claims.iter().map(|(claim, _)| claim);
        let mut held: HashSet<Claim> = claims
            .filter(|claim| !matches!(claim, Claim::Membership(_)))
            .cloned()
            .collect();
        for claim in &held {
            self.learn(claim.clone(), owner.clone());
        }
        held.extend(memberships(judgement));
        self.accepted.insert(owner, held);
    }

    /// A resource passes to another record, which has the same hold on the members that it lists.
    pub fn hand_over(&mut self, former: &Owner, owner: &Owner, judgement: &Judgement) {
        let owner = Arc::new(owner.clone());
        for claim in memberships(judgement) {
            if self.holders(&claim).any(|holder| **holder == *former) {
                self.learn(claim, owner.clone());
            }
        }
        self.release(former.clone());
        self.taken_over_by.insert(former.clone(), owner);
    }

    /// The notice holds nothing any more.
    pub fn release(&mut self, owner: Owner) {
        self.accepted.insert(Arc::new(owner), HashSet::new());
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
                diagnostic: taken(claim, judgement, owner, holder).at(*line),
            })
        };
        judgement.claims.iter().filter_map(clash).collect()
    }
}

fn memberships(judgement: &Judgement) -> impl Iterator<Item = Claim> {
    let families = judgement.resource.iter().flat_map(|it| it.access.family());
    let members = families.flat_map(|family| family.members.iter().flatten());
    members.cloned().map(Claim::Membership)
}

fn taken(claim: &Claim, judgement: &Judgement, owner: &Owner, holder: &Owner) -> Diagnostic {
    let (parameter, value) = match claim {
        Claim::Identifier(entry) => {
            let identifier = judgement
                .identifier
                .as_ref()
                .map_or(entry.clone(), ToString::to_string);
            return Diagnostic::new(
                Code::IdentifierTaken,
                format!("{identifier} est celui de la notice {}", holder.name),
            );
        }
        Claim::Url(url) => return Diagnostic::filled(Code::UrlTaken, &[url, &holder.name]),
        Claim::Membership(_) => {
            let detail = format!(
                "la ressource est membre de la famille de la notice {}",
                holder.name
            );
            return Diagnostic::new(Code::RtcInFamily, detail);
        }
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_spelling_has_the_key_that_releases_stored() {
        let claims =
            [Claim::url, Claim::redirect_uri].map(|claim| claim("https://A.example:443/x"));
        assert_eq!(
            claims.map(|claim| claim.key()),
            [
                "700ddfc03fc6cedd213d2ed75850bab2",
                "e9a34f704f8bd55059e0043f872ca5e7"
            ]
        );
    }
}
