//! The list from the beginning that an INCREMENTAL repository gives once a week.

use crate::support::http::Request;
use crate::support::repository::page;
use crate::support::*;

fn harvested(site: &Site) {
    site.incremental();
    site.serve_and_harvest(["a", "b", "c"].map(notice));
    site.oai.take_starts();
}

fn starts_after(site: &Site, days: u32) -> String {
    site.wait(days);
    site.harvest().exits(0);
    site.oai.take_starts().join(" ")
}

on_both!(it_follows_the_changes_and_marks_nothing_missing);

fn it_follows_the_changes_and_marks_nothing_missing(site: &Site) {
    harvested(site);
    site.oai.serve(["a", "backdated"].map(notice));
    assert_eq!(starts_after(site, 6), "2025-03-09");
    assert_eq!(starts_after(site, 1), "2025-03-09 -");
    assert_eq!(site.count("notice_supprime = 0"), 4);
    assert_eq!(starts_after(site, 6), "2025-03-09");
    site.run(&["harvest", "pub", "--full"])
        .exits(0)
        .says("2 missing");
    assert_eq!(starts_after(site, 6), "- 2025-03-09");
}

#[test]
fn it_brings_back_a_withdrawn_resource_that_a_subscription_keeps() {
    let site = &Site::sqlite();
    harvested(site);
    site.db
        .execute("INSERT INTO abonnement (id_ressource) VALUES ('ark:/99999/a')");
    site.oai.serve(["b", "c"].map(notice));
    site.run(&["harvest", "pub", "--full"]).says("1 missing");
    site.oai.serve(["a", "b", "c"].map(notice));
    starts_after(site, 7);
    assert_eq!(site.count("notice_supprime = 0"), 3);
}

#[test]
fn one_that_breaks_off_is_a_warning_and_is_asked_for_again() {
    let is_weekly =
        |request: &Request| page(request) == Some(0) && request.argument("from").is_none();
    for status in [500, 403] {
        let site = &Site::sqlite();
        harvested(site);
        site.oai.meddle(move |request, reply| {
            if is_weekly(request) {
                Reply::empty(status)
            } else {
                reply
            }
        });
        site.oai.serve([notice("new").dated("2025-03-15")]);
        site.oai.state().now = "2025-03-20T12:00:00Z";
        assert_eq!(starts_after(site, 7), "2025-03-09 -");
        assert_eq!(site.count("notice_supprime = 0"), 4);
        let report = site.smtp.report();
        report.subject.has("succès");
        report
            .text
            .has("Avertissement MM-117")
            .has(&status.to_string());
        site.oai.behave();
        assert_eq!(starts_after(site, 1), "2025-03-19 -");
        assert_eq!(starts_after(site, 1), "2025-03-19");
    }
}
