//! The CAS service registry, made to match the notices and platforms on every run.
//!
//! [`plan::decide`] reads the notices and the folder, and returns a [`RegistryPlan`]. On the way, `needs`
//! marks in the `inventory` which files each notice needs, and `contents` works out what they must
//! hold. [`prepare`] records the names, [`write`] writes the files, and [`finish`] removes the obsolete
//! ones. A file that cannot be written or removed is reported and stops no other, and the
//! files that it was to replace stay.
//!
//! Files are compared on every run, so an edit of `plateforme` by SQL is followed and a lost file
//! is put back. A file is ours if we wrote it, or if it is named for a notice or platform of this
//! database, as the original's are. No other is touched.

mod contents;
mod inventory;
mod kept;
mod needs;
mod plan;
mod strays;
#[cfg(test)]
mod tests;
mod unserved;

use std::collections::HashSet;

use anyhow::Result;
use itertools::Itertools;

use self::plan::{RegistryFacts, RegistryPlan};
use super::Batch;
use crate::cas::{Change, Templates, folder};
use crate::jobs::runtime::stop_if_asked;
use crate::registry::{Caution, Cautions, names};
use crate::settings::RegistrySettings;
use crate::store::Db;
use crate::store::registry::{Uses, services};
use crate::support::files;

const SUBJECT: &str = "Registre CAS";

pub(super) fn prepare(batch: &mut Batch) -> Result<RegistryPlan> {
    let all = batch.settings;
    let settings = &all.registry;
    let templates =
        Templates::load(settings.templates_dir.as_deref()).map_err(|error| all.wrong(&error))?;
    if let Err(error) = templates.all_loadable() {
        batch.fail(SUBJECT, &error);
    }
    let plan = read_plan(settings, batch.db, &templates, files::sweep(&settings.dir)?)?;
    record(batch.db, &plan).map(|()| plan)
}

/// What the next run would warn of. This changes nothing.
pub fn foresee(settings: &RegistrySettings, db: &mut Db) -> Result<Cautions> {
    let templates = Templates::load(settings.templates_dir.as_deref()).unwrap_or_default();
    Ok(read_plan(settings, db, &templates, files::names(&settings.dir)?)?.cautions)
}

fn read_plan(
    settings: &RegistrySettings,
    db: &mut Db,
    templates: &Templates,
    present: Vec<String>,
) -> Result<RegistryPlan> {
    let facts = RegistryFacts {
        variants: db.all_variants()?,
        platforms: db.platforms()?,
        present,
        recorded: db.registry_seals()?,
        uses: db.registry_uses()?,
    };
    let mut pages = services();
    plan::decide(settings, templates, facts, || pages.next(db))
}

fn record(db: &mut Db, plan: &RegistryPlan) -> Result<()> {
    // A name is recorded before its file exists, so that no kill leaves a file that nobody owns.
    let new_names = plan.new_names.iter().map(String::as_str).collect_vec();
    let seals = plan.new_seals.iter();
    let seals = seals
        .map(|(name, seal)| (&**name, seal.as_deref()))
        .collect_vec();
    // So is a notice's first use of a shared file, which only an unrecorded name may suggest.
    let mut first_uses = Uses::new();
    for notice in plan
        .unserved
        .iter()
        .filter(|it| {
            plan.former_uses
                .get(&it.notice)
                .is_none_or(|key| *key == it.platform)
        })
        .map(|it| it.notice)
    {
        first_uses.extend(plan.uses.get(&notice).map(|key| (notice, key.clone())));
    }
    db.write(|tx| {
        tx.change_registry_uses(&Uses::new(), &first_uses)?;
        tx.add_registry_names(&new_names)?;
        tx.set_registry_seals(&seals)
    })
}

/// Returns each file's name, and whether some account may have lost the right to read it.
pub(super) fn write(
    settings: &RegistrySettings,
    changes: Vec<(String, Result<Change>)>,
) -> Result<Vec<(String, Result<bool>)>> {
    let one = |(name, change): (String, Result<Change>)| {
        stop_if_asked()?;
        let written = change.and_then(|change| folder::write(settings, &change));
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

pub(super) fn finish(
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
    batch
        .db
        .write(|tx| tx.change_registry_uses(&plan.former_uses, &plan.uses))?;

    let mut gone = Vec::new();
    for (name, present) in plan.obsolete {
        if present {
            let settings = &batch.settings.registry;
            if let Err(error) = folder::remove(settings, std::slice::from_ref(&name)) {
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
