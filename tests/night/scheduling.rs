//! Which harvests run when, and what a night does after them.

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use itertools::Itertools;

use super::{declared, outcomes};
use crate::support::*;

on_both!(a_night_does_everything_and_no_repository_holds_up_another);

fn a_night_does_everything_and_no_repository_holds_up_another(site: &Site) {
    site.set("mail.gestionnaire.administratif=admin@gar.example");
    site.add_platform();
    site.oai.serve([
        notice("a"),
        notice("b").attributes("UAI IDO NOM"),
        notice("c").url("x"),
    ]);
    let [down, _locked, paused] = ["down", "locked", "paused"].map(|code| declared(site, code));
    down.meddle(|_, _| Reply::empty(500));
    site.db.execute("UPDATE entrepot_conf SET entrepot_statut_moissonnage = 'PENDING', entrepot_date_moissonnage = '2999-01-01 00:00:00' WHERE entrepot_code = 'locked'");
    site.run(&["repository", "pause", "paused"]).exits(0);
    site.run(&["status"]).says("lock FREE, paused");

    let run = site
        .run(&["night", "--json"])
        .exits(1)
        .complains("down: MM-10")
        .complains("locked: MM-94");
    assert_eq!(
        outcomes(&run),
        "down:failed locked:locked paused:paused pub:complete"
    );
    assert!(paused.server.requests().is_empty());
    assert_eq!(site.released(), ["1|UAI|IDO", "0|"]);
    assert_eq!(site.files("registry").len(), 2);
    assert_eq!(site.files("img/pub/gar").len(), 2);
    site.log("moisson-pub")
        .has("[pub]")
        .has("MM-31")
        .has("Moisson terminée")
        .lacks("down");
    site.log("moisson-down").has("MM-10").lacks("oai:a");
    site.log("nuit")
        .has("[nuit] Moisson de pub terminée")
        .lacks("[pub]");
    let recipients = site
        .smtp
        .take()
        .into_iter()
        .flat_map(|mail| mail.to)
        .sorted()
        .collect_vec();
    assert_eq!(
        recipients,
        [
            "admin@gar.example",
            "down@manager.example",
            "dtr@example.org",
            "pub@manager.example"
        ]
    );

    down.behave();
    site.db
        .execute("UPDATE entrepot_conf SET entrepot_statut_moissonnage = 'FREE'");
    site.run(&["repository", "resume", "paused"]).exits(0);
    site.run(&["night"])
        .exits(0)
        .says("repository  harvest ")
        .says("paused      complete")
        .says("night complete");
    assert_eq!(site.count("notice_statut = 'DONE'"), 5);
}

#[test]
fn harvests_overlap_up_to_the_limit_and_never_on_one_server() {
    let site = Site::sqlite();
    let (open, most) = (Arc::new(AtomicUsize::new(0)), Arc::new(AtomicUsize::new(0)));
    let repositories = ["a", "b", "c", "d"].map(|code| declared(&site, code));
    for repository in &repositories {
        let (open, most, own) = (open.clone(), most.clone(), AtomicUsize::new(0));
        repository.meddle(move |request, reply| {
            if request.target.contains("ListRecords") {
                assert_eq!(
                    own.fetch_add(1, SeqCst),
                    0,
                    "two lists at once on one server"
                );
                most.fetch_max(open.fetch_add(1, SeqCst) + 1, SeqCst);
                wait_until(|| most.load(SeqCst) >= 3);
                std::thread::sleep(Duration::from_millis(100));
                open.fetch_sub(1, SeqCst);
                own.fetch_sub(1, SeqCst);
            }
            reply
        });
    }
    site.declare("a2", &repositories[0]);
    site.run(&["night", "--jobs", "3"]).exits(0);
    assert_eq!(most.load(SeqCst), 3);
    site.run(&["night", "--jobs", "0"]).exits(2);
}

#[test]
fn the_fetching_thread_writes_to_the_log_of_its_own_harvest() {
    let site = Site::sqlite();
    site.set("http.retries=1");
    let down = declared(&site, "down");
    down.meddle(|request, reply| {
        if request.target.contains("ListRecords") {
            Reply::empty(500)
        } else {
            reply
        }
    });
    site.run(&["night"]).exits(1);
    site.log("moisson-down").has("nouvel essai");
    site.log("moisson-pub").lacks("nouvel essai");
    site.log("nuit").lacks("nouvel essai");
}

#[test]
fn a_servers_retry_after_holds_for_its_next_repository() {
    let site = Site::sqlite();
    site.declare("twin", &site.oai);
    site.oai
        .meddle(|_, _| Reply::empty(503).header("Retry-After", "3600"));
    site.run(&["night"])
        .exits(1)
        .complains("pub: MM-10")
        .complains("twin: MM-10");
    assert_eq!(site.oai.server.requests().len(), 1);
}

#[test]
fn the_longest_starts_first() {
    let site = Site::sqlite();
    let order = Arc::new(Mutex::new(Vec::new()));
    let _repositories = [("a", 0), ("z", 1500)].map(|(code, wait)| {
        let (repository, order) = (declared(&site, code), order.clone());
        repository.meddle(move |request, reply| {
            if request.target.contains("Identify") {
                order.lock().unwrap().push(code);
                std::thread::sleep(Duration::from_millis(wait));
            }
            reply
        });
        repository
    });
    for _ in 0..2 {
        site.run(&["night", "--jobs", "1"]).exits(0);
    }
    assert_eq!(*order.lock().unwrap(), ["a", "z", "z", "a"]);
}

/// A minute is the shortest limit that can be set, so this test waits for one.
#[test]
fn a_harvest_that_outlasts_its_limit_is_stopped_and_the_night_goes_on() {
    let site = Site::sqlite();
    site.set("delai.maximal.moisson=1\nhttp.timeout=300");
    site.oai.serve([notice("a")]);
    let slow = declared(&site, "slow");
    slow.meddle(|request, reply| {
        if request.target.contains("ListRecords") {
            std::thread::sleep(Duration::from_secs(75));
        }
        reply
    });
    let covers = declared(&site, "covers");
    covers.serve([notice("b")]);
    covers.meddle(|request, reply| {
        if repository::is_picture(request) {
            std::thread::sleep(Duration::from_secs(75));
        }
        reply
    });
    let night = site.run(&["night", "--json"]).exits(1).says("MM-93");
    assert_eq!(outcomes(&night), "covers:failed pub:complete slow:failed");
    for code in ["covers", "slow"] {
        let error = night
            .stderr
            .lines()
            .find(|line| line.contains(&format!("{code}: MM-93")));
        error.unwrap().has("delai.maximal.moisson");
        site.log(&format!("moisson-{code}"))
            .has("plus de delai.maximal.moisson");
    }
    assert_eq!(site.count("notice_statut = 'DONE'"), 2);
}
