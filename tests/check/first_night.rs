//! `check` against a first night, on the same repositories.

use std::collections::BTreeSet;

use itertools::Itertools;
use regex::Regex;
use serde_json::Value;

use super::inputs::fresh;
use crate::support::http::Request;
use crate::support::repository::{envelope, error, overstated, page};
use crate::support::*;

/// `NAME CODE` for each fault of a record, and `CODE` for each of the list.
type Faults = BTreeSet<String>;

fn items(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().unwrap().iter()
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap()
}

fn named(name: &Value, diagnostic: &Value) -> String {
    let name = text(name).strip_prefix("oai:").unwrap_or("?");
    format!("{name} {}", text(&diagnostic["code"]))
}

fn by_check(site: &Site, query: &str) -> Faults {
    let url = format!("{}?metadataPrefix=lom{query}", site.oai.url());
    let result = check(site, &[&url, "--json", "--thumbnails", "essai"]).json();
    let mut faults = Faults::new();
    for notice in items(&result["notices"]) {
        let all = items(&notice["diagnostics"]).filter(|it| it["severity"] != "advice");
        faults.extend(all.map(|it| named(&notice["source"], it)));
    }
    faults.extend(items(&result["list_warnings"]).map(|it| text(&it["code"]).to_owned()));
    let failures = items(&result["failures"])
        .map(text)
        .filter(|it| it.starts_with("MM-"));
    faults.extend(failures.map(|it| it[..5].to_owned()));
    faults
}

/// The batch and `standardise` have no JSON for their faults, so those are read from their mails.
fn by_night(site: &Site) -> Faults {
    let result = site.run(&["harvest", "pub", "--json"]).json();
    let mut faults = Faults::new();
    for record in items(&result["records"]) {
        faults.extend(items(&record["diagnostics"]).map(|it| named(&record["oai_id"], it)));
    }
    let of_list = items(&result["errors"]).chain(items(&result["warnings"]));
    faults.extend(of_list.map(|it| text(&it["code"]).to_owned()));
    let heading = Regex::new(r"(?m)^- oai:(\S+)").unwrap();
    for (command, code) in [
        (&["standardise", "pub"][..], "MM-85"),
        (&["post-harvest"], "MM-118"),
    ] {
        site.smtp.take();
        site.run(command).exits(0);
        for mail in site.smtp.take() {
            let names = heading.captures_iter(&mail.text);
            faults.extend(names.map(|name| format!("{} {code}", &name[1])));
        }
    }
    faults
}

#[track_caller]
fn both_find(site: &Site, query: &str, expected: &str) {
    site.add_platform();
    let (checked, night) = (by_check(site, query), by_night(site));
    assert_eq!(checked, night);
    assert_eq!(checked.iter().join(", "), expected);
}

#[test]
fn the_faults_of_notices_links_and_covers_are_the_same() {
    let site = Site::sqlite();
    site.oai.serve([
        fresh("a").family("GAR:IdRessourcesAppelees = @b"),
        fresh("b"),
        fresh("m").mother("@a ; @b", ""),
        fresh("typo").mother("@a ; @zz", ""),
        fresh("sad").mother("@refused", ""),
        fresh("refused").edit("ID=01", "ID=1"),
        fresh("stranger").family("GAR:IdRessourcesAppelantes = @a"),
        fresh("tool").rtc("@a").attributes("UAI IDO idENT"),
        fresh("tool2").rtc("@tool").attributes("UAI IDO idENT"),
        fresh("copy").url_of("b"),
        fresh("lost"),
        fresh("broken"),
        fresh("untyped").thumbnail("https://pictures.invalid/untyped"),
        fresh("inside").thumbnail(&format!("http://{}/a.png", unused_address())),
        fresh("gone").deleted(),
    ]);
    site.oai.meddle(|request, reply| match &*request.target {
        "/img/lost.png" => Reply::empty(404),
        "/img/broken.png" => Reply::ok(&picture(image::ImageFormat::Png, 40, 40, [9; 3])[..60]),
        _ => reply,
    });
    both_find(
        &site,
        "",
        "broken MM-85, copy MM-25, inside MM-23, lost MM-23, refused MM-26, sad MM-118, \
         stranger MM-118, tool2 MM-118, typo MM-118, untyped MM-84",
    );
    let contents = |folder: &str| {
        let files = site.files(folder).into_iter();
        let read = files.map(|name| std::fs::read(site.path(folder).join(name)).unwrap());
        read.sorted().collect_vec()
    };
    assert_eq!(contents("essai").len(), 9);
    assert!(contents("essai") == contents("img/pub/gar"));
}

