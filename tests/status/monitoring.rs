//! `status --check` and `status --metrics`.

use std::process::Child;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::support::gate::Gate;
use crate::support::repository::is_picture;
use crate::support::*;

fn causes(site: &Site) -> Vec<String> {
    let run = site.run(&["status", "--check"]);
    let lines: Vec<String> = run.stdout.lines().map(Into::into).collect();
    run.exits(i32::from(!lines.is_empty()));
    site.run(&["status"]).exits(0);
    lines
}
on_both!(each_cause_of_alarm_has_its_line);

fn each_cause_of_alarm_has_its_line(site: &Site) {
    assert_eq!(causes(site), ["pub: no harvest has ended yet"]);
    site.serve_and_harvest(notices(1));
    assert_eq!(
        causes(site),
        ["the post-harvest batch is overdue: it has not run yet"]
    );
    site.post_harvest();
    assert!(causes(site).is_empty());

    site.oai.meddle(|_, _| Reply::empty(500));
    let closed = unused_address();
    site.set(&format!("mail.port={}", closed.port()));
    site.harvest().exits(1);
    let found = causes(site);
    found[0].has("pub: the last harvest failed: MM-10");
    found[1].has("1 mail is stuck");
    site.run(&["repository", "pause", "pub"]).exits(0);
    assert_eq!(causes(site).len(), 1);

    site.run(&["repository", "resume", "pub"]).exits(0);
    site.set(&format!("mail.port={}", site.smtp.port));
    site.oai.behave();
    site.run(&["night"]).exits(0);
    assert!(causes(site).is_empty());
    site.set("surveillance.delai.heures=0");
    assert_eq!(
        causes(site),
        [
            "pub: the last harvest is too old: 0 hours",
            "the post-harvest batch is overdue: it last ran 0 hours ago"
        ]
    );
}
on_both!(metrics_are_in_the_text_format_of_prometheus);

fn metrics_are_in_the_text_format_of_prometheus(site: &Site) {
    site.add_platform();
    site.harvest_and_post_harvest([
        notice("a"),
        notice("b").attributes("UAI IDO NOM"),
        notice("c").url("x"),
    ]);
    let _never_harvested = site.other();
    let text = site.run(&["status", "--metrics"]).exits(0).stdout;
    text.has("garharvest_notices{repository=\"pub\"} 2\n")
        .has("garharvest_served_resources{repository=\"pub\"} 1\n")
        .has("garharvest_unserved_resources{repository=\"pub\"} 1\n")
        .has("garharvest_served_resources{repository=\"other\"} 0\n")
        .has("garharvest_rejected_records{repository=\"pub\"} 1\n")
        .has("garharvest_last_harvest_success{repository=\"pub\"} 1\n")
        .has("garharvest_pending_requests 1\n")
        .lacks("garharvest_last_harvest_success{repository=\"other\"}");
    let mut family = "";
    for line in text
        .lines()
        .filter(|line| !line.starts_with("# HELP garharvest_"))
    {
        match line.strip_prefix("# TYPE ") {
            Some(declared) => family = declared.strip_suffix(" gauge").unwrap(),
            None => {
                let (series, value) = line.rsplit_once(' ').unwrap();
                assert!(
                    series.split('{').next() == Some(family) && value.parse::<f64>().is_ok(),
                    "{line}"
                );
            }
        }
    }
}

/// The value of the first gauge of that name.
fn gauge(site: &Site, name: &str) -> String {
    let text = site.run(&["status", "--metrics"]).exits(0).stdout;
    let mut lines = text.lines();
    let line = lines.find(|line| line.starts_with(&format!("garharvest_{name}")));
    line.unwrap().rsplit(' ').next().unwrap().into()
}

/// Starts a command, and holds it at its request for the list.
fn held(site: &Site, arguments: &[&str]) -> (Child, Gate) {
    let gate = Gate::at(&site.oai, 0);
    let child = site.spawn(arguments);
    gate.wait();
    (child, gate)
}

on_both!(a_killed_harvest_or_night_alarms_until_a_later_one_ends);

