//! Faults on our side: kills, signals, a database that drops out or refuses, a full disk.

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use itertools::Itertools;

use crate::support::gate::{Gate, held_midway};
use crate::support::relay::{holds, relay};
use crate::support::*;

/// A first night harvested, and a second one served: changed, deleted, vanished, new and rejected.
fn second_night(site: &Site) {
    site.oai.state().page_size = 4;
    site.serve_and_harvest(notices(12));
    let change = |(at, notice): (usize, Notice)| match at % 6 {
        0 => Some(notice.mother("@n1", "").attributes("UAI IDO NOM")),
        1 => Some(notice.app(at as u8 / 6)),
        2 => Some(notice.deleted()),
        3 => None,
        4 => Some(notice.url_of("n1")),
        _ => Some(notice),
    };
    site.oai
        .serve(notices(30).into_iter().enumerate().filter_map(change));
    site.oai.server.take_requests();
}

/// The tables and pictures, without what differs from one site to the next. Ids do: a server skips those of a rollback.
fn outcome(site: &Site) -> Vec<String> {
    let digest = regex::Regex::new(r"\b([0-9a-f]{32}|now)\|[0-9a-f]{32}\b").unwrap();
    let id = regex::Regex::new(
        r"^(notice\||notice_\w+\|\d+\||garharvest_(?:notice|thumbnail|history|evidence)\|)(\d+)|/(\d+)\.png",
    )
    .unwrap();
    let names = site
        .db
        .rows("SELECT notice_id_interne, notice_id_oai FROM notice");
    let names: HashMap<_, _> = names.iter().filter_map(|row| row.split_once('|')).collect();
    let name = |found: &regex::Captures| {
        let table = found
            .get(1)
            .and_then(|start| start.as_str().split('|').next());
        format!(
            "{}/{}",
            table.unwrap_or_default(),
            names[found.get(2).or(found.get(3)).unwrap().as_str()]
        )
    };
    let port = format!(":{}/", site.oai.server.port);
    let rows = site.db.catalogue().into_iter().chain(site.files("img"));
    rows.map(|row| {
        id.replace_all(&digest.replace(&row.replace(&port, "/"), ""), name)
            .into_owned()
    })
    .sorted()
    .collect()
}

fn undisturbed(engine: Engine) -> Vec<String> {
    let site = Site::new(engine);
    second_night(&site);
    site.harvest().exits(0).says("2 missing");
    outcome(&site)
}

#[track_caller]
fn assert_no_half_notice(site: &Site) {
    let count = |table: &str, column: &str| {
        format!("(SELECT COUNT(*) FROM {table} WHERE {column} = notice_id_interne)")
    };
    let (cards, descriptors) = (
        count("notice_vcard", "noticevcard_id_notice"),
        count("notice_descripteur", "notice_desc_id_notice"),
    );
    let links = count("notice_liaison", "notice_liaison_id_notice");
    assert_eq!(
        site.count(&format!(
            "{cards} <> 4 OR {descriptors} <> 4 OR {links} <> notice_mere_famille"
        )),
        0
    );
}

/// Kills a harvest shortly after each of its requests in turn, on a fresh site each time.
fn kill_everywhere(engine: Engine) {
    let expected = undisturbed(engine);
    let mut states = Vec::new();
    for point in 0..24 {
        let site = Site::new(engine);
        second_night(&site);
        // Identify and seven pages, then the thumbnails.
        let request = if point < 18 { 1 + point % 9 } else { point - 4 };
        let mut child = site.spawn(&["--harvest", "pub"]);
        wait_until(|| site.oai.server.requests().len() >= request);
        std::thread::sleep(Duration::from_micros(seeded(
            point as u64,
            if point < 9 { 5_000 } else { 60_000 },
        )));
        child.kill().unwrap();
        child.wait().unwrap();
        assert_no_half_notice(&site);
        states.push(outcome(&site));
        site.harvest().exits(0);
        assert_eq!(outcome(&site), expected, "killed at point {point}");
    }
    assert!(
        states.iter().unique().count() >= 3,
        "the kills must land at different stages"
    );
}

#[test]
fn a_killed_harvest_is_caught_up_on_sqlite() {
    kill_everywhere(Engine::Sqlite);
}

#[test]
fn a_killed_harvest_is_caught_up_on_mariadb() {
    kill_everywhere(Engine::MariaDb);
}
on_both!(sigterm_and_ctrl_c_free_the_lock);

fn sigterm_and_ctrl_c_free_the_lock(site: &Site) {
    for name in ["TERM", "INT"] {
        let (child, _gate) = held_midway(site);
        signal(&child, name);
        Run::finish(child).exits(1).complains("MM-93");
        assert_eq!(site.lock(), "FREE");
        site.smtp.report().text.has("MM-93");
    }
    site.harvest().exits(0).says("3 created");
}
on_both!(a_notice_that_the_database_refuses_is_rolled_back_alone);