#[test]
fn a_record_that_is_listed_twice_counts_by_its_later_datestamp() {
    let site = Site::sqlite();
    let (old, faulty) = ("2020-01-01T00:00:00Z", |name| {
        fresh(name).edit("ID=01", "ID=1")
    });
    site.oai.serve([
        faulty("mended").dated(old),
        fresh("mended"),
        fresh("right"),
        faulty("right").dated(old),
        fresh("spoilt").dated(old),
        faulty("spoilt"),
        fresh("gone").dated(old),
        fresh("gone").deleted(),
        fresh("next").url_of("gone"),
    ]);
    both_find(&site, "", "MM-97, spoilt MM-26");
    check(&site, &[&site.oai.url()]).says("4 notices vérifiées, 1 rejetée");
}

fn is(request: &Request, verb: &str) -> bool {
    request.argument("verb").as_deref() == Some(verb)
}

#[test]
fn the_faults_of_a_list_are_the_same() {
    type Hook = fn(&Request, Reply) -> Reply;
    let vanished = |request: &Request, reply| match page(request) {
        _ if is(request, "ListSets") => error("noSetHierarchy"),
        Some(_) => error("noRecordsMatch"),
        None => reply,
    };
    let cases: [(&str, Hook); 9] = [
        ("", |_, reply| reply),
        ("MM-97", |request, reply| {
            if page(request).is_some() {
                overstated(reply)
            } else {
                reply
            }
        }),
        ("MM-97", |request, reply| {
            if page(request) == Some(2) {
                error("noRecordsMatch")
            } else {
                reply
            }
        }),
        ("MM-107", |request, reply| match page(request) {
            Some(_) => reply.replace("</header>", "<setSpec>autre</setSpec></header>"),
            None => reply,
        }),
        ("MM-106", vanished),
        ("MM-106, MM-11", |request, reply| match page(request) {
            _ if is(request, "ListSets") => envelope("2025-03-10T12:00:00Z", "<ListSets/>"),
            Some(_) => error("badArgument"),
            None => reply,
        }),
        ("? MM-22, MM-90", |request, reply| match page(request) {
            Some(0) => reply.replace("<identifier>oai:a</identifier>", ""),
            _ => reply,
        }),
        ("MM-10", |request, reply| {
            if is(request, "Identify") {
                Reply::empty(403)
            } else {
                reply
            }
        }),
        ("", |request, reply| {
            if is(request, "Identify") {
                error("badVerb")
            } else {
                reply
            }
        }),
    ];
    for (expected, hook) in cases {
        let site = Site::sqlite();
        site.configure("entrepot_set_oai = 'gar'");
        site.oai.serve(["a", "b", "c"].map(fresh));
        site.oai.meddle(hook);
        both_find(&site, "&set=gar", expected);
    }
}

#[test]
fn strict_fails_on_a_warning_of_a_notice_or_of_the_list_and_on_nothing_less() {
    let site = Site::sqlite();
    let url = site.oai.url();
    let exits = |strict: i32| {
        check(&site, &[&url]).exits(0);
        check(&site, &[&url, "--strict"]).exits(strict)
    };
    site.oai.serve([fresh("a").without("relation", "")]);
    exits(1).says("warning[MM-83]");
    site.oai
        .serve([fresh("a").without("learningResourceType", "")]);
    site.oai.state().deleted_record = "";
    exits(0)
        .says("advice[MM-111]")
        .says("note: La gestion des suppressions");
    site.oai.with_lists(overstated);
    exits(1).says("warning[MM-97]").says("1 avertissement");
}
