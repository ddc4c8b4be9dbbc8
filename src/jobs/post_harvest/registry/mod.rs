//! The CAS service registry, made to match the notices and platforms on every run.
//!
//! Comparing files rather than trusting flags is what follows an edit of `plateforme` by SQL, and
//! puts back a file that was lost. A file is ours if we wrote it, or if it is named for a notice or
//! platform of this database, as the original's are. No other is touched.

mod contents;
mod kept;
mod needs;
mod unserved;

use std::collections::HashSet;

use anyhow::Result;
use itertools::Itertools;
use rayon::prelude::*;

use self::needs::Needs;
use super::Batch;
use crate::cas::{Outcome, Templates, folder, names};
use crate::jobs::common::stop_if_asked;
use crate::store::Variant;
use crate::store::notices::lookup::PAGE;
use crate::store::registry::Uses;

const SUBJECT: &str = "Registre CAS";

pub(super) fn run(batch: &mut Batch) -> Result<()> {
    let settings = &batch.settings.registry;
    let templates = Templates::load(settings.templates_dir.as_deref())
        .map_err(|error| batch.settings.wrong(&error))?;
    let variants = batch.db.all_variants()?;
    let mut needs = Needs::take(batch.db, settings, &templates, &variants)?;
    let files = std::mem::take(&mut needs.files);
    let outcomes = contents::outcomes(&needs, files);

    record(batch, &needs, &outcomes)?;
    let unwritten = write(batch, outcomes)?;
    let mut uses = std::mem::take(&mut needs.uses);
    let mut staying = awaiting_replacement(&needs, &variants, &unwritten, &mut uses);
    // Before any removal, so that a killed run still knows which file serves whom.
    batch
        .db
        .write(|tx| tx.change_registry_uses(&needs.former_uses, &uses))?;
    let forgotten = remove_obsolete(batch, &needs, &mut staying);

    let processed = variants
        .iter()
        .filter(|variant| variant.updated || variant.deleted)
        .filter(|variant| {
            let name = names::native(variant);
            !unwritten.contains(&name) && !staying.contains(&name)
        })
        .collect_vec();
    batch.db.write(|tx| {
        tx.remove_registry_names(&forgotten)?;
        tx.settle_variants(&processed)
    })?;
    batch.summary.without_platform = needs.unserved.len();
    unserved::notify(batch, &needs.unserved)
}

/// A name is recorded before its file exists, so that no kill leaves a file that nobody owns.
fn record(batch: &mut Batch, needs: &Needs, outcomes: &[(String, Result<Outcome>)]) -> Result<()> {
    let unrecorded = needs
        .wanted
        .iter()
        .chain(needs.kept.keys())
        .chain(&needs.adopted)
        .filter(|name| !needs.recorded.contains_key(*name))
        .map(String::as_str)
        .sorted()
        .dedup()
        .collect_vec();
    let seals = outcomes
        .iter()
        .filter_map(|(name, outcome)| Some((&**name, outcome.as_ref().ok()?.seal.as_deref())))
        .filter(|(name, seal)| needs.seal(name) != *seal)
        .collect_vec();
    batch.db.write(|tx| {
        tx.add_registry_names(&unrecorded)?;
        tx.set_registry_seals(&seals)
    })
}

/// Returns the names of the files that could not be written.
fn write(batch: &mut Batch, outcomes: Vec<(String, Result<Outcome>)>) -> Result<HashSet<String>> {
    let settings = &batch.settings.registry;
    let mut unwritten = HashSet::new();
    let changes = outcomes.into_iter().filter_map(|(name, outcome)| {
        Some((name, outcome.map(|outcome| outcome.change).transpose()?))
    });
    for page in &changes.chunks(PAGE as usize) {
        stop_if_asked()?;
        let written: Vec<_> = page
            .collect_vec()
            .into_par_iter()
            .map(|(name, change)| (name, change.and_then(|it| folder::write(settings, &it))))
            .collect();
        for (name, written) in written {
            match written {
                Ok(aside) => {
                    if let Some(aside) = aside {
                        tracing::warn!(
                            "Configuration d'accès illisible : {name} est conservé sous le nom {aside}"
                        );
                    }
                    tracing::info!("Configuration d'accès écrite : {name}");
                    batch.summary.files_written += 1;
                }
                Err(error) => {
                    batch.fail(SUBJECT, &error);
                    unwritten.insert(name);
                }
            }
        }
    }
    Ok(unwritten)
}

/// The files whose replacement is `unwritten`. Their notices go on using them.
fn awaiting_replacement(
    needs: &Needs,
    variants: &[Variant],
    unwritten: &HashSet<String>,
    uses: &mut Uses,
) -> HashSet<String> {
    let mut staying = HashSet::new();
    if unwritten.is_empty() {
        return staying;
    }
    for stuck in needs.moves.iter().filter(|one| unwritten.contains(&one.to)) {
        staying.extend(stuck.from.iter().cloned());
        uses.extend(
            needs
                .former_uses
                .get(&stuck.notice)
                .map(|key| (stuck.notice, key.clone())),
        );
    }
    let stuck: HashSet<i64> = variants
        .iter()
        .filter(|variant| unwritten.contains(&names::native(variant)))
        .map(|variant| variant.notice)
        .collect();
    let replaced = variants
        .iter()
        .filter(|variant| variant.deleted && stuck.contains(&variant.notice));
    staying.extend(replaced.map(names::native));
    staying
}

/// Returns the names that are no longer ours. A file that cannot be removed joins those `staying`.
fn remove_obsolete(batch: &mut Batch, needs: &Needs, staying: &mut HashSet<String>) -> Vec<String> {
    let ours = needs.recorded.keys().chain(&needs.adopted);
    let obsolete = ours.filter(|name| !needs.needs(name) && !staying.contains(*name));
    let mut forgotten = Vec::new();
    for name in obsolete.sorted() {
        if needs.present.contains(name) {
            if let Err(error) = folder::remove(needs.settings, std::slice::from_ref(name)) {
                batch.fail(SUBJECT, &error);
                staying.insert(name.clone());
                continue;
            }
            tracing::info!("Configuration d'accès supprimée : {name}");
            batch.summary.files_removed += 1;
        }
        forgotten.push(name.clone());
    }
    forgotten
}
