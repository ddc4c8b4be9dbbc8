//! Has the registry's files carry a decision at once, under `registry.enforce`.

use anyhow::{Result, ensure};
use itertools::Itertools;

use super::locks;
use crate::cas;
use crate::jobs::views::registry;
use crate::registry::{Lookup, patches};
use crate::settings::RegistrySettings;
use crate::store::Db;

/// It compares every resource's own files with its decisions, and changes no other key. A file that
/// cannot be written stops no other.
pub fn follow(db: &mut Db, settings: &RegistrySettings) -> Result<()> {
    if !settings.enforce {
        return Ok(());
    }
    let _lock = locks::registry(db)?;
    let templates = cas::load_templates(settings.templates_dir.as_deref())?;
    let lookup = Lookup::new(
        settings,
        cas::snapshot(&settings.dir)?,
        db.registry_tables()?,
    );
    let patches = patches(&lookup, &templates, &registry::decisions(db)?);
    let (patches, mut faults): (Vec<_>, Vec<_>) = patches.into_iter().partition_result();
    let records = patches
        .iter()
        .map(|it| (it.name.clone(), it.record.clone()))
        .collect();
    db.write(|tx| tx.record_registry_files(&records))?;
    let mut written = Vec::new();
    for patch in patches {
        match patch.change.map(|change| cas::write(settings, &change)) {
            Some(Err(fault)) => faults.push(fault),
            _ => written.extend(patch.displaced_after.map(|after| (patch.name, after))),
        }
    }
    db.write(|tx| tx.set_displaced(written.iter()))?;
    if let Some(fault) = faults.into_iter().next() {
        return Err(fault);
    }
    // CAS may hold a file that this machine cannot see.
    let lost = lookup.lost_files().min();
    ensure!(
        lost.is_none(),
        "{} is missing from {}; check that it is mounted",
        lost.map_or("", String::as_str),
        settings.dir.display()
    );
    Ok(())
}
