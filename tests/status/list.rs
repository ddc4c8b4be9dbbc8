//! `list`, and the one answer that it shares with `show`.

use itertools::Itertools;
use serde_json::{Value, json};

use crate::support::*;

fn lines(site: &Site, filters: &str) -> Vec<Value> {
    let words = ["list", "--json"].into_iter();
    let words = words.chain(filters.split_whitespace()).collect_vec();
    let found = site.run(&words).exits(0).json();
    found.as_array().unwrap().clone()
}

fn name(line: &Value) -> &str {
    &line["identifier"].as_str().unwrap()["ark:/99999/".len()..]
}

fn names(site: &Site, filters: &str) -> String {
    lines(site, filters).iter().map(name).join(" ")
}

/// Each resource that is not served, with its cause. `show` must say the same of every resource.
#[track_caller]
pub(super) fn unserved(site: &Site) -> String {
    for line in lines(site, "") {
        let identifier = line["identifier"].as_str().unwrap();
        let shown = site.run(&["show", identifier, "--json"]).json();
        assert_eq!(shown["served"], line["served"], "{identifier}");
        assert!(line["served"] == true || shown["reason"] == line["reason"]);
        assert_eq!(
            shown["resource"]["attributes"]["received"],
            line["attributes"]
        );
    }
    let cause = |line: &Value| format!("{}:{}", name(line), line["cause"].as_str().unwrap());
    lines(site, "--not-served").iter().map(cause).join(" ")
}

fn approve_as(site: &Site, author: &str) {
    for id in site.pending() {
        site.run(&["dcp", "approve", &id, "--by", author]).exits(0);
    }
}

on_both!(the_filters_combine_and_a_wrong_one_is_refused);

fn the_filters_combine_and_a_wrong_one_is_refused(site: &Site) {
    site.add_platform();
    site.run(&["list"]).exits(0).says("no resource matches");
    let other = site.other();
    other.serve([notice("d").publisher("555555555").title("Géométrie 2")]);
    site.run(&["harvest", "other"]).exits(0);
    site.harvest_and_post_harvest([
        notice("a").title("L’Œuvre"),
        notice("b").attributes("UAI IDO NOM").title("GÉOMÉTRIE"),
        notice("c"),
    ]);
    site.run(&[
        "dcp",
        "reject",
        &site.pending()[0],
        "--reason",
        "Sans motif",
    ])
    .exits(0);
    for (filters, expected) in [
        ("", "a b c d"),
        ("geometrie", "b d"),
        ("l'oeuvre", "a"),
        ("99999/C", "c"),
        ("%", ""),
        ("--repository other", "d"),
        ("--publisher 555555555", "d"),
        ("--publisher 111111111_000000012345678X géométrie", "b"),
        ("--publisher 999999999", ""),
        ("--not-served", "b"),
        ("--not-served --repository other", ""),
        ("--attribute uai", "a c d"),
        ("--attribute NOM", ""),
        ("--attribute IDC", ""),
        (
            "--attribute [UAI] --repository pub --since 01/01/2020 oeuvre",
            "a",
        ),
    ] {
        assert_eq!(names(site, filters), expected, "{filters}");
    }
    let table = site.run(&["list", "--publisher", "111 111 111"]).stdout;
    assert_eq!(table.lines().count(), 4);
    table.has("ark:/99999/a  L’Œuvre    pub         yes     UAI IDO\n");
    table.has("was refused, for +UAI +IDO +NOM (Sans motif)");
    for (option, value, code, complaint) in [
        ("--attribute", "NON", 1, "NON is not an attribute"),
        ("--repository", "absent", 3, "MM-04"),
        ("--publisher", "11111111", 2, "nine digits"),
        ("--since", "2025-02-30", 2, "2025-09-01"),
        ("--since", "01/09/25", 2, "2025-09-01"),
        ("--json", "--csv", 2, "cannot be used"),
    ] {
        let refused = site.run(&["list", option, value]).exits(code);
        refused.complains(complaint);
    }
}

on_both!(an_attribute_comes_with_its_date_and_its_author);

