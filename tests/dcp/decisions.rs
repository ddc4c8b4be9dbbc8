//! Who decides, on what grounds, and what the members of a family then receive.

use serde_json::json;

use super::{A, asking, events, mother};
use crate::support::*;

on_both!(every_decision_names_its_author);

fn every_decision_names_its_author(site: &Site) {
    let run = |words: &[&str], variables: &[(&str, &str)]| {
        Run::of(site.command(words).envs(variables.iter().copied())).exits(0)
    };
    let sudo = [("SUDO_USER", "compte-1"), ("USER", "root")];
    site.harvest_and_post_harvest([asking("NOM")]);
    for wrong in [" ", &"é".repeat(256)] {
        site.run(&["dcp", "approve", "1", "--by", wrong]).exits(2);
    }
    run(&["dcp", "approve", "1", "--by", "Équipe DCP"], &sudo);
    run(&["dcp", "grant", A, "E_NAI"], &sudo);
    run(&["dcp", "revoke", A, "E_NAI"], &[("USER", "compte-2")]);
    site.harvest_and_post_harvest([asking("NOM PRO")]);
    for kind in ["approved", "attributes granted"] {
        assert_eq!(
            events(site, "a", kind, "COALESCE(author, '-')"),
            ["Équipe DCP", "compte-1", "compte-2", "-"]
        );
    }
    site.harvest_and_post_harvest([asking("PRE")]);
    site.decide_all("reject");
    let account = Run::of(&mut isolated(&site.path("."), &["id", "-un"])).stdout;
    assert_eq!(events(site, "a", "refused", "author"), [account.trim()]);
}
on_both!(the_list_shows_what_a_decision_rests_on_as_it_is_now);

fn the_list_shows_what_a_decision_rests_on_as_it_is_now(site: &Site) {
    let listed = || site.run(&["dcp", "list", "--json"]).exits(0).json()[0].clone();
    site.serve_and_harvest([asking("NOM DIV").url("https://ancien.example/a")]);
    site.harvest_and_post_harvest([asking("NOM DIV")]);
    let first = listed();
    assert_eq!(
        [&first["changes"], &first["waiting"], &first["hosts"]],
        [&json!([]), &json!(false), &json!(["manuels.example"])]
    );
    assert_eq!(
        first["attributes"][3],
        json!({"code": "DIV", "label": "Division(s)", "category": 3})
    );

    let changed = asking("NOM").string("Attributs GAR : [PRE] pour saluer l'élève ; CIV");
    site.serve_and_harvest([changed.url("https://ailleurs.example/a")]);
    let now = listed();
    assert_eq!(
        [
            &now["waiting"],
            &now["no_longer_asked"]["attributes"],
            &now["also_asked"]["attributes"]
        ],
        [&json!(true), &json!(["DIV"]), &json!(["PRE"])]
    );
    let text = site.run(&["dcp", "list"]).exits(0).stdout;
    text.has("Publisher  111111111_")
        .has(", at ailleurs.example")
        .has("DIV Division(s) (category 3)")
        .has("Wording    Attributs GAR : [PRE] pour saluer l'élève")
        .has(&format!(
            "Warning    {}",
            now["warnings"][0]["code"].as_str().unwrap()
        ))
        .has("url: https://manuels.example/a -> https://ailleurs.example/a")
        .has("no longer asks for DIV")
        .has("now also asks for PRE")
        .lacks("ancien.example");
}
on_both!(an_approval_gives_nothing_to_a_member_that_has_left);

fn an_approval_gives_nothing_to_a_member_that_has_left(site: &Site) {
    let list = |members, codes| {
        [
            mother(members, codes),
            notice("a"),
            notice("b"),
            notice("c"),
        ]
    };
    let approve = || site.run(&["dcp", "approve", &site.pending()[0]]);
    site.harvest_and_post_harvest(list("@a ; @b", "[LRA]"));
    site.harvest_and_post_harvest(list("@a ; @b ; @c", "[IDC]"));
    site.serve_and_harvest(list("@a", "[IDC]"));
    site.run(&["dcp", "list"])
        .says("IDC Identifiant complémentaire (category 4)")
        .says("Member     ark:/99999/a of 111111111_")
        .says("no longer asks for ark:/99999/b ark:/99999/c");
    approve()
        .exits(0)
        .says("approved: +IDC for the family")
        .says("left out");
    assert_eq!(site.family(), "IDC|a");
    site.post_harvest()
        .says("0 approved automatically, 0 pending");

    site.harvest_and_post_harvest(list("@a ; @b", "[IDC]"));
    site.harvest_and_post_harvest(list("@a", "[IDC]"));
    approve().exits(0).says("nothing of it is left");
    assert_eq!((&*site.family(), site.pending().len()), ("IDC|a", 0));

    site.harvest_and_post_harvest(list("@a ; @b", "[IDC]"));
    site.serve_and_harvest(["a", "b", "c"].map(notice));
    approve().exits(1).complains("dissolved");
    for name in ["b", "c"] {
        events(site, name, "family attributes", "new_value")
            .concat()
            .lacks("IDC");
    }
}
on_both!(a_member_s_history_follows_all_its_families);

fn a_member_s_history_follows_all_its_families(site: &Site) {
    let told = || events(site, "a", "family attributes", "COALESCE(new_value, '-')");
    let second = || notice("n").mother("@a", "GAR:AttributsFamille = [IDC] [LRA]");
    let other = site.other();
    other.serve([second()]);
    site.harvest_and_post_harvest([mother("@a", "[LRA]"), notice("a")]);
    site.run(&["--harvest", "other"]).exits(0);
    site.post_harvest();
    site.decide_all("approve");
    assert_eq!(told(), ["LRA", "IDC LRA"]);
    site.harvest_and_post_harvest([notice("a")]);
    site.harvest_and_post_harvest([mother("@a", "[LRA]"), notice("a")]);
    assert_eq!(told().len(), 2, "the other family gives LRA too");

    site.run(&["dcp", "suspend", A, "--reason", "Fuite"])
        .exits(0);
    site.run(&["dcp", "resume", A]).exits(0);
    site.run(&["reset", "other"]).exits(0);
    site.harvest_and_post_harvest([mother("@b", "[LRA]"), notice("a"), notice("b")]);
    assert_eq!(told()[2..], ["-", "IDC LRA", "LRA", "-"]);
}
