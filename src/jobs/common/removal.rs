//! The registry files that go with notices, for the purge and `--reset`.

use std::collections::{HashMap, HashSet};

use anyhow::Result;
use itertools::Itertools;

use crate::cas::{Kind, names, remove};
use crate::settings::RegistrySettings;
use crate::store::registry::PlatformKey;
use crate::store::{Db, Tx};

/// For each notice, the names that its own files can have.
pub fn names_of(db: &mut Db, notices: &[i64]) -> Result<HashMap<i64, Vec<String>>> {
    let variants = db
        .variants(notices)?
        .into_iter()
        .into_group_map_by(|variant| variant.notice);
    Ok(notices
        .iter()
        .map(|id| (*id, names::own(*id, variants.get(id).into_iter().flatten())))
        .collect())
}

pub fn remove_files_of(tx: &mut Tx, settings: &RegistrySettings, notices: &[i64]) -> Result<()> {
    let names = names_of(tx, notices)?.into_values().flatten().collect_vec();
    remove(settings, &names).and_then(|()| tx.remove_registry_names(&names))
}

/// The shared files that serve no notice, whether or not their platform still has a row.
pub fn remove_unused_platform_files(tx: &mut Tx, settings: &RegistrySettings) -> Result<()> {
    let used: HashSet<String> = tx
        .platforms_in_use()?
        .iter()
        .filter_map(names::shared)
        .flatten()
        .collect();
    let platforms = tx.platforms()?;
    let declared = platforms
        .iter()
        .filter_map(|platform| names::shared(&PlatformKey::of(platform)))
        .flatten();
    let recorded = tx
        .registry_seals()?
        .into_keys()
        .filter(|name| Kind::of(name).is_some_and(Kind::is_shared));
    let names = declared
        .chain(recorded)
        .filter(|name| !used.contains(name))
        .collect_vec();
    remove(settings, &names).and_then(|()| tx.remove_registry_names(&names))
}