fn an_attribute_comes_with_its_date_and_its_author(site: &Site) {
    site.add_platform();
    let catalogue = |asked, members| {
        [
            notice("a").attributes(asked),
            notice("b"),
            notice("m1").mother("@a", "GAR:AttributsFamille = [LRA]"),
            notice("m2").mother(members, "GAR:AttributsFamille = [IDC]"),
        ]
    };
    site.harvest_and_post_harvest(catalogue("UAI IDO NOM", "@a"));
    names(site, "--attribute LRA").lacks("a");
    site.run(&["show", "ark:/99999/a"])
        .says("mother ark:/99999/m2; nothing is granted through it");
    approve_as(site, "first");
    site.db
        .execute("UPDATE garharvest_history SET happened_at = '2024-03-01 10:00:00'");
    site.harvest_and_post_harvest(catalogue("UAI IDO NOM PRE", "@a ; @b"));
    approve_as(site, "second");
    site.run(&["dcp", "grant", "ark:/99999/a", "E_NAI", "--by", "third"])
        .exits(0);
    let origins = |code: &str| {
        let told = |line: &Value| {
            let origin = &line["attribute"];
            let is_old = origin["since"].as_str().unwrap() == "2024-03-01T10:00:00Z";
            let age = if is_old { "old" } else { "new" };
            let (source, author) = (&origin["source"], &origin["author"]);
            format!("{} {source} {author} {age}", name(line)).replace('"', "")
        };
        let lines = lines(site, &format!("--attribute {code}"));
        lines.iter().map(told).join(", ")
    };
    assert_eq!(origins("NOM"), "a own first old");
    assert_eq!(origins("PRE"), "a own second new");
    assert_eq!(origins("E_NAI"), "a extra third new");
    assert_eq!(
        origins("IDC"),
        "a family first old, b family second new, m2 family first old"
    );
    let all = json!(["UAI", "IDO", "NOM", "PRE", "E_NAI", "LRA", "IDC"]);
    assert_eq!(lines(site, "/a")[0]["attributes"], all);
    assert_eq!(unserved(site), "");
    let table = site.run(&["list", "/a", "--attribute", "IDC"]);
    table.says("2024-03-01 10:00  first       family of ark:/99999/m2");
    site.run(&["list", "/b", "--attribute", "UAI"])
        .says("automatic");
    let shown = site.run(&["show", "ark:/99999/a"]);
    shown
        .says("mother ark:/99999/m1")
        .says("mother ark:/99999/m2")
        .says("+PRE, by second");

    site.run(&["dcp", "suspend", "ark:/99999/a", "--reason", "Fuite"])
        .exits(0);
    assert_eq!(unserved(site), "a:suspended");
    assert_eq!(names(site, "--attribute IDC"), "b m2");
    site.run(&["dcp", "resume", "ark:/99999/a"]).exits(0);
    assert_eq!(origins("NOM"), "a own first new");
    origins("IDC").has("a family first new");

    site.db.execute("DELETE FROM garharvest_history");
    site.run(&["list", "--attribute", "NOM"])
        .says("unknown  unknown");
}

on_both!(since_tells_what_changed_and_how);

fn since_tells_what_changed_and_how(site: &Site) {
    site.harvest_and_post_harvest(["a", "b", "c"].map(notice));
    site.db
        .execute("UPDATE garharvest_history SET happened_at = '2024-03-01 23:30:00'");
    site.harvest_and_post_harvest([notice("a").url_of("z"), notice("b").deleted(), notice("c")]);
    for (date, expected) in [
        ("2024-03-01", "a b c"),
        ("2024-03-01T23:30", "a b c"),
        ("2024-03-02T00:30:00+01:00", "a b c"),
        ("2024-03-01T23:30:01", "a b"),
        ("02/03/2024", "a b"),
        ("2999-01-01", ""),
    ] {
        assert_eq!(names(site, &format!("--since {date}")), expected, "{date}");
    }
    let since = ["list", "--since", "2024-03-02"];
    Run::of(site.command(&since).env("TZ", "CET-1")).says("ark:/99999/c");
    site.run(&since)
        .says("url: https://manuels.example/a -> https://manuels.example/z");
    site.run(&["reset", "pub"]).exits(0);
    site.serve_and_harvest([notice("a")]);
    assert_eq!(names(site, ""), "a");
    let changed = lines(site, "--since 2024-03-02");
    let told = changed.iter().map(|line| {
        let changes = line["changes"].as_array().unwrap().iter();
        changes.map(|it| it["event"].as_str().unwrap()).join(" ")
    });
    assert_eq!(
        told.collect_vec(),
        ["url removed appeared", "deleted removed", "removed"]
    );
}

on_both!(since_finds_a_removed_resource_by_every_filter);

