//! What each release stored, in `fixtures/releases`, is taken over whole by the current binary.

mod decisions;
mod digests;
mod dump;
mod installation;
mod kills;
mod nights;
mod readers;
mod rereading;
mod story;
mod unchanged;
mod version1;
mod version3;

use std::fs;
use std::path::PathBuf;

use itertools::Itertools;

use self::installation::Installation;
use self::nights::upgrade;
use crate::support::*;

const ENGINES: [Engine; 2] = [Engine::Sqlite, Engine::MariaDb];

#[test]
fn every_release_is_upgraded_on_sqlite() {
    releases().for_each(|release| upgrade(Engine::Sqlite, &release));
}

#[test]
fn every_release_is_upgraded_on_mariadb() {
    releases().for_each(|release| upgrade(Engine::MariaDb, &release));
}

#[test]
fn subscriptions_that_are_alike_all_stay_when_their_table_gets_its_key() {
    for release in releases() {
        let gar = Installation::thaw(Engine::MariaDb, &release);
        let db = &gar.site.db;
        let twice = "INSERT INTO abonnement (id_ressource) VALUES ('twice'), ('twice')";
        db.execute(twice);
        let was_keyless = db.tables_without_key() == ["abonnement"];
        let dry = gar.run(&["migrate", "--dry-run"]).exits(0).stdout;
        assert_eq!(dry.contains("ADD COLUMN garharvest_id"), was_keyless);
        gar.run(&["migrate"]).exits(0);
        db.execute(twice);
        let count =
            "SELECT COUNT(DISTINCT garharvest_id) FROM abonnement WHERE id_ressource = 'twice'";
        assert_eq!(db.one(count), "4");
    }
}

/// Freezes the current binary in a temporary folder, or `FREEZE_BINARY` in `FREEZE_INTO`.
#[test]
fn a_release_can_be_frozen() {
    let temporary = tempfile::tempdir().unwrap();
    let variable = |name| std::env::var_os(name).map(|path| std::path::absolute(path).unwrap());
    let (binary, release) = match (variable("FREEZE_BINARY"), variable("FREEZE_INTO")) {
        (Some(binary), Some(release)) => (binary, release),
        (None, None) => (BINARY.into(), temporary.path().join("current")),
        _ => panic!("FREEZE_BINARY and FREEZE_INTO go together"),
    };
    fs::create_dir(&release).expect("a new folder: a frozen release is never written again");
    for engine in ENGINES {
        let gar = Installation::empty(engine, &binary);
        story::tell(&gar);
        gar.freeze(&release);
        let thawed = Installation::thaw(engine, &release);
        assert!(dump::sql(&thawed.site.db) == dump::sql(&gar.site.db));
        assert!(thawed.files() == gar.files());
        upgrade(engine, &release);
    }
}

fn releases() -> impl Iterator<Item = PathBuf> {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/fixtures/releases");
    let paths = fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let releases = paths.filter(|path| path.is_dir()).sorted();
    assert_ne!(releases.len(), 0);
    releases
}

fn release(name: &str) -> PathBuf {
    releases().find(|path| path.ends_with(name)).unwrap()
}
