//! `list --attribute CODE --at DATE`, and the author and date that an attribute keeps.

use serde_json::Value;

use super::{A, asking, dcp, mother};
use crate::support::*;

fn day(ago: u64) -> String {
    (chrono::Utc::now().date_naive() - chrono::Days::new(ago)).to_string()
}

/// Each line as `NAME|SIREN|author|since`, the last in days ago.
fn receivers(site: &Site, code: &str, more: &[&str]) -> Vec<String> {
    let lines = site
        .run(&[&["list", "--json", "--attribute", code], more].concat())
        .exits(0)
        .json();
    let told = |line: &Value| {
        let text = |value: &Value| value.as_str().unwrap_or("?").to_owned();
        let since = text(&line["attribute"]["since"]).parse::<chrono::DateTime<chrono::Utc>>();
        let since = since.map_or("?".into(), |it| {
            (chrono::Utc::now() - it).num_days().to_string()
        });
        let (name, publisher) = (
            text(&line["identifier"]).replace("ark:/99999/", ""),
            text(&line["publisher"]["id"]),
        );
        format!(
            "{name}|{publisher:.3}|{}|{since}",
            text(&line["attribute"]["author"])
        )
    };
    lines.as_array().unwrap().iter().map(told).collect()
}

fn approve(site: &Site, author: &str) {
    dcp(
        site,
        &format!("approve {} --by {author}", site.pending().join(" ")),
    )
    .exits(0);
}

on_both!(a_past_day_has_its_own_receivers_publishers_and_decisions);

fn a_past_day_has_its_own_receivers_publishers_and_decisions(site: &Site) {
    let _other = site.other();
    site.set("mail.gestionnaire.administratif=admin@gar.example");
    site.harvest_and_post_harvest([asking("NOM")]);
    approve(site, "first");
    site.wait(100);
    site.harvest_and_post_harvest([asking("NOM")
        .publisher("555555555")
        .edit("FN:Éditeur", "FN:Repreneur")]);
    let mails = site.smtp.take();
    let mail = mails
        .iter()
        .find(|it| it.text.contains("éditeur :"))
        .unwrap();
    mail.text.has("111111111 (Éditeur) → 555555555 (Repreneur)");
    assert_eq!(receivers(site, "NOM", &[]), ["a|555|first|0"]);
    site.wait(100);
    dcp(site, &format!("revoke {A} NOM")).exits(0);
    site.wait(50);
    dcp(
        site,
        &format!("approve {} --by second", super::last_refusal(site)),
    )
    .exits(0);
    site.wait(50);
    site.run(&["reset", "pub"]).exits(0);
    for (ago, expected) in [
        (301, &[][..]),
        (300, &["a|111|first|300"]),
        (250, &["a|111|first|300"]),
        (200, &["a|555|first|200"]),
        (100, &["a|555|first|200"]),
        (99, &[]),
        (10, &["a|555|second|50"]),
    ] {
        assert_eq!(
            receivers(site, "nom", &["--at", &day(ago)]),
            expected,
            "{ago}"
        );
    }
    let of_seller = |ago| {
        receivers(
            site,
            "NOM",
            &["--at", &day(ago), "--publisher", "111111111"],
        )
    };
    assert_eq!((of_seller(200).len(), of_seller(199).len()), (1, 0));
    site.run(&["list", "--attribute", "NOM", "--at", &day(250)])
        .says("Éditeur");
    site.run(&["list", "--at", &day(1)]).exits(2);
}

#[test]
fn a_mothers_absence_loses_neither_the_author_nor_the_date() {
    let site = &Site::sqlite();
    let all = || [notice("a"), mother("@a", "[IDC]")];
    site.harvest_and_post_harvest(all());
    approve(site, "service");
    site.wait(10);
    site.harvest_and_post_harvest([notice("a")]);
    site.wait(10);
    site.harvest_and_post_harvest(all());
    let both = ["a|111|service|20", "m|111|service|20"];
    assert_eq!(receivers(site, "IDC", &[]), both);
    assert_eq!(receivers(site, "IDC", &["--at", &day(15)]), both);
    assert_eq!(receivers(site, "IDC", &["--at", &day(5)]), [""; 0]);
}

#[test]
fn an_identifier_with_spaces_has_its_own_approver_in_typed_events_and_in_older_text() {
    let site = &Site::sqlite();
    let spaced = || notice("b").edit("ark:/99999/b", "ark:/99999/b 2");
    site.harvest_and_post_harvest([notice("a"), spaced(), mother("@a", "[IDC]")]);
    approve(site, "first");
    site.harvest_and_post_harvest([
        notice("a"),
        spaced(),
        mother("@a ; ark:/99999/b 2", "[IDC]"),
    ]);
    approve(site, "second");
    for _ in 0..2 {
        assert_eq!(
            receivers(site, "IDC", &[]),
            ["a|111|first|0", "b 2|111|second|0", "m|111|first|0"]
        );
        site.db
            .execute("UPDATE garharvest_history SET detail = NULL");
    }
}

#[test]
fn what_is_older_than_the_history_has_no_date_even_once_it_is_removed() {
    let site = &Site::sqlite();
    site.harvest_and_post_harvest([asking("PRO")]);
    site.db.execute("DELETE FROM garharvest_history");
    for _ in 0..2 {
        assert_eq!(receivers(site, "PRO", &["--at", &day(5)]), ["a|111|?|?"]);
        site.run(&["reset", "pub"]).exits(0);
    }
}
