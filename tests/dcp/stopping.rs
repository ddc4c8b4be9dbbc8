//! Suspensions of a publisher or a DTR, and those that outlast their resources.

use super::{A, dcp, events};
use crate::support::*;

fn theirs(name: &str) -> Notice {
    notice(name).publisher("555555555")
}

fn distributable(site: &Site) -> String {
    site.released().iter().map(|row| &row[..1]).collect()
}

on_both!(a_publisher_is_stopped_with_all_that_it_publishes_later);

fn a_publisher_is_stopped_with_all_that_it_publishes_later(site: &Site) {
    let _other = site.other();
    site.harvest_and_post_harvest([notice("a"), notice("b"), theirs("x")]);
    dcp(site, "suspend --publisher 555555555 --dry-run")
        .exits(0)
        .says("would suspend ark:/99999/x (Manuel x)");
    assert_eq!(distributable(site), "111");
    dcp(
        site,
        "suspend --publisher 555555555 --reason Fuite --by service",
    )
    .exits(0)
    .says("1 resource: 1 distributable");
    // One passes to that publisher, and is stopped by the harvest itself.
    site.serve_and_harvest([notice("a"), theirs("b"), theirs("x"), theirs("y")]);
    assert_eq!(distributable(site), "100");
    site.post_harvest();
    assert_eq!(distributable(site), "1000");
    assert_eq!(events(site, "y", "attributes granted", "seq"), [""; 0]);
    assert_eq!(events(site, "y", "suspended", "author"), ["service"]);
    site.run(&["show", "ark:/99999/y"])
        .says("dcp resume --publisher 555555555");
    dcp(site, "list").says("publisher 555555555 (3 resources): Fuite, by service");
    dcp(site, "resume ark:/99999/y")
        .exits(0)
        .says("stays suspended");
    dcp(site, "suspend ark:/99999/x --reason Autre").exits(0);
    dcp(site, "resume --publisher 555555555 --dry-run")
        .exits(0)
        .says("would resume ark:/99999/y");
    assert_eq!(distributable(site), "1000");
    dcp(site, "resume --publisher 555555555")
        .exits(0)
        .says("3 resources: 2 distributable, 1 suspended");
    assert_eq!(distributable(site), "1101");
}

#[test]
fn a_dtr_is_stopped_by_its_siren_and_an_unknown_one_is_pointed_out() {
    let site = &Site::sqlite();
    site.harvest_and_post_harvest([notice("a")]);
    dcp(site, "suspend --dtr 111111111 --reason Fuite")
        .exits(0)
        .says("check its SIREN");
    assert_eq!(distributable(site), "1");
    dcp(site, "suspend --dtr 222222222 --reason Fuite").exits(0);
    assert_eq!(distributable(site), "0");
    for wrong in [
        "--dtr 222222222",
        "--reason Fuite",
        "--dtr 22 --reason Fuite",
        "x --dtr 222222222 --reason Fuite",
    ] {
        dcp(site, &format!("suspend {wrong}")).exits(2);
    }
}

on_both!(only_resume_ends_a_suspension);

fn only_resume_ends_a_suspension(site: &Site) {
    site.harvest_and_post_harvest([notice("a")]);
    dcp(site, &format!("suspend {A} --reason Fuite")).exits(0);
    site.run(&["reset", "pub"]).exits(0);
    site.harvest_and_post_harvest([notice("a")]);
    assert_eq!(distributable(site), "0");
    site.serve_and_harvest([notice("a").deleted()]);
    site.night_after(31).says("1 purged");
    dcp(site, "list").says("ark:/99999/a (0 resources): Fuite");
    dcp(site, &format!("resume {A}"))
        .exits(0)
        .says("no longer suspended");
    site.harvest_and_post_harvest([notice("a")]);
    assert_eq!(distributable(site), "1");
}
