//! How subscriptions are matched, what `--replace` drops, and what they hold back from the purge.

use std::ops::Range;

use itertools::Itertools;

use crate::support::*;

fn rows(resources: Range<u32>) -> String {
    resources
        .map(|n| format!("ark:/99999/k{n};2020-09-01;2099-08-31\n"))
        .join("")
}

fn import(site: &Site, rows: &str, options: &[&str]) -> Run {
    site.write("s.csv", format!("id_ressource;date_debut;date_fin\n{rows}"));
    site.run(&[&["import", "abonnement", "s.csv"], options].concat())
}

fn replace(site: &Site, rows: &str) -> Run {
    import(site, rows, &["--replace"]).exits(0)
}

/// Whether the purge is held, on which `status --check` and the metric agree.
fn is_held(site: &Site) -> bool {
    let check = site.run(&["status", "--check"]);
    let held = check.stdout.contains("the purge is held until");
    check.exits(held.into());
    site.run(&["status", "--metrics"])
        .says(&format!("garharvest_purge_held {}\n", u8::from(held)));
    held
}

/// The notice `k9` is gone, and waits for nothing but its subscriptions.
fn withdraw(site: &Site) {
    site.add_platform();
    site.harvest_and_post_harvest([notice("k0"), notice("k9")]);
    site.serve_and_harvest([notice("k0"), notice("k9").deleted()]);
    site.wait(31);
    site.harvest().exits(0);
}

on_both!(a_short_file_holds_the_purge_for_its_delay);

fn a_short_file_holds_the_purge_for_its_delay(site: &Site) {
    withdraw(site);
    replace(site, &format!("{}old;2020-01-01;2021-01-01", rows(0..10))).says("0 rows dropped");
    replace(site, &rows(0..9))
        .says("2 rows dropped, 1 of them running")
        .says("for 1 withdrawn resource whose subscription left")
        .says("ark:/99999/k9");
    replace(site, &rows(0..9))
        .says("0 rows dropped")
        .says("the purge is held");
    import(site, "", &[]).exits(0);
    import(site, "", &["--replace"])
        .exits(1)
        .complains("has no row");
    site.run(&["post-harvest", "--dry-run"])
        .exits(0)
        .says("waits for the end of its hold");
    site.night_after(29).says("0 purged");
    site.log("post-moissonnage")
        .has("Purge suspendue pour 1 notice ");
    assert!(is_held(site));
    site.night_after(1).says("1 purged");
    assert!(!is_held(site));
}

on_both!(a_table_that_is_being_reloaded_purges_nothing_that_it_spared);

fn a_table_that_is_being_reloaded_purges_nothing_that_it_spared(site: &Site) {
    let fill = || {
        site.db
            .execute("INSERT INTO abonnement (id_ressource) VALUES ('ark:/99999/k9')")
    };
    withdraw(site);
    for _ in 0..2 {
        fill();
        site.night_after(40).says("0 purged");
        assert!(!is_held(site));
        site.db.execute("DELETE FROM abonnement");
        assert!(is_held(site));
        site.night_after(0).says("0 purged");
    }
    site.night_after(30).says("1 purged");
}

#[test]
fn a_hold_is_for_one_resource_and_not_for_a_subscription_that_has_ended() {
    let site = &Site::sqlite();
    site.add_platform();
    site.harvest_and_post_harvest(["k0", "k1", "k2", "ended", "live"].map(notice));
    let today = chrono::Utc::now().date_naive();
    replace(
        site,
        &format!(
            "{}{}ark:/99999/ended;2020-01-01;{today}",
            rows(1..3),
            rows(10..30)
        ),
    );
    site.harvest_and_post_harvest([notice("live")]);
    site.wait_with_subscriptions(31);
    replace(site, &rows(2..3)).says("for 1 withdrawn resource");
    site.night_after(0).says("2 purged");
    assert_eq!(site.notices("notice_supprime"), ["k1|1", "k2|1", "live|0"]);
    replace(site, &rows(1..3)).stdout.lacks("held");
    assert!(!is_held(site));
}

on_both!(an_old_import_is_an_alarm_when_a_purge_is_coming);

fn an_old_import_is_an_alarm_when_a_purge_is_coming(site: &Site) {
    let check = || site.run(&["status", "--check"]);
    site.add_platform();
    site.harvest_and_post_harvest(["k0", "k1", "k2"].map(notice));
    replace(site, &rows(0..1));
    site.oai.serve(["k1", "k2"].map(notice));
    site.night_after(365);
    check().exits(0);
    site.harvest_and_post_harvest([notice("k2")]);
    check()
        .exits(1)
        .says("abonnement has not changed since")
        .says("1 withdrawn resource;");

    site.db
        .execute("INSERT INTO abonnement (id_ressource) VALUES ('other')");
    check().exits(0);
    site.night_after(0);
    site.night_after(29);
    check().exits(0);
    site.wait(1);
    check().exits(1);
    replace(site, &rows(0..1));
    check().exits(0);
    site.night_after(30).says("1 purged");
    site.log("post-moissonnage")
        .has("abonnement inchangée depuis");
}

on_both!(case_and_surrounding_spaces_do_not_count);

fn case_and_surrounding_spaces_do_not_count(site: &Site) {
    withdraw(site);
    site.db
        .execute("INSERT INTO abonnement (id_ressource, date_debut, date_fin) VALUES ('\tARK:/99999/K9 ', '2020-09-01', '2099-08-31')");
    site.post_harvest().says("0 purged");
    site.run(&["show", "ark:/99999/k9", "--json"])
        .says("2099-09-01");
    let twice = format!("{}{}", rows(8..10), rows(8..10).to_uppercase());
    import(site, &twice, &[]).exits(0).says("2 rows imported");
    assert_eq!(site.db.one("SELECT COUNT(*) FROM abonnement"), "2");
    replace(site, &rows(8..10).to_uppercase().replace("20", "21")).says("0 rows dropped");
    assert!(!is_held(site));
}

#[test]
fn an_end_that_is_no_date_spares_its_resource() {
    let site = Site::sqlite();
    withdraw(&site);
    site.db
        .execute("INSERT INTO abonnement (id_ressource, date_debut, date_fin) VALUES ('ark:/99999/k9', '', 'juin')");
    site.post_harvest().says("0 purged");
}
