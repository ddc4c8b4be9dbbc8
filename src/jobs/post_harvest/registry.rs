//! The batch's step for the CAS service registry, which is made to match the notices and platforms.
//!
//! [`prepare`] asks for a plan and records its files, [`write`] writes them, and [`finish`] removes the
//! obsolete ones. A file that cannot be written or removed is reported and stops no other, and the
//! files that it was to replace stay.
//!
//! Files are compared on every run, so an edit of `plateforme` by SQL is followed and a lost file
//! is put back.

use std::collections::HashSet;

use anyhow::{Context, Result};
use itertools::Itertools;

use super::{Batch, unserved};
use crate::cas;
use crate::jobs::runtime::stop_if_asked;
use crate::jobs::views::registry;
use crate::registry::plan::{FileChange, RegistryPlan};
use crate::registry::{Caution, names};
use crate::settings::RegistrySettings;

const SUBJECT: &str = "Registre CAS";

/// The files are written while the `other` steps wait for the database.
pub(super) fn run(batch: &mut Batch, other: impl FnOnce(&mut Batch)) {
    let (settings, mut plan) = (&batch.settings.registry, batch.step(prepare));
    let changes = plan.as_mut().map(|plan| std::mem::take(&mut plan.writes));
    let written = std::thread::scope(|scope| {
        let files = scope.spawn(|| write(settings, changes.unwrap_or_default()));
        other(batch);
        files.join().ok().context("the registry's thread panicked")
    });
    if let Some(plan) = plan {
        batch.step(|batch| finish(batch, plan, written??));
    }
}

fn prepare(batch: &mut Batch) -> Result<RegistryPlan> {
    let all = batch.settings;
    let settings = &all.registry;
    let templates = cas::load_templates(settings.templates_dir.as_deref())
        .map_err(|error| all.wrong(&error))?;
    if let Err(error) = templates.all_loadable() {
        batch.fail(SUBJECT, &error);
    }
    let plan = registry::plan(batch.db, settings, &templates, cas::swept_snapshot, || {
        Ok(stop_if_asked()?)
    })?;
    batch.db.write(|tx| {
        tx.note_registry_uses(&plan.presumed_uses)?;
        tx.record_registry_files(&plan.records)
    })?;
    Ok(plan)
}

/// Returns each file's name, and whether some account may have lost the right to read it.
fn write(
    settings: &RegistrySettings,
    changes: Vec<(String, Result<FileChange>)>,
) -> Result<Vec<(String, Result<bool>)>> {
    let one = |(name, change): (String, Result<FileChange>)| {
        stop_if_asked()?;
        let written = change.and_then(|change| cas::write(settings, &change));
        if let Ok(written) = &written {
            if let Some(aside) = &written.aside {
                let subject = "Configuration d'accès illisible";
                tracing::warn!("{subject} : {name} est conservé sous le nom {aside}");
            }
            tracing::info!("Configuration d'accès écrite : {name}");
        }
        Ok((name, written.map(|written| written.lost_owner)))
    };
    changes.into_iter().map(one).collect()
}

fn finish(
    batch: &mut Batch,
    mut plan: RegistryPlan,
    written: Vec<(String, Result<bool>)>,
) -> Result<()> {
    let mut unfinished = HashSet::new();
    for (name, written) in written {
        match written {
            Ok(lost_owner) => {
                batch.summary.files_written += 1;
                if lost_owner {
                    plan.cautions.add(Caution::LostOwner, &name);
                }
            }
            Err(error) => {
                batch.fail(SUBJECT, &error);
                unfinished.insert(name);
            }
        }
    }
    for (caution, subjects) in plan.cautions.summaries() {
        tracing::warn!("{SUBJECT} : {} : {subjects}", caution.french());
    }
    unfinished.extend(plan.spare_unreplaced(&unfinished));
    // This comes before any removal, so that a killed run still knows which file serves whom.
    batch.db.write(|tx| {
        tx.set_displaced(
            plan.displaced_after
                .iter()
                .filter(|it| !unfinished.contains(&it.0)),
        )?;
        tx.change_registry_uses(&plan.last_uses, &plan.uses)
    })?;

    let mut gone = Vec::new();
    for (name, present) in plan.obsolete {
        if present {
            let settings = &batch.settings.registry;
            if let Err(error) = cas::remove(settings, std::slice::from_ref(&name)) {
                batch.fail(SUBJECT, &error);
                unfinished.insert(name);
                continue;
            }
            tracing::info!("Configuration d'accès supprimée : {name}");
            batch.summary.files_removed += 1;
        }
        gone.push(name);
    }
    let processed = plan
        .variants
        .iter()
        .filter(|variant| variant.updated || variant.deleted)
        .filter(|variant| !unfinished.contains(&names::native(variant)))
        .collect_vec();
    batch.db.write(|tx| {
        tx.remove_registry_names(&gone)?;
        tx.settle_variants(&processed)
    })?;
    batch.summary.without_platform = plan.unserved.len();
    unserved::notify(batch, &plan.unserved)
}
