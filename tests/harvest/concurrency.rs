//! Harvests side by side: the repository's lock, and values that two repositories want.

use itertools::Itertools;

use crate::support::gate::{Gate, held_midway};
use crate::support::*;

on_both!(of_harvests_started_together_one_runs);

fn of_harvests_started_together_one_runs(site: &Site) {
    site.oai.serve(notices(3));
    let gate = Gate::at(&site.oai, 0);
    let children = std::cell::RefCell::new(
        (0..4)
            .map(|_| site.spawn(&["--harvest", "pub"]))
            .collect_vec(),
    );
    wait_until(|| {
        children
            .borrow_mut()
            .iter_mut()
            .filter_map(|child| child.try_wait().unwrap())
            .count()
            == 3
    });
    site.run(&["--reset", "pub"])
        .exits(4)
        .complains("MM-94 Une moisson est déjà en cours sur cet entrepôt.");
    assert_eq!(site.lock(), "PENDING");
    drop(gate);
    let codes = children
        .into_inner()
        .into_iter()
        .map(|child| Run::finish(child).code.unwrap())
        .sorted();
    assert_eq!(codes.collect_vec(), [0, 4, 4, 4]);
    assert_eq!((site.smtp.take().len(), site.count("1 = 1")), (1, 3));
}
on_both!(a_harvest_whose_lock_was_taken_over_stops_and_leaves_it);

fn a_harvest_whose_lock_was_taken_over_stops_and_leaves_it(site: &Site) {
    let (slow, first_gate) = held_midway(site);
    site.configure("entrepot_date_moissonnage = '2020-01-01 00:00:00'");
    let second_gate = Gate::at(&site.oai, 0);
    let successor = site.spawn(&["--harvest", "pub"]);
    second_gate.wait();
    drop(first_gate);
    Run::finish(slow).exits(1).complains("MM-93");
    assert_eq!((site.count("1 = 1"), &*site.lock()), (2, "PENDING"));
    drop(second_gate);
    Run::finish(successor).exits(0).says("3 created");
    site.log("moisson-pub").has("son verrou est repris");
    assert_eq!(site.lock(), "FREE");
}
on_both!(of_two_repositories_that_want_the_same_values_exactly_one_gets_each);

fn of_two_repositories_that_want_the_same_values_exactly_one_gets_each(site: &Site) {
    let other = Repository::start();
    site.declare("other", &other);
    let catalogue = |side: &str| {
        let name = |kind: &str, n: u8| {
            notice(&format!("{side}-{kind}{n}")).dtr(&format!("{side}@dtr.example"))
        };
        (0..10)
            .flat_map(|n| {
                [
                    name("u", n).url_of(&format!("u{n}")),
                    name("i", n).identifier_of(&format!("i{n}")),
                    name("o", n).app(n),
                ]
            })
            .collect_vec()
    };
    site.oai.serve(catalogue("pub"));
    other.serve(catalogue("other"));
    let gates = [Gate::at(&site.oai, 0), Gate::at(&other, 0)];
    let children = ["pub", "other"].map(|code| site.spawn(&["--harvest", code]));
    gates.iter().for_each(Gate::wait);
    drop(gates);
    for child in children {
        Run::finish(child).exits(0);
    }
    assert_eq!(site.db.one("SELECT COUNT(*), COUNT(DISTINCT notice_id), COUNT(DISTINCT notice_url_acces) FROM notice"), "30|30|30");
    assert_eq!(
        site.db
            .one("SELECT COUNT(*), COUNT(DISTINCT notice_oidc_client_id) FROM notice_oidc"),
        "10|10"
    );
    let mails = site.smtp.take();
    for address in [
        "pub@dtr.example",
        "other@dtr.example",
        "pub@manager.example",
        "other@manager.example",
    ] {
        let told = mails
            .iter()
            .filter(|mail| mail.to == [address])
            .map(|mail| &mail.text)
            .join("");
        for n in 0..10 {
            told.has(&format!("ark:/99999/i{n}"));
        }
    }
    assert!(mails.iter().any(|mail| mail.text.contains("MM-96")));
}
on_both!(a_dead_holders_lock_is_taken_at_once_and_no_other);

fn a_dead_holders_lock_is_taken_at_once_and_no_other(site: &Site) {
    let killed = || {
        site.run(&["reset", "pub"]).exits(0);
        let (mut child, _gate) = held_midway(site);
        site.run(&["harvest", "pub"]).exits(4);
        child.kill().unwrap();
        child.wait().unwrap();
        assert_eq!(site.lock(), "PENDING");
    };
    killed();
    wait_until(|| site.run(&["status"]).stdout.contains("its harvest died"));
    site.run(&["harvest", "pub", "--full"]).exits(0);
    site.log("moisson-pub").has("son verrou est repris");

    // The Java harvester takes it over without a token; the first release sets one and nothing else.
    for change in [
        "UPDATE entrepot_conf SET entrepot_date_moissonnage = '2999-01-01 00:00:00'",
        "UPDATE garharvest_repository SET watched_since = NULL",
    ] {
        killed();
        site.db.execute(change);
        site.harvest().exits(4);
        site.configure("entrepot_statut_moissonnage = 'FREE'");
    }
    site.run(&["reset", "pub"])
        .exits(0)
        .says("2 notices removed");
}