fn since_finds_a_removed_resource_by_every_filter(site: &Site) {
    site.harvest_and_post_harvest([notice("a").title("Géométrie"), notice("b")]);
    let publisher = lines(site, "")[0]["publisher"]["id"].clone();
    let by_publisher = format!("--publisher {}", publisher.as_str().unwrap());
    site.run(&["reset", "pub"]).exits(0);
    let add = ["repository", "add", "other", &site.oai.url()];
    site.run(&add).exits(0);
    let removed = |filters: &str| names(site, &format!("--since 2024-03-01 {filters}"));
    for (filters, expected) in [
        ("--repository pub", "a b"),
        ("--repository other", ""),
        (&by_publisher, "a b"),
        ("--publisher 999999999", ""),
        ("geometrie --repository pub --not-served", "a"),
        ("--attribute UAI", ""),
    ] {
        assert_eq!(removed(filters), expected, "{filters}");
    }
    assert_eq!(names(site, "--repository pub"), "");

    // This is how version 2 recorded a removal.
    site.db.execute(
        "UPDATE garharvest_removed SET title = NULL, repository_code = NULL, publisher_id = NULL",
    );
    assert_eq!(removed(""), "a b");
    assert_eq!(removed("--repository pub"), "");
}

on_both!(since_tells_of_a_new_title_and_of_the_last_other_edit);

fn since_tells_of_a_new_title_and_of_the_last_other_edit(site: &Site) {
    site.harvest_and_post_harvest(["a", "b", "c"].map(notice));
    site.db
        .execute("UPDATE garharvest_history SET happened_at = '2024-03-01 10:00:00'");
    for word in ["décimaux", "angles"] {
        let reworded = notice("b").edit("fractions", word);
        site.harvest_and_post_harvest([notice("a").title("Algèbre"), reworded, notice("c")]);
    }
    let changed = lines(site, "--since 2024-03-02");
    let told = changed.iter().map(|line| {
        let changes = line["changes"].as_array().unwrap().iter();
        let mut changes = changes.map(|it| format!("{} {}", it["event"], it["new"]));
        format!("{} {}", name(line), changes.join(", ")).replace('"', "")
    });
    assert_eq!(told.collect_vec(), ["a title Algèbre", "b edited null"]);
}

on_both!(a_spreadsheet_takes_each_title_for_text);

fn a_spreadsheet_takes_each_title_for_text(site: &Site) {
    let read = [
        "=1+1",
        "+ de maths",
        "-A1",
        "@A1",
        "007",
        "3/4",
        "1e5",
        "Mars 2024",
        "Vrai",
    ];
    let plain = ["6e", "Maths 5e", "2 fois 3", "Mars", "Un; \"deux\", trois"];
    let titles = read.iter().chain(&plain).enumerate();
    site.serve_and_harvest(titles.map(|(at, title)| notice(&format!("n{at:02}")).title(title)));
    let text = site.run(&["list", "--csv"]).exits(0).stdout;
    assert!(text.starts_with("\u{feff}\"identifier\";\"title\";"));
    assert_eq!(text.matches("\r\n").count(), 1 + read.len() + plain.len());
    let mut reader = csv::ReaderBuilder::new();
    let rows = reader.delimiter(b';').from_reader(text.as_bytes());
    let titles = rows.into_records().map(|row| row.unwrap()[1].to_owned());
    let guarded = read.map(|title| format!("'{title}")).into_iter();
    let expected = guarded.chain(plain.map(String::from));
    assert_eq!(titles.collect_vec(), expected.collect_vec());
}

#[test]
fn every_word_is_sought_and_rejected_notices_are_pointed_to() {
    let site = &Site::sqlite();
    site.harvest_and_post_harvest([
        notice("a").title("Azur Mathématiques 5e"),
        notice("b")
            .title("Azur 4e")
            .url("https://ailleurs.example/b"),
        notice("c").title("Azur Histoire 5e").publisher("999999999"),
    ]);
    for (words, expected) in [
        ("5e AZUR", "a"),
        ("azur editeur", "a b"),
        ("ailleurs 99999/b", "b"),
        ("azur 3e", ""),
        ("--dtr 222222222", "a b"),
        ("--dtr 111111111", ""),
    ] {
        assert_eq!(names(site, words), expected, "{words}");
    }
    let run = site
        .run(&["list", "azur 5e"])
        .exits(0)
        .complains("garharvest show ark:/99999/c");
    run.stdout.lacks("Histoire");
    assert_eq!(site.run(&["list", "azur 4e"]).stderr, "");
}

#[test]
fn long_titles_that_differ_look_different() {
    let site = &Site::sqlite();
    let long = "Un très long titre de collection, qui ne dit rien";
    site.harvest_and_post_harvest([
        notice("a").title(&format!("{long}, édition 2024")),
        notice("b").title(&format!("{long}, édition 2025")),
        notice("c").title(&format!("{long} 5e {long}")),
        notice("d").title(&format!("{long} 4e {long}")),
    ]);
    let table = site.run(&["list"]).stdout;
    table
        .has("…")
        .has("édition 2024")
        .has("édition 2025")
        .has(" 5e ")
        .has(" 4e ");
}
