//! Which notice gets an identifier, a URL or an OIDC value that two of them want.

use itertools::Itertools;

use super::LATER;
use crate::support::notice::uuid;
use crate::support::*;

on_both!(the_stored_notice_keeps_its_values_even_once_deleted);

fn the_stored_notice_keeps_its_values_even_once_deleted(site: &Site) {
    site.other();
    site.serve_and_harvest([notice("old").app(1)]);
    let rivals = [
        notice("u").url_of("old"),
        notice("i").identifier_of("old").publisher("555555555"),
        notice("n").app(1),
        notice("OLD").app(2),
        notice("u2").url_of("OLD"),
    ];
    site.serve_and_harvest(rivals.iter().cloned().chain([notice("old").deleted()]))
        .says("1 created")
        .says("4 rejected");
    site.harvest().exits(0).says("4 rejected");
    assert_eq!(site.notices(STATE), ["old|DELETED|1", "OLD|CREATED|0"]);
    site.log("moisson-pub").has("MM-25 La notice a été rejetée car l’url d’accès https://manuels.example/old est déjà utilisée par la notice oai:old");
    site.serve_and_harvest([notice("OLD").identifier_of("new")])
        .says("1 rejected");
    site.log("moisson-pub").has("MM-71 L'identifiant de la ressource a changé : ARK:ark:/99999/OLD est devenu ARK:ark:/99999/new");
}
on_both!(a_url_can_pass_to_a_notice_listed_before_its_holder);

fn a_url_can_pass_to_a_notice_listed_before_its_holder(site: &Site) {
    site.serve_and_harvest([notice("old")]);
    site.serve_and_harvest([
        notice("new").url_of("old"),
        notice("x"),
        notice("y"),
        notice("old").url_of("archive"),
    ])
    .says("3 created, 1 updated");
    let chain = [
        notice("x").url_of("y"),
        notice("y").url_of("archive"),
        notice("old").url_of("older"),
    ];
    site.serve_and_harvest(chain).says("3 updated");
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
    site.serve_and_harvest([odd(), notice("plain")]);
    site.serve_and_harvest([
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
    site.serve_and_harvest([notice("odd").url_of("ailleurs"), notice("a").url_of("odd")])
        .says("1 created, 1 updated");
}
on_both!(stored_notices_that_clash_both_stay_and_test_names_them);

fn stored_notices_that_clash_both_stay_and_test_names_them(site: &Site) {
    site.serve_and_harvest([notice("a"), notice("b")]);
    site.db.execute("UPDATE notice SET notice_id = 'ark:/99999/a', notice_type_id = 'PURL', notice_url_acces = 'https://manuels.example/a' WHERE notice_id_interne = 2");
    let twin = notice("b").title("Neuf").identifier_of("a").url_of("a");
    site.serve_and_harvest([notice("a").title("Neuf"), twin])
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
    site.serve_and_harvest(list(notice("x"))).says("2 rejected");
    site.harvest().exits(0).says("0 collected");
    site.serve_and_harvest(list(notice("x").url_of("ailleurs").dated(LATER)))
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
    site.serve_and_harvest([notice("old")]);
    site.serve_and_harvest([
        notice("first").url_of("old"),
        notice("old").url_of("ailleurs"),
        notice("second").url_of("old"),
    ]);
    assert_eq!(
        site.notices("notice_id_interne").iter().join(" "),
        "old|1 first|2"
    );
}
