//! Many requests: filters, groups, and decisions that are all taken or none.

use itertools::Itertools;

use super::{asking, dcp};
use crate::support::*;

fn wanting(name: &str) -> Notice {
    notice(name).attributes("UAI IDO DIV")
}

on_both!(many_requests_are_decided_all_or_none);

fn many_requests_are_decided_all_or_none(site: &Site) {
    site.harvest_and_post_harvest(["a", "b", "c"].map(wanting));
    dcp(site, "approve 1 2 9")
        .exits(1)
        .complains("no request was decided: there is no request 9");
    assert_eq!(site.pending().len(), 3);
    dcp(site, "reject 2 3 3")
        .exits(0)
        .says("for ark:/99999/c (Manuel c)");
    dcp(site, "reject 1 2")
        .exits(1)
        .complains("request 2 has already been decided");
    dcp(site, "approve 1 2").exits(0);
    assert_eq!(site.released(), ["1|UAI|IDO|DIV", "1|UAI|IDO|DIV", "0|"]);
}

#[test]
fn identical_requests_of_one_publisher_and_host_are_listed_together() {
    let site = &Site::sqlite();
    let _other = site.other();
    let others = [
        wanting("theirs").publisher("555555555"),
        wanting("elsewhere").url("https://ailleurs.example/"),
        asking("NOM"),
    ];
    site.harvest_and_post_harvest((1..=40).map(|n| wanting(&format!("r{n}"))).chain(others));
    dcp(site, "suspend ark:/99999/r40 --reason Fuite").exits(0);
    let run = dcp(site, "list").exits(0).says("39 identical requests");
    let run = run.says(&format!("Requests   {}\n", (1..=39).join(" ")));
    assert_eq!(run.stdout.matches("  resource  ").count(), 4);
    for (filter, count) in [
        ("--publisher 555555555", 1),
        ("--dtr 222222222", 43),
        ("--dtr 555555555", 0),
        ("--repository other", 0),
        ("--repository pub --publisher 111111111", 42),
    ] {
        let listed = dcp(site, &format!("list --json {filter}")).json();
        assert_eq!(listed.as_array().unwrap().len(), count, "{filter}");
    }
}

#[test]
fn the_list_gives_the_declaration_and_only_the_warnings_that_matter() {
    let site = &Site::sqlite();
    let notice = asking("NOM").string("GAR : déclaration  de conformité = ARK:/49591/x");
    site.harvest_and_post_harvest([notice
        .edit("044-num-004", "044-num-003")
        .without("relation", "")]);
    dcp(site, "list").says("Conformity ARK:/49591/x");
    let request = &dcp(site, "list --json").json()[0];
    assert_eq!(request["declarations"][0], "ARK:/49591/x");
    let codes = request["warnings"]
        .as_array()
        .unwrap()
        .iter()
        .map(|it| &it["code"]);
    assert_eq!(codes.collect_vec(), ["MM-100"]);
}
