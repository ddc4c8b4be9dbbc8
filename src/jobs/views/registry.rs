//! Reads the registry's folder and tables, and hands them to `registry`.

use anyhow::Result;

use crate::cas;
use crate::registry::plan::{self, RegistryPlan};
use crate::registry::{LoadedServices, Lookup, Openings, Snapshot, Templates};
use crate::settings::RegistrySettings;
use crate::store::{Db, registry};

/// A folder that cannot be listed holds nothing.
fn snapshot(settings: &RegistrySettings) -> Snapshot {
    cas::snapshot(&settings.dir).unwrap_or_else(|_| cas::snapshot_of(&settings.dir, Vec::new()))
}

/// Lists the folder, and reads none of its files yet.
pub fn lookup<'a>(db: &mut Db, settings: &'a RegistrySettings) -> Result<Lookup<'a>> {
    let (snapshot, tables) = both(|| snapshot(settings), || db.registry_tables())?;
    Ok(Lookup::new(settings, snapshot, tables))
}

/// Reads every file of the folder, since any of them may take a resource's URL. Meanwhile, `more`
/// reads from the database.
pub fn openings<'a, T>(
    db: &mut Db,
    settings: &'a RegistrySettings,
    more: impl FnOnce(&mut Db) -> Result<T>,
) -> Result<(Openings<'a>, T)> {
    let folder = || {
        let snapshot = snapshot(settings);
        (LoadedServices::read(&snapshot), snapshot)
    };
    let ((services, snapshot), (tables, more)) =
        both(folder, || Ok((db.registry_tables()?, more(db)?)))?;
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
