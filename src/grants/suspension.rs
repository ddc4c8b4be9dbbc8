//! What the administrator can suspend, and which suspension stops a resource.

use std::collections::HashMap;
use std::fmt;

use chrono::NaiveDateTime;

use super::Recipient;
use crate::support::text::digest;
use crate::support::{WordEnum, word_enum};

word_enum! {
    pub enum Scope {
        Resource = "resource",
        Publisher = "publisher",
        Dtr = "dtr",
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Target {
    pub scope: Scope,
    /// An identifier, or a SIREN.
    pub name: String,
}

impl Target {
    pub fn new(scope: Scope, name: &str) -> Self {
        let name = name.to_owned();
        Self { scope, name }
    }

    /// It is stored, since an identifier is too long for a key.
    pub fn key(&self) -> String {
        digest(&[self.scope.name().as_bytes(), self.name.as_bytes()])
    }

    /// How `dcp suspend` and `dcp resume` name it.
    pub fn arguments(&self) -> String {
        match self.scope {
            Scope::Resource => self.name.clone(),
            scope => format!("--{} {}", scope.name(), self.name),
        }
    }
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.scope {
            Scope::Resource => f.write_str(&self.name),
            Scope::Publisher => write!(f, "publisher {}", self.name),
            Scope::Dtr => write!(f, "DTR {}", self.name),
        }
    }
}

#[derive(Clone)]
pub struct Order {
    pub target: Target,
    pub reason: String,
    pub at: NaiveDateTime,
    pub author: Option<String>,
}

/// The suspensions that stand, by their targets' keys.
pub struct Orders(pub HashMap<String, Order>);

impl Orders {
    /// Those that cover a resource, the narrowest first.
    pub fn covering(
        &self,
        identifier: &str,
        parties: &Recipient,
    ) -> impl Iterator<Item = &Order> + use<'_> {
        let targets = [
            Target::new(Scope::Resource, identifier),
            Target::new(Scope::Publisher, &parties.publisher.siren),
            Target::new(Scope::Dtr, &parties.dtr.siren),
        ];
        targets.into_iter().filter_map(|it| self.0.get(&it.key()))
    }
}
