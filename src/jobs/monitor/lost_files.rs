//! The registry files that the batch wrote and that are no longer in the folder.

use std::collections::BTreeSet;

use anyhow::Result;
use itertools::Itertools;

use crate::jobs::runtime::locks;
use crate::jobs::views::registry;
use crate::settings::Settings;
use crate::store::{Db, split};
use crate::support::text::plural::en;

/// One line that counts them and names the first, if there are any.
pub fn report(db: &mut Db, settings: &Settings) -> Result<Option<String>> {
    const NAMED: usize = 5;
    let mut lost = names(db, settings)?;
    // A batch records a file before it writes it, and a batch or a reset removes one before it forgets it.
    if lost.is_empty() || locks::is_batch_running(db) {
        return Ok(None);
    }
    // One may have ended since the first look.
    lost = &lost & &names(db, settings)?;
    for leftover in db.leftovers()? {
        for name in split(&leftover.registry_files) {
            lost.remove(&name);
        }
    }
    let more = if lost.len() > NAMED { ", …" } else { "" };
    Ok((!lost.is_empty()).then(|| {
        format!(
            "{} missing from {}: {}{more}; check that the folder is mounted, then run `garharvest post-harvest`",
            en(lost.len(), "registry file is|registry files are"),
            settings.registry.dir.display(),
            lost.iter().take(NAMED).join(", ")
        )
    }))
}

fn names(db: &mut Db, settings: &Settings) -> Result<BTreeSet<String>> {
    let lookup = registry::lookup(db, &settings.registry)?;
    Ok(lookup.lost_files().cloned().collect())
}
