//! Reads the registry's folder and tables, and hands them to `registry`.

use std::io;
use std::path::Path;

use anyhow::{Error, Result};

use crate::cas;
use crate::registry::enforcement::Decisions;
use crate::registry::plan::{self, RegistryPlan};
use crate::registry::{LoadedServices, Lookup, Openings, RegistryTables, Snapshot, Templates};
use crate::serving::{self, ResourceFacts};
use crate::settings::RegistrySettings;
use crate::store::notices::overview::{Overview, Scope};
use crate::store::{Db, registry};
use crate::support::meanwhile;

/// Stands in for a folder that cannot be listed. If this account may not list it, it is taken to hold
/// what the batch wrote. After any other error, it holds nothing.
fn unlisted(settings: &RegistrySettings, error: &Error, tables: &RegistryTables) -> Snapshot {
    let kind = error.root_cause().downcast_ref().map(io::Error::kind);
    let names = tables
        .records
        .keys()
        .filter(|_| kind == Some(io::ErrorKind::PermissionDenied));
    cas::snapshot_of(&settings.dir, names.cloned().collect())
}

/// Lists the folder, and reads none of its files yet.
pub fn lookup<'a>(db: &mut Db, settings: &'a RegistrySettings) -> Result<Lookup<'a>> {
    let (snapshot, tables) = meanwhile(|| cas::snapshot(&settings.dir), || db.registry_tables());
    let tables = tables?;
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
    let (folder, read) = meanwhile(
        || cas::snapshot(&settings.dir).map(load),
        || anyhow::Ok((db.registry_tables()?, more(db)?)),
    );
    let (tables, more) = read?;
    let (services, snapshot) =
        folder.unwrap_or_else(|error| load(unlisted(settings, &error, &tables)));
    let lookup = Lookup::new(settings, snapshot, tables);
    Ok((Openings::new(lookup, services), more))
}

/// What the files must carry under `registry.enforce`.
pub fn decisions(db: &mut Db) -> Result<Decisions> {
    let mut families = db.memberships()?;
    let decide = |notice: Overview| {
        let facts = ResourceFacts {
            status: notice.status(),
            suspension: notice.suspended(),
            families: families.remove(&notice.id).unwrap_or_default(),
            ..ResourceFacts::default()
        };
        (
            notice.id,
            facts
                .is_distributable()
                .then(|| serving::answer(&facts).attributes()),
        )
    };
    Ok(db.overviews(Scope::All)?.into_iter().map(decide).collect())
}

/// What a batch would do now, with the snapshot that `list` takes of the folder. It stops if `go_on`,
/// which is called before each page of notices, fails.
pub fn plan(
    db: &mut Db,
    settings: &RegistrySettings,
    templates: &Templates,
    list: fn(&Path) -> Result<Snapshot>,
    go_on: impl Fn() -> Result<()>,
) -> Result<RegistryPlan> {
    let (snapshot, tables) = meanwhile(|| list(&settings.dir), || db.registry_tables());
    let lookup = Lookup::new(settings, snapshot?, tables?);
    let (variants, mut pages) = (db.all_variants()?, registry::notices());
    let decisions = settings.enforce.then(|| decisions(db)).transpose()?;
    plan::decide(&lookup, templates, decisions.as_ref(), variants, || {
        go_on().and_then(|()| pages.next(db))
    })
}
