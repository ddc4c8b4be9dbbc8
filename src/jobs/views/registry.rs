//! Reads the registry's folder and tables, and hands them to `registry`.

use std::io;

use anyhow::{Error, Result};

use crate::cas;
use crate::registry::plan::{self, RegistryPlan};
use crate::registry::{LoadedServices, Lookup, Openings, RegistryTables, Snapshot, Templates};
use crate::settings::RegistrySettings;
use crate::store::{Db, registry};

/// Stands in for a folder that cannot be listed. If this account may not list it, it is taken to hold
/// what the batch wrote. After any other error, it holds nothing.
fn unlisted(settings: &RegistrySettings, error: &Error, tables: &RegistryTables) -> Snapshot {
    let kind = error.downcast_ref::<io::Error>().map(io::Error::kind);
    let names = tables
        .records
        .keys()
        .filter(|_| kind == Some(io::ErrorKind::PermissionDenied));
    cas::snapshot_of(&settings.dir, names.cloned().collect())
}

/// Lists the folder, and reads none of its files yet.
pub fn lookup<'a>(db: &mut Db, settings: &'a RegistrySettings) -> Result<Lookup<'a>> {
    let (snapshot, tables) = both(|| cas::snapshot(&settings.dir), || db.registry_tables())?;
    let snapshot = snapshot.unwrap_or_else(|error| unlisted(settings, &error, &tables));
    Ok(Lookup::new(settings, snapshot, tables))
}

/// Reads every file of the folder, since any of them may take a resource's URL. Meanwhile, `more`
/// reads from the database.
pub fn openings<'a, T>(
    db: &mut Db,
    settings: &'a RegistrySettings,
    more: impl FnOnce(&mut Db) -> Result<T>,
) -> Result<(Openings<'a>, T)> {
    let load = |snapshot| (LoadedServices::read(&snapshot), snapshot);
    let folder = || cas::snapshot(&settings.dir).map(load);
    let (folder, (tables, more)) = both(folder, || Ok((db.registry_tables()?, more(db)?)))?;
    let (services, snapshot) =
        folder.unwrap_or_else(|error| load(unlisted(settings, &error, &tables)));
    let lookup = Lookup::new(settings, snapshot, tables);
    Ok((Openings { lookup, services }, more))
}

/// What a batch would do now. It fails if the folder cannot be listed, or if `go_on`, which is called
/// before each page of notices, does.
pub fn plan(
    db: &mut Db,
    settings: &RegistrySettings,
    templates: &Templates,
    go_on: impl Fn() -> Result<()>,
) -> Result<RegistryPlan> {
    let tables = || Ok((db.registry_tables()?, db.all_variants()?));
    let (snapshot, (tables, variants)) = both(|| cas::snapshot(&settings.dir), tables)?;
    let lookup = Lookup::new(settings, snapshot?, tables);
    let mut pages = registry::services();
    plan::decide(&lookup, templates, variants, || {
        go_on().and_then(|()| pages.next(db))
    })
}

/// Reads the folder on another thread while this one waits for the database.
fn both<F: Send, T>(
    folder: impl FnOnce() -> F + Send,
    tables: impl FnOnce() -> Result<T>,
) -> Result<(F, T)> {
    let mut read = None;
    let tables = rayon::in_place_scope(|threads| {
        threads.spawn(|_| read = Some(folder()));
        tables()
    })?;
    Ok((read.expect("the scope waits for its thread"), tables))
}