fn a_notice_that_the_database_refuses_is_rolled_back_alone(site: &Site) {
    site.db
        .refuse("notice_vcard", "NEW.noticevcard_fn_contact = 'Refusé'");
    site.incremental();
    site.oai.state().page_size = 10;
    site.oai.serve([
        notice("a"),
        notice("b").edit("FN:Valideur", "FN:Refusé"),
        notice("c"),
        notice("d"),
    ]);
    site.harvest()
        .exits(1)
        .complains("MM-92")
        .says("3 created")
        .says("1 rejected");
    assert_no_half_notice(site);
    site.db.execute("DROP TRIGGER refuse");
    site.harvest().exits(0).says("1 created");
}

#[test]
fn a_lost_connection_is_made_again_even_when_a_commit_went_unanswered_on_mariadb() {
    let expected = undisturbed(Engine::MariaDb);
    // One transaction may prepare the INSERT in three sizes, so a cut at every third would stop each retry.
    for (statement, period) in [
        ("COMMIT", 3),
        ("INSERT INTO notice_vcard", 4),
        ("START TRANSACTION", 3),
    ] {
        let site = Site::new(Engine::MariaDb);
        second_night(&site);
        let seen = Arc::new(AtomicUsize::new(0));
        relay(&site, move |bytes| {
            holds(bytes, statement) && seen.fetch_add(1, Ordering::SeqCst).is_multiple_of(period)
        });
        site.harvest().exits(0);
        site.log("moisson-pub").has("nouvel essai");
        assert_eq!(
            (outcome(&site), &*site.lock()),
            (expected.clone(), "FREE"),
            "{statement}"
        );
    }
}

#[test]
fn with_the_database_gone_the_manager_is_told_all_the_same_on_mariadb() {
    let site = Site::new(Engine::MariaDb);
    let (child, gate) = held_midway(&site);
    let user = &site.db.name;
    site.db
        .execute(&format!("ALTER USER {user}@localhost ACCOUNT LOCK"));
    let sessions = format!("SELECT ID FROM information_schema.PROCESSLIST WHERE USER = '{user}'");
    for id in site.db.rows(&sessions) {
        site.db.execute(&format!("KILL {id}"));
    }
    drop(gate);
    Run::finish(child).exits(1).complains("MM-92");
    site.smtp.report().text.has("MM-92");
    site.db
        .execute(&format!("ALTER USER {user}@localhost ACCOUNT UNLOCK"));
    site.set("delai.maximal.moisson=0");
    site.harvest().exits(0).says("3 created");
}

#[test]
fn a_deadlock_is_retried_on_mariadb() {
    let site = Site::new(Engine::MariaDb);
    site.serve_and_harvest([notice("a")]);
    site.oai.serve([notice("a").title("Neuf")]);
    let gate = Gate::at(&site.oai, 0);
    let child = site.spawn(&["--harvest", "pub"]);
    gate.wait();
    // InnoDB sacrifices the lighter transaction, so this one is made heavy.
    site.db.execute("BEGIN; INSERT INTO abonnement (id_ressource) SELECT a.code FROM gar_dcp_attribut a, gar_dcp_attribut b, type_id_scolomfr; SELECT 1 FROM notice_vcard FOR UPDATE");
    drop(gate);
    let waiting = format!(
        "SELECT COUNT(*) FROM information_schema.PROCESSLIST WHERE DB = '{}' AND INFO LIKE 'DELETE FROM notice_vcard%'",
        site.db.name
    );
    wait_until(|| site.db.one(&waiting) == "1");
    site.db
        .execute("SELECT 1 FROM garharvest_counter FOR UPDATE; ROLLBACK");
    Run::finish(child).exits(0).says("1 updated");
    site.log("moisson-pub").has("Deadlock");
}

#[test]
fn a_full_disk_fails_the_harvest_and_the_next_catches_up() {
    let expected = undisturbed(Engine::Sqlite);
    let site = Site::sqlite();
    second_night(&site);
    site.db.execute("PRAGMA wal_checkpoint(TRUNCATE)");
    // No file may grow past this size, as if the disk were full.
    Run::of(&mut site.wrapped(&["prlimit", "--fsize=150000"], &["--harvest", "pub"]))
        .exits(1)
        .complains("MM-92");
    site.smtp.report().text.has("MM-92");
    assert_no_half_notice(&site);
    site.set("delai.maximal.moisson=0");
    site.harvest().exits(0);
    assert_eq!(outcome(&site), expected);
}

#[test]
fn pictures_that_cannot_be_written_are_our_fault_and_logs_that_cannot_stop_nothing() {
    let site = Site::sqlite();
    site.set("log.dir=gar.properties/logs");
    site.serve_and_harvest([notice("a")])
        .complains("cannot write a log")
        .complains("Moisson terminée");
    site.set("img.root.dir=gar.properties/img");
    site.harvest()
        .exits(1)
        .complains("MM-92")
        .stderr
        .lacks("MM-23");
}
