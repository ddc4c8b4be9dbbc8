//! A resource is its identifier's entry, and a record only its present envelope.

use itertools::Itertools;

use crate::support::notice::uuid;
use crate::support::*;

const LATER: &str = "2025-03-10";

fn textbook() -> Notice {
    notice("a").app(1).attributes("UAI IDO NOM")
}

fn mother() -> Notice {
    notice("m").mother("@a", "GAR:AttributsFamille = [IDC]")
}

/// All that a class depends on.
fn service(site: &Site) -> Vec<String> {
    let rows = site.db.dump(|table| {
        table.starts_with("statut")
            || ["notice_liaison_valide", "notice_oidc", "demande_dcp"].contains(&table)
    });
    let notices = site
        .db
        .rows("SELECT notice_id_interne, notice_supprime, notice_chemin_vignette FROM notice");
    [rows, notices, site.files("registry"), site.files("img")].concat()
}

fn served(site: &Site) -> Vec<String> {
    site.add_platform();
    site.whole_night([textbook(), mother()]);
    site.decide_all("approve");
    service(site)
}

on_both!(a_renamed_record_takes_its_resource_over_however_the_old_one_goes);
fn a_renamed_record_takes_its_resource_over_however_the_old_one_goes(site: &Site) {
    let before = served(site);
    let tombstone = |name| notice(name).deleted().dated(LATER);
    for (name, list) in [
        ("b", vec![textbook().renamed("b")]),
        (
            "c",
            vec![
                textbook().renamed("c"),
                notice("never").deleted(),
                tombstone("b"),
            ],
        ),
        ("d", vec![tombstone("c"), textbook().renamed("d")]),
        (
            "a",
            vec![textbook().renamed("a"), textbook().renamed("twin")],
        ),
    ] {
        site.oai.serve(list.into_iter().chain([mother()]));
        site.run(&["--harvest", "pub", "--dry-run"])
            .exits(0)
            .says("1 updated")
            .says("0 missing");
        site.harvest().exits(0).says("1 updated").says("0 missing");
        site.post_harvest();
        assert_eq!(site.notices("notice_id_interne")[0], format!("{name}|1"));
        assert_eq!(service(site), before, "{name}");
    }
    site.whole_night([mother()]);
    site.whole_night([mother(), textbook().renamed("back")]);
    assert_eq!(service(site), before);
}

on_both!(an_incremental_harvest_asks_whether_the_old_record_is_gone);
fn an_incremental_harvest_asks_whether_the_old_record_is_gone(site: &Site) {
    site.incremental();
    let before = served(site);
    let heir = || textbook().renamed("b").dated(LATER);
    site.night([textbook(), mother(), heir()])
        .says("1 rejected");
    site.oai.meddle(|request, reply| {
        request
            .argument("identifier")
            .map_or(reply, |_| Reply::empty(500))
    });
    site.oai.state().now = "2025-04-01T00:00:00Z";
    site.night([mother(), heir()]).says("1 rejected");
    site.harvest().exits(0).says("0 collected");
    site.oai.behave();
    site.harvest().exits(0).says("1 updated");
    site.whole_night([mother(), textbook().renamed("c").dated("2025-04-01")]);
    assert_eq!(
        (site.notices("notice_id_interne"), service(site)),
        (vec!["c|1".into(), "m|2".into()], before)
    );
    site.run(&["status", "pub"]).says("0 rejected, lock");
}

#[test]
fn renaming_every_record_is_no_mass_disappearance_even_if_some_are_rejected() {
    let site = Site::sqlite();
    site.oai.state().page_size = 100;
    let plain = || {
        notices(300)
            .into_iter()
            .map(|notice| notice.without("relation", ""))
    };
    site.night(plain());
    let renamed = plain().enumerate().map(|(at, notice)| {
        let notice = if at < 30 {
            notice.attributes("UAI")
        } else {
            notice
        };
        notice.renamed(&format!("new{at}"))
    });
    site.night(renamed)
        .says("0 created, 270 updated, 0 unchanged, 0 deleted, 30 rejected; 0 missing");
    site.log("moisson-pub").lacks("MM-70");
}

