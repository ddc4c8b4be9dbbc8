//! `show`: whether a resource is served, why not, and its history.

use itertools::Itertools;

use crate::support::*;

const A: &str = "ark:/99999/a";

fn first_line(site: &Site, name: &str) -> String {
    site.run(&["show", name])
        .exits(0)
        .stdout
        .lines()
        .next()
        .unwrap()
        .to_owned()
}

fn history(site: &Site, name: &str) -> Vec<String> {
    let story = site.run(&["show", name, "--json"]).exits(0).json();
    let line = |event: &serde_json::Value| {
        ["event", "old", "new"]
            .map(|field| event[field].as_str().unwrap_or_default())
            .join("|")
    };
    story["history"]
        .as_array()
        .unwrap()
        .iter()
        .map(line)
        .collect()
}
on_both!(the_first_line_says_why_a_resource_is_not_served_and_what_to_do);

fn the_first_line_says_why_a_resource_is_not_served_and_what_to_do(site: &Site) {
    let asking = || notice("a").attributes("UAI IDO NOM");
    site.run(&["show", A]).exits(1).complains("no resource");
    site.serve_and_harvest([asking().edit("[MAN]", "[JEU]")]);
    for name in [A, "oai:a", "HTTPS://manuels.example:443/a"] {
        first_line(site, name)
            .has("Not served: its record is rejected (MM-77)")
            .has("harvest pub");
    }
    site.serve_and_harvest([asking()]);
    first_line(site, A).has("Not served").has("post-harvest");
    site.post_harvest();
    first_line(site, A)
        .has("Not served: request 1 is pending")
        .has("dcp approve 1");
    site.decide_all("reject");
    first_line(site, A).has("request 1 was refused");
    site.harvest_and_post_harvest([notice("a")]);
    first_line(site, A)
        .has("Not served: its platform 01")
        .has("import plateforme");
    site.add_platform();
    first_line(site, A).has("registry file is not written");
    site.post_harvest();
    for name in [A, "oai:a", "HTTPS://manuels.example:443/a"] {
        assert_eq!(first_line(site, name), "Served");
    }
    site.run(&["show", "ARK:/99999/A"]).exits(1);
    site.serve_and_harvest([notice("a").url("x")]);
    first_line(site, A)
        .has("Served: in an earlier version")
        .has("MM-31");
    site.harvest_and_post_harvest([notice("b")]);
    first_line(site, A).has("Not served: its record has been missing from its repository since");
    site.run(&["show", A]).says("Purge       from 20");
    site.db.execute(&format!(
        "INSERT INTO abonnement (id_ressource) VALUES ('{A}')"
    ));
    site.run(&["show", A])
        .says("Purge       not while a subscription runs");
    site.run(&["reset", "pub"]).exits(0);
    first_line(site, "oai:a").has("was purged or reset on");
}
on_both!(the_history_has_each_change_with_its_values_and_outlives_the_resource);

fn the_history_has_each_change_with_its_values_and_outlives_the_resource(site: &Site) {
    site.add_platform();
    site.harvest_and_post_harvest([notice("a")]);
    let changed = || {
        notice("a")
            .url("https://autre.example/a")
            .attributes("UAI IDO NOM")
            .edit("222222222", "777777777")
            .renamed("new")
    };
    site.harvest_and_post_harvest([changed()]);
    site.run(&["dcp", "approve", &site.pending()[0], "--reason", "vu"])
        .exits(0);
    site.run(&["dcp", "grant", A, "E_NAI"]).exits(0);
    let before = history(site, A);
    site.harvest_and_post_harvest([changed()]);
    assert_eq!(history(site, A), before, "an unchanged night adds nothing");
    site.harvest_and_post_harvest([changed().deleted()]);
    site.harvest_and_post_harvest([changed()]);
    site.run(&["reset", "pub"]).exits(0);
    let told = history(site, A);
    told[0]
        .has("appeared||")
        .has("\"url\":\"https://manuels.example/a\"")
        .has("\"attributes asked\":\"IDO UAI\"");
    assert_eq!(
        told[1..],
        [
            "approved||+UAI +IDO (automatically)",
            "attributes granted||IDO UAI",
            "renamed|oai:a|oai:new",
            "url|https://manuels.example/a|https://autre.example/a",
            "attributes asked|IDO UAI|IDO NOM UAI",
            "dtr|222222222_0000000000000000|777777777_0000000000000000",
            "requested||+NOM",
            "attributes granted|IDO UAI|IDO NOM UAI",
            "approved||+NOM (vu)",
            "approved||+E_NAI",
            "attributes granted|IDO NOM UAI|E_NAI IDO NOM UAI",
            "deleted||",
            "returned||",
            "removed||",
        ]
    );
    site.post_harvest();
    assert_eq!(history(site, A), told);
    site.db
        .execute("UPDATE garharvest_removed SET removed_at = '2020-01-01 00:00:00'");
    site.post_harvest();
    site.run(&["show", A]).exits(1);
    assert_eq!(site.db.one("SELECT COUNT(*) FROM garharvest_history"), "0");
}
on_both!(an_event_is_written_with_its_change_or_not_at_all);

fn an_event_is_written_with_its_change_or_not_at_all(site: &Site) {
    site.serve_and_harvest([notice("a")]);
    site.db.refuse("notice_vcard", "1 = 1");
    site.oai.serve([notice("a").url("https://autre.example/a")]);
    site.harvest().exits(1);
    assert_eq!(history(site, A).len(), 1);
}

#[test]
fn a_member_shows_all_that_is_known_of_it() {
    let site = Site::sqlite();
    site.add_platform();
    let member = notice("a")
        .app(1)
        .family("GAR:IdRessourcesAppelantes = @m ; @absent")
        .without("classification", "educational_level");
    site.harvest_and_post_harvest([
        notice("m").mother(
            "@a",
            "GAR:AttributsFamille = [IDC]\nGAR:IdRessourcesAppelees = @a",
        ),
        member,
    ]);
    site.decide_all("approve");
    site.run(&["standardise", "pub"]).exits(0);
    let text = site
        .run(&["show", A])
        .exits(0)
        .stdout
        .replace(&site.oai.server.url(""), "");
    let text = regex::Regex::new(", by .*").unwrap().replace_all(&text, "");
    let dates = regex::Regex::new(r"\d{4}-\d\d-\d\d \d\d:\d\d").unwrap();
    insta::assert_snapshot!(
        dates
            .replace_all(&text, "DATE")
            .lines()
            .map(str::trim_end)
            .join("\n")
    );
}

#[test]
fn it_gives_the_subscriptions() {
    let site = Site::sqlite();
    site.harvest_and_post_harvest([notice("a")]);
    site.write(
        "a.csv",
        "ARK:/99999/a;2020-09-01;2021-08-31\nark:/99999/a;2025-09-01;2099-08-31",
    );
    site.run(&["import", "abonnement", "a.csv"]).exits(0);
    site.run(&["show", "ark:/99999/a"])
        .says("1 running, 1 ended; the last day is 2099-08-31");
    let shown = site.run(&["show", "ark:/99999/a", "--json"]).json();
    let first = serde_json::json!({"start": "2020-09-01", "end": "2021-08-31", "running": false});
    assert_eq!(shown["resource"]["subscriptions"][0], first);
}
