//! Reads the operator's templates from `registry.templates.dir`.

use std::path::Path;

use anyhow::{Context, Result, ensure};

use super::hjson;
use crate::registry::{ServiceKind, Templates};
use crate::support::{files, limits};

pub fn load_templates(dir: Option<&Path>) -> Result<Templates> {
    let mut templates = Templates::default();
    let Some(dir) = dir else { return Ok(templates) };
    ensure!(
        dir.is_dir(),
        "registry.templates.dir : {} n'est pas un dossier",
        dir.display()
    );
    for name in files::names(dir)? {
        if !name.starts_with('.') && name.to_ascii_lowercase().ends_with("json") {
            let path = dir.join(&name);
            add(&mut templates, &name, &path)
                .with_context(|| format!("registry.templates.dir : {}", path.display()))?;
        }
    }
    Ok(templates)
}

fn add(templates: &mut Templates, name: &str, path: &Path) -> Result<()> {
    let kinds = ServiceKind::ALL;
    let kind = kinds.into_iter().find(|kind| kind.template_name() == name);
    let kind = kind.with_context(|| {
        let names = kinds.map(ServiceKind::template_name);
        format!("un modèle s'appelle {}", names.join(", "))
    })?;
    let bytes = files::read(path, limits::SETTINGS_BYTES)?;
    ensure!(!bytes.trim_ascii().is_empty(), "le fichier est vide");
    templates.add(kind, hjson::object(&bytes)?, &path.display().to_string());
    Ok(())
}