on_both!(any_other_claim_on_an_identifier_is_refused);
fn any_other_claim_on_an_identifier_is_refused(site: &Site) {
    let other = site.other();
    site.night([notice("a"), notice("b")]);
    site.night([
        notice("a").renamed("x").publisher("555555555"),
        notice("b").renamed("y"),
        notice("b"),
    ])
    .says("2 rejected; 1 missing");
    other.serve([
        notice("a"),
        notice("z").identifier_of("b").edit(">ark<", ">PURL<"),
    ]);
    site.run(&["--harvest", "other"])
        .exits(0)
        .says("2 rejected");
    assert_eq!(site.log("moisson-other").matches("MM-70").count(), 2);
    site.night([notice("b").edit(">ark<", ">DOI<")])
        .says("1 updated");
}

#[test]
fn a_renaming_is_left_to_the_next_harvest_when_the_list_breaks_off() {
    let site = Site::sqlite();
    site.night([notice("a")]);
    site.oai
        .serve([notice("a").renamed("b"), notice("x"), notice("a")]);
    site.oai.spoil(2, 1, |_| Reply::empty(500));
    site.harvest().exits(1).says("1 collected: 1 created");
    assert_eq!(site.notices(STATE)[0], "a|CREATED|0");
}

on_both!(two_spellings_of_a_url_are_one_url);
fn two_spellings_of_a_url_are_one_url(site: &Site) {
    let odd = || {
        notice("odd").url("HTTPS://Manuels.Example:443/odd").native(
            &uuid(1),
            "Fr.App://Retour/x",
            "Une",
        )
    };
    site.night([odd(), notice("plain")]);
    site.night([
        odd(),
        notice("plain"),
        notice("a").url_of("odd"),
        notice("b").url("https://MANUELS.example/odd"),
        notice("c").url("https://manuels.example:443/plain"),
        notice("d").native(&uuid(2), "fr.app://retour/x", "Autre"),
        notice("e").url_of("ODD"),
        notice("f").url("https://manuels.example:8443/odd"),
    ])
    .says("2 created")
    .says("4 rejected");
    site.night([notice("odd").url_of("ailleurs"), notice("a").url_of("odd")])
        .says("1 created, 1 updated");
}

on_both!(stored_notices_that_clash_both_stay_and_test_names_them);
fn stored_notices_that_clash_both_stay_and_test_names_them(site: &Site) {
    site.night([notice("a"), notice("b")]);
    site.db.execute("UPDATE notice SET notice_id = 'ark:/99999/a', notice_type_id = 'PURL', notice_url_acces = 'https://manuels.example/a' WHERE notice_id_interne = 2");
    let twin = notice("b").title("Neuf").identifier_of("a").url_of("a");
    site.night([notice("a").title("Neuf"), twin])
        .says("2 updated");
    site.run(&["test"])
        .exits(0)
        .says("oai:a and oai:b both have ark:/99999/a")
        .says("both have https://manuels.example/a");
}

on_both!(a_value_given_up_on_a_later_night_goes_to_the_record_that_wanted_it);
fn a_value_given_up_on_a_later_night_goes_to_the_record_that_wanted_it(site: &Site) {
    site.incremental();
    let other = site.other();
    other.serve([notice("holder").app(1)]);
    site.run(&["--harvest", "other"]).exits(0);
    let list = |x: Notice| [x, notice("url").url_of("x"), notice("app").app(1)];
    site.night(list(notice("x"))).says("2 rejected");
    site.harvest().exits(0).says("0 collected");
    site.night(list(notice("x").url_of("ailleurs").dated(LATER)))
        .says("1 created, 1 updated");
    other.serve([notice("holder")]);
    site.run(&["--harvest", "other"]).exits(0);
    site.harvest().exits(0).says("1 created");
    site.oai.take_starts();
    site.harvest().exits(0);
    assert_eq!(site.oai.take_starts(), ["2025-03-09"]);
}

#[test]
fn a_freed_url_goes_to_the_first_listed() {
    let site = Site::sqlite();
    site.night([notice("old")]);
    site.night([
        notice("first").url_of("old"),
        notice("old").url_of("ailleurs"),
        notice("second").url_of("old"),
    ]);
    assert_eq!(
        site.notices("notice_id_interne").iter().join(" "),
        "old|1 first|2"
    );
}
