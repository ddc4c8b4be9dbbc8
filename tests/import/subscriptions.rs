//! How subscriptions are matched, what `--replace` drops, and the hold on the purge.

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
    site.db
        .execute("UPDATE notice SET notice_date_modification = '2020-01-01 00:00:00'");
    site.harvest().exits(0);
}

on_both!(a_short_file_holds_the_purge_for_its_delay);

fn a_short_file_holds_the_purge_for_its_delay(site: &Site) {
    withdraw(site);
    replace(site, &format!("{}old;2020-01-01;2021-01-01", rows(0..10))).says("0 rows dropped");
    replace(site, &rows(0..2))
        .says("9 rows dropped, 8 of them running")
        .says("dropped 8 of 10 running subscriptions");
    replace(site, &rows(0..2))
        .says("0 rows dropped")
        .says("the purge is held");
    import(site, "", &[]).exits(0);
    import(site, "", &["--replace"])
        .exits(1)
        .complains("has no row");
    site.run(&["post-harvest", "--dry-run"])
        .exits(0)
        .stdout
        .lacks("would purge");
    site.post_harvest().says("0 purged");
    site.log("post-moissonnage")
        .has("Purge suspendue pour 1 notice ");

    for (days, held) in [(29, true), (30, false)] {
        let at = chrono::Utc::now() - chrono::TimeDelta::days(days);
        site.db.execute(&format!(
            "UPDATE garharvest_purge_hold SET dropped_at = '{}'",
            at.format("%F %T")
        ));
        assert_eq!(is_held(site), held);
        site.post_harvest()
            .says(if held { "0 purged" } else { "1 purged" });
    }
}

on_both!(the_hold_ends_when_the_subscriptions_are_back);

fn the_hold_ends_when_the_subscriptions_are_back(site: &Site) {
    withdraw(site);
    replace(site, &rows(0..10));
    replace(site, &rows(0..2));
    assert!(is_held(site));
    import(site, &rows(2..9), &[]).exits(0).stdout.lacks("held");
    assert!(!is_held(site));
    site.post_harvest().says("1 purged");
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