fn a_killed_harvest_or_night_alarms_until_a_later_one_ends(site: &Site) {
    const HARVEST: &str = "pub: the last harvest died, or outlasted delai.maximal.moisson";
    const NIGHT: &str = "a night died or stopped before the end of its batch";
    site.harvest_and_post_harvest(notices(1));
    let cases: [(&[&str], &[&str]); 2] = [
        (&["harvest", "pub"], &[HARVEST]),
        (&["night"], &[HARVEST, NIGHT]),
    ];
    for (command, expected) in cases {
        let (mut child, gate) = held(site, command);
        assert_eq!(causes(site), [""; 0]);
        child.kill().and_then(|()| child.wait()).unwrap();
        drop(gate);
        // A server takes a moment to see that its client is gone.
        wait_until(|| gauge(site, "harvest_died") == "1");
        assert_eq!(causes(site), expected);
        assert_eq!(gauge(site, "last_harvest_success"), "0");

        let (child, gate) = held(site, command);
        assert_eq!(causes(site), expected);
        drop(gate);
        Run::finish(child).exits(0);
        assert_eq!(causes(site), [""; 0]);
        assert_eq!(gauge(site, "harvest_died"), "0");
        site.run(&["status", "pub"]).says(" DIED\n");
    }
}

on_both!(a_night_that_could_not_start_alarms_until_one_does);

fn a_night_that_could_not_start_alarms_until_one_does(site: &Site) {
    site.harvest_and_post_harvest(notices(1));
    site.write("taken", "");
    let night = |name, value| Run::of(site.command(&["night"]).env(name, value));
    let closed = format!("jdbc:mariadb://{}/gar", unused_address());
    for (name, value, code) in [
        ("GARHARVEST_DELAI_MAXIMAL_MOISSON", "une heure", "MM-02"),
        ("GARHARVEST_SCOLOMFR_XSD", "absent.xsd", "MM-02"),
        ("GARHARVEST_DB_JDBC_CONNECTION_URL", &*closed, "MM-03"),
    ] {
        night(name, value).exits(3);
        let cause = format!("the last night could not start: {code}");
        causes(site).concat().has(&cause);
        site.post_harvest();
        site.run(&["status"]).says(&cause);
        assert_eq!(gauge(site, "night_could_not_start"), "1");
        site.run(&["night"]).exits(0);
        assert_eq!(causes(site), [""; 0]);
        assert_eq!(gauge(site, "night_failed"), "0");
    }

    night("GARHARVEST_LOG_DIR", "taken/logs").exits(0);
    causes(site).concat().has("could not write its log");
    assert_eq!(gauge(site, "night_failed"), "1");
    site.run(&["night"]).exits(0);
    assert_eq!(causes(site), [""; 0]);
}

#[test]
fn a_loss_alarms_above_five_notices_and_above_half() {
    // Stored; then deleted, missing and rejected; new records that are rejected or deleted.
    for (stored, [deleted, missing, rejected], strangers, is_alarming) in [
        (6, [5, 0, 0], 0, false),
        (7, [6, 0, 0], 0, true),
        (12, [0, 6, 0], 0, false),
        (11, [0, 6, 0], 0, true),
        (6, [0, 0, 5], 0, false),
        (6, [0, 0, 6], 0, true),
        (11, [2, 2, 2], 0, true),
        (6, [1, 0, 1], 7, false),
        (0, [0, 0, 0], 7, false),
    ] {
        let site = Site::sqlite();
        site.harvest_and_post_harvest(notices(stored));
        let mut old = notices(stored).into_iter().skip(missing);
        let mut new = Vec::from_iter(old.by_ref().take(deleted).map(Notice::deleted));
        new.extend(old.by_ref().take(rejected).map(|it| it.attributes("UAI")));
        new.extend(old);
        new.extend((0..strangers).map(|at| notice(&format!("bad{at}")).url("x")));
        new.extend((0..strangers).map(|at| notice(&format!("gone{at}")).deleted()));
        site.serve_and_harvest(new);
        let withdrawn = deleted + missing;
        let found = causes(&site).concat();
        assert_eq!(!found.is_empty(), is_alarming, "{stored}: {found}");
        if is_alarming {
            found.has(&format!("withdrew {withdrawn} and rejected {rejected};"));
        }
        let mail = site.smtp.report().text;
        assert_eq!(
            mail.contains("MM-109"),
            is_alarming && withdrawn > 0,
            "{mail}"
        );
    }
}

