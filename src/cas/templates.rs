//! The operator's keys for every file of a kind.

use std::collections::HashMap;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use itertools::Itertools;
use serde_json::Value;

use super::hjson;
use crate::registry::{Object, ServiceKind, services, typing};
use crate::support::{files, limits};

#[derive(Default)]
pub struct Templates {
    by_kind: HashMap<ServiceKind, Object>,
    /// Each key that a template holds in vain, since it is ours, with the template's name.
    pub ignored: Vec<String>,
    /// Each key that CAS could not load if it knew it, with the template's name.
    pub doubtful: Vec<String>,
    /// Why CAS could not load each template that is left out.
    refused: Vec<String>,
}

impl Templates {
    pub fn load(dir: Option<&Path>) -> Result<Self> {
        let mut templates = Self::default();
        let Some(dir) = dir else { return Ok(templates) };
        ensure!(
            dir.is_dir(),
            "registry.templates.dir : {} n'est pas un dossier",
            dir.display()
        );
        for name in files::names(dir)? {
            if !name.starts_with('.') && name.to_ascii_lowercase().ends_with("json") {
                let path = dir.join(&name);
                templates
                    .add(&name, &path)
                    .with_context(|| format!("registry.templates.dir : {}", path.display()))?;
            }
        }
        Ok(templates)
    }

    fn add(&mut self, name: &str, path: &Path) -> Result<()> {
        let name_of = |kind: ServiceKind| format!("{}.json", kind.stem());
        let kind = ServiceKind::ALL
            .into_iter()
            .find(|kind| name_of(*kind) == name)
            .with_context(|| {
                format!(
                    "un modèle s'appelle {}",
                    ServiceKind::ALL.map(name_of).iter().format(", ")
                )
            })?;
        let bytes = files::read(path, limits::SETTINGS_BYTES)?;
        ensure!(!bytes.trim_ascii().is_empty(), "le fichier est vide");
        let mut keys = hjson::object(&bytes)?;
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
            let (path, faults) = (path.display(), faults.join(" ; "));
            self.refused.push(format!(
                "{path} est écarté, car CAS ne pourrait le charger : {faults}"
            ));
        }
        Ok(())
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

    /// A null asks for its key to be removed.
    pub(super) fn of(&self, kind: ServiceKind) -> impl Iterator<Item = (&String, &Value)> {
        self.by_kind.get(&kind).into_iter().flatten()
    }
}
