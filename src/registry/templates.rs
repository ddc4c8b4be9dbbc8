//! The operator's keys for every file of a kind.

use std::collections::HashMap;

use anyhow::{Result, ensure};
use serde_json::Value;

use super::{Object, ServiceKind, services, typing};

#[derive(Default)]
pub struct Templates {
    by_kind: HashMap<ServiceKind, Object>,
    /// The keys that are ignored because we decide them, each with its template's name.
    pub ignored: Vec<String>,
    /// The keys whose values lack a Java class, each with its template's name. CAS loads such a file
    /// only if it does not know the key.
    pub doubtful: Vec<String>,
    /// Why CAS could not load each template that is left out.
    refused: Vec<String>,
}

impl Templates {
    /// `source` names the template's file in an error.
    pub fn add(&mut self, kind: ServiceKind, mut keys: Object, source: &str) {
        let name = kind.template_name();
        keys.retain(|key, _| {
            let is_ours = services::is_ours(kind, key);
            self.ignored
                .extend(is_ours.then(|| format!("{key} ({name})")));
            !is_ours
        });
        let mut faults = Vec::new();
        for (key, value) in &keys {
            match typing::fault(key, value) {
                Some(fault) if typing::is_structured(key) => faults.push(fault),
                Some(_) => self.doubtful.push(format!("{key} ({name})")),
                None => {}
            }
        }
        if faults.is_empty() {
            self.by_kind.insert(kind, keys);
        } else {
            let faults = faults.join(" ; ");
            self.refused.push(format!(
                "{source} est écarté, car CAS ne pourrait le charger : {faults}"
            ));
        }
    }

    /// Fails if a template was left out.
    pub fn all_loadable(&self) -> Result<()> {
        ensure!(
            self.refused.is_empty(),
            "registry.templates.dir : {}",
            self.refused.join(" ; ")
        );
        Ok(())
    }

    pub fn count(&self) -> usize {
        self.by_kind.len()
    }

    pub(super) fn get(&self, kind: ServiceKind, key: &str) -> Option<&Value> {
        self.by_kind.get(&kind)?.get(key)
    }

    /// A null asks for its key to be removed.
    pub(super) fn of(&self, kind: ServiceKind) -> impl Iterator<Item = (&String, &Value)> {
        self.by_kind.get(&kind).into_iter().flatten()
    }
}