on_both!(a_loss_alarms_until_the_notices_are_back_or_it_is_accepted);

fn a_loss_alarms_until_the_notices_are_back_or_it_is_accepted(site: &Site) {
    let lose = |edit: fn(Notice) -> Notice| {
        site.serve_and_harvest(
            notices(7)
                .into_iter()
                .map(|it| edit(it).dated("2025-03-10")),
        );
        site.smtp.take();
        // The datestamps are now too old for an incremental list.
        site.serve_and_harvest(notices(7).into_iter().map(edit))
            .says("0 collected");
        site.smtp.report().text.lacks("MM-109");
        causes(site).concat().has("pub: of 7 notices");
        assert_eq!(gauge(site, "catalogue_lost"), "1");
    };
    site.incremental();
    site.harvest_and_post_harvest(notices(7));
    lose(|it| it.attributes("UAI"));
    causes(site).concat().has("must mend").lacks("--allow");
    site.serve_and_harvest(notices(7).into_iter().map(|it| it.dated("2025-03-10")));
    assert_eq!(causes(site), [""; 0]);

    lose(Notice::deleted);
    site.run(&["status"]).says("withdrew 7 and rejected 0");
    site.run(&["harvest", "pub", "--allow-mass-missing"])
        .exits(0);
    site.harvest().exits(0);
    assert_eq!(causes(site), [""; 0]);
    assert_eq!(gauge(site, "catalogue_lost"), "0");
}

on_both!(a_loss_is_found_even_if_its_harvest_died);

fn a_loss_is_found_even_if_its_harvest_died(site: &Site) {
    site.harvest_and_post_harvest(notices(7));
    let (mut notices, picture) = (notices(7), Arc::new(AtomicBool::new(false)));
    let kept = notices.remove(0);
    site.oai
        .serve(notices.into_iter().map(Notice::deleted).chain([kept]));
    // Pictures are fetched once the deletions are stored.
    let is_held = picture.clone();
    site.oai.meddle(move |request, reply| {
        if is_picture(request) {
            is_held.store(true, Ordering::SeqCst);
            wait_until(|| !is_held.load(Ordering::SeqCst));
        }
        reply
    });
    let mut child = site.spawn(&["harvest", "pub"]);
    wait_until(|| picture.load(Ordering::SeqCst));
    child.kill().and_then(|()| child.wait()).unwrap();
    site.oai.behave();
    picture.store(false, Ordering::SeqCst);
    site.harvest().exits(0);
    causes(site).concat().has("of 7 notices").has("withdrew 6");
}

#[test]
fn only_so_many_failures_in_a_row_raise_the_alarm() {
    let site = Site::sqlite();
    site.set("surveillance.echecs=3");
    site.oai.serve(notices(1));
    let rings_after = |is_up: bool| {
        site.oai
            .meddle(move |_, reply| if is_up { reply } else { Reply::empty(500) });
        site.run(&["night"]).exits(i32::from(!is_up));
        !causes(&site).is_empty()
    };
    let nights = [false, false, true, false, false, false, false, true];
    let alarms = [false, false, false, false, false, true, true, false];
    assert_eq!(nights.map(rings_after), alarms);

    // A harvest that dies is no fault of the publisher's.
    let (mut harvest, _gate) = crate::support::gate::held_midway(&site);
    harvest.kill().and_then(|()| harvest.wait()).unwrap();
    causes(&site)[0].has("died");
    for wrong in [0, 31] {
        site.set(&format!("surveillance.echecs={wrong}"));
        site.run(&["status", "--check"])
            .exits(3)
            .complains("de 1 à 30");
    }
}
