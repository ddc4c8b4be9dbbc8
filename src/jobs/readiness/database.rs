//! The database: reached, up to date, writable, and filled with what the rules need.

use std::time::Duration;

use anyhow::{Result, ensure};
use itertools::Itertools;

use super::{Checklist, Finding, folders};
use crate::jobs::runtime::start;
use crate::jobs::views::stray_files;
use crate::settings::{Database, Settings};
use crate::store::repositories::declared::Repository;
use crate::store::{Db, Mode};
use crate::support::text::plural::en;

/// Returns the database and its repositories, if they can be read.
pub fn examine(list: &mut Checklist, settings: &Settings) -> Option<(Db, Vec<Repository>)> {
    let mut db = usable(list, settings)?;
    list.item(
        "reference data",
        "restore the rows that migrations/0001_tables.sql lists",
        reference(&mut db),
    );
    let repositories = contents(list, &mut db, settings)
        .map_err(|error| list.item("rows", "mend what the error names", Err(error)));
    Some((db, repositories.ok()?))
}

/// The database as the next job will find it, if its rows can be read.
fn usable(list: &mut Checklist, settings: &Settings) -> Option<Db> {
    const REMEDY: &str = "check the db.* directives, and that the server runs";
    let name = &settings.database;
    if let Database::Sqlite(path) = name {
        if let Err(error) = folders::sqlite(path) {
            let remedy = "let this account write the file, its folder and the files beside it";
            list.item("database", remedy, Err(error));
            return None;
        }
        if !path.exists() {
            list.warn(
                "database",
                format!("{name} does not exist; the next job creates it"),
            );
            return Db::blank().ok();
        }
    }
    let opened = start::database(settings, Mode::Inspect).and_then(|mut db| {
        let outdated = db.outdated_sqlite();
        Ok((
            outdated.map_err(|error| start::no_database(settings, &error))?,
            db,
        ))
    });
    let (outdated, mut db) = match opened {
        Ok(opened) => opened,
        Err(error) => {
            list.item("database", REMEDY, Err(error.into()));
            return None;
        }
    };
    list.item("database", REMEDY, Ok(Finding::Passed(name.to_string())));
    if let Err(fatal) = start::refuse_doubtful_adoption(settings) {
        list.item("tables", "name one database only", Err(fatal.into()));
        return None;
    }
    if let Some(version) = outdated {
        list.warn("tables", "not this version's; the next job migrates them");
        return Db::blank().ok().filter(|_| version == 0);
    }
    // MySQL hides a table from an account that has no privilege on it.
    let remedy = "run `garharvest migrate`; if the tables are there, grant this account its privileges on them";
    if !list.item("tables", remedy, tables(&mut db)) {
        return None;
    }
    if db.is_sqlite() {
        return Some(db);
    }
    let remedy = "name a server that allows GET_LOCK; on Percona XtraDB Cluster, set pxc_strict_mode=PERMISSIVE";
    list.item("named locks", remedy, named_locks(&mut db));
    let remedy = "name a server that takes writes, and GRANT SELECT, INSERT, UPDATE, DELETE on the database to this account";
    list.item("privileges", remedy, privileges(&mut db))
        .then_some(db)
}

/// The batch and the mails cannot go without one. The name is new, so that no job is in the way.
fn named_locks(db: &mut Db) -> Result<Finding> {
    let name = format!("test-{}", uuid::Uuid::new_v4());
    let taken = db.named_lock(&name, Duration::ZERO)?;
    ensure!(
        taken.is_some(),
        "GET_LOCK does not grant a lock that nobody holds"
    );
    Ok(Finding::Passed("the server grants them".into()))
}

fn privileges(db: &mut Db) -> Result<Finding> {
    let denied = db.denied()?;
    ensure!(
        denied.nightly.is_empty(),
        "refused {}",
        denied.nightly.join("; ")
    );
    Ok(if denied.by_hand.is_empty() {
        Finding::Passed("the jobs can read and write".into())
    } else {
        Finding::Warning(format!(
            "`import` and `repository add` need {}",
            denied.by_hand.join("; ")
        ))
    })
}

fn contents(list: &mut Checklist, db: &mut Db, settings: &Settings) -> Result<Vec<Repository>> {
    for (table, consequence) in [
        ("plateforme", "no web resource gets a registry file"),
        ("abonnement", "the purge knows of no subscription"),
    ] {
        if !db.has_rows(table)? {
            list.warn(
                "reference data",
                format!(
                    "{table} is empty, so {consequence}; run `garharvest import {table} FILE.csv`"
                ),
            );
        }
    }
    for clash in clashes(db)? {
        list.warn("identity", clash);
    }
    if let Some(strays) = stray_files::report(db, settings, usize::MAX)? {
        list.warn("files", strays);
    }
    db.repositories()
}

fn tables(db: &mut Db) -> Result<Finding> {
    db.require_tables()?;
    let lacking = db.lacking()?;
    ensure!(lacking.is_empty(), "missing {}", lacking.join(", "));
    // An outbox that cannot be read is reported with the privileges.
    Ok(Finding::Passed(
        match db.queued_mail_ids().map_or(0, |ids| ids.len()) {
            0 => "up to date".into(),
            waiting => format!(
                "up to date; {} for the next job",
                en(waiting, "mail waits|mails wait")
            ),
        },
    ))
}

fn reference(db: &mut Db) -> Result<Finding> {
    let reference = db.reference()?;
    let tables = [
        ("type_id_scolomfr", &reference.identifier_types),
        ("gar_type_presentation", &reference.presentation_types),
        ("gar_dcp_attribut", &reference.attributes),
        ("gar_dcp_attribut_famille", &reference.family_attributes),
    ];
    let empty = tables
        .iter()
        .filter(|(_, codes)| codes.iter().next().is_none())
        .map(|(table, _)| table)
        .join(", ");
    ensure!(empty.is_empty(), "no rows in {empty}");
    const NO_PUBLISHER: &str =
        "editeur is empty, so every notice is rejected; run `garharvest import editeur FILE.csv`";
    Ok(
        match reference
            .publishers
            .map_or(0, |publishers| publishers.len())
        {
            0 => Finding::Warning(NO_PUBLISHER.into()),
            count => Finding::Passed(en(count, "publisher~")),
        },
    )
}

/// The pairs of stored notices that share a value. Both stay, so that no class loses a resource.
fn clashes(db: &mut Db) -> Result<Vec<String>> {
    let clashes = db.stored_clashes()?;
    let named = db.notice_names(clashes.iter().flat_map(|(_, one, other)| [*one, *other]))?;
    let name = |id| named.get(id).map_or("?", |notice| &notice.oai_id);
    let lines = clashes.iter().map(|(claim, one, other)| {
        format!(
            "{} and {} both have {}; ask a publisher to change or delete one",
            name(one),
            name(other),
            claim.value()
        )
    });
    Ok(lines.collect())
}
