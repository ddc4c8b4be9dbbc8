//! Which notice gets an identifier, a URL or an OIDC value that two of them want.

use crate::support::*;

on_both!(the_stored_notice_keeps_its_values_even_once_deleted);
fn the_stored_notice_keeps_its_values_even_once_deleted(site: &Site) {
    site.other();
    site.night([notice("old").app(1)]);
    let rivals = [
        notice("u").url_of("old"),
        notice("i").identifier_of("old").publisher("555555555"),
        notice("n").app(1),
        notice("OLD").app(2),
        notice("u2").url_of("OLD"),
    ];
    site.night(rivals.iter().cloned().chain([notice("old").deleted()]))
        .says("1 created")
        .says("4 rejected");
    site.harvest().exits(0).says("4 rejected");
    assert_eq!(site.notices(STATE), ["old|DELETED|1", "OLD|CREATED|0"]);
    site.log("moisson-pub").has("MM-25 La notice a été rejetée car l’url d’accès https://manuels.example/old est déjà utilisée par la notice oai:old");
    site.night([notice("OLD").identifier_of("new")])
        .says("1 rejected");
    site.log("moisson-pub").has("MM-71 L'identifiant de la ressource a changé : ARK:ark:/99999/OLD est devenu ARK:ark:/99999/new");
}

on_both!(a_url_can_pass_to_a_notice_listed_before_its_holder);
fn a_url_can_pass_to_a_notice_listed_before_its_holder(site: &Site) {
    site.night([notice("old")]);
    site.night([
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
    site.night(chain).says("3 updated");
}
