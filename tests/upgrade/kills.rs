//! A migration that is killed, and a binary that meets a database of another version.

use std::collections::HashSet;
use std::sync::mpsc::channel;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use itertools::Itertools;

use super::installation::{FULL, Installation};
use super::{dump, release};
use crate::support::relay::{holds, relay};
use crate::support::*;

/// The protocol's `COM_STMT_EXECUTE`.
const EXECUTE: u8 = 0x17;

pub fn oldest(engine: Engine) -> Installation {
    Installation::thaw(engine, &release("format-1"))
}

fn outcome(db: &Database) -> impl PartialEq + std::fmt::Debug + use<> {
    let indexes = "SELECT TABLE_NAME, INDEX_NAME FROM information_schema.STATISTICS WHERE TABLE_SCHEMA = DATABASE() ORDER BY 1, 2";
    (dump::schema(db), db.rows(indexes), db.dump(|_| true))
}

/// Each run is killed as it sends a structural statement or a commit, one further than the last.
/// The server still gets what was sent.
#[test]
fn a_migration_killed_at_each_statement_runs_each_once() {
    let undisturbed = oldest(Engine::MariaDb);
    undisturbed.run(&["migrate"]).exits(0);

    let gar = oldest(Engine::MariaDb);
    let (stop, stopped) = channel();
    let structural = Arc::new(Mutex::new(Vec::new()));
    let (sent, seen) = (structural.clone(), Mutex::new((HashSet::new(), Vec::new())));
    relay(&gar.site, move |bytes| {
        let (fatal, previous) = &mut *seen.lock().unwrap();
        let is_structural =
            (holds(bytes, "ALTER TABLE") || holds(bytes, "CREATE ")) && !holds(bytes, "SHOW ");
        sent.lock()
            .unwrap()
            .extend(is_structural.then(|| String::from_utf8_lossy(bytes).into_owned()));
        // A commit is known by the statement before it.
        let point = [&previous[..], bytes].concat();
        let dies = (is_structural || holds(bytes, "COMMIT")) && fatal.insert(point);
        *previous = bytes.into();
        // The id of a prepared statement differs from one connection to the next.
        if let [_, _, _, _, EXECUTE, id @ ..] = &mut previous[..] {
            id[..4].fill(0);
        }
        if dies {
            stop.send(()).unwrap();
        }
        dies
    });
    let mut kills = 0;
    loop {
        let mut child = gar.site.spawn(&["migrate"]);
        let ended = loop {
            if stopped.recv_timeout(Duration::from_millis(5)).is_ok() {
                child.kill().unwrap();
                break false;
            }
            if child.try_wait().unwrap().is_some() {
                break true;
            }
        };
        let run = Run::finish(child);
        if ended {
            run.exits(0);
            break;
        }
        kills += 1;
        let busy = "SELECT COUNT(*) FROM information_schema.PROCESSLIST WHERE DB = DATABASE()";
        wait_until(|| gar.site.db.one(busy) == "1");
    }
    let sent = structural.lock().unwrap();
    assert!(kills > sent.len() && sent.iter().any(|sql| sql.contains("ALTER")));
    assert!(sent.iter().all_unique(), "{sent:?}");
    assert_eq!(outcome(&gar.site.db), outcome(&undisturbed.site.db));
}

#[test]
fn an_older_database_is_named_with_the_remedy() {
    for (engine, command) in [
        (Engine::MariaDb, &["post-harvest"][..]),
        (Engine::Sqlite, &["--harvest", FULL, "--dry-run"]),
    ] {
        let gar = oldest(engine);
        let before = dump::sql(&gar.site.db);
        gar.run(command)
            .exits(3)
            .complains("en version 1")
            .complains("garharvest migrate");
        assert!(dump::sql(&gar.site.db) == before);
    }
    oldest(Engine::Sqlite).run(&["post-harvest"]).exits(0);
}

on_both!(a_newer_database_is_not_changed);
fn a_newer_database_is_not_changed(site: &Site) {
    site.db.execute("INSERT INTO garharvest_migration VALUES (99, '2030-01-01 00:00:00'); DROP TABLE abonnement");
    let before = dump::sql(&site.db);
    site.run(&["migrate"]).exits(1).complains("plus récente");
    site.run(&["post-harvest"]).exits(3);
    site.run(&["test"]).exits(1);
    assert!(dump::sql(&site.db) == before);
}

on_both!(a_dropped_table_comes_back_with_its_later_columns);
fn a_dropped_table_comes_back_with_its_later_columns(site: &Site) {
    let before = dump::schema(&site.db);
    site.db.execute("DROP TABLE garharvest_rejection");
    site.run(&["migrate"]).exits(0);
    assert_eq!(dump::schema(&site.db), before);
}
