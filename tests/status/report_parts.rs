//! The invalid links in `report`, and one publisher's part of it.

use crate::support::*;

on_both!(an_invalid_link_is_shown_until_it_is_mended);

fn an_invalid_link_is_shown_until_it_is_mended(site: &Site) {
    let report = || site.run(&["report", "pub"]).exits(0).stdout;
    let mother = || notice("m").mother("@a ; @late", "");
    for _ in 0..2 {
        site.harvest_and_post_harvest([mother(), notice("a")]);
        report()
            .has("MM-118 · avertissement")
            .has("ark:/99999/late » dans GAR:MembresFamille. La ressource n’existe pas.")
            .has("<b>1</b> avec avertissement");
    }
    site.serve_and_harvest([mother(), notice("a"), notice("late")]);
    report().lacks("MM-118");
}

on_both!(a_publisher_sees_its_own_part_and_nothing_of_the_others);

fn a_publisher_sees_its_own_part_and_nothing_of_the_others(site: &Site) {
    site.add_platform();
    site.other();
    let theirs = |name: &str| notice(&format!("their-{name}")).publisher("555555555");
    let faulty = |notice: Notice| notice.edit("ID=01", "ID=1");
    site.harvest_and_post_harvest([notice("a"), notice("b"), theirs("a"), theirs("gone")]);
    site.configure("entrepot_set_oai = 'gar'");
    site.oai.with_lists(|page| {
        page.replace(
            "oai:their-a</identifier>",
            "oai:their-a</identifier><setSpec>x</setSpec>",
        )
    });
    site.harvest_and_post_harvest([
        notice("a"),
        notice("b").edit("</lom:general>", ""),
        faulty(notice("new")),
        theirs("a").mother("@their-typo", ""),
        theirs("gone").deleted(),
        faulty(theirs("new")),
        notice("stranger").publisher("777777777"),
        notice("nobody").edit("</lom:general>", ""),
    ]);
    let report = |siren| site.run(&["report", "pub", "--publisher", siren]).exits(0);
    report("111 111 111")
        .stdout
        .has("<b>2</b> <a href=\"#catalogue")
        .has("<b>2</b> servies<")
        .has("<b>2</b> rejetées<")
        .has("sauf 1 qui y reste")
        .has("1 enregistrement rejeté dont l'éditeur est inconnu")
        .has("oai:new")
        .has("MM-107")
        .lacks("their-")
        .lacks("stranger")
        .lacks("nobody");
    report("555555555")
        .stdout
        .has("their-typo")
        .has("oai:their-new")
        .has("<b>1</b> retirée<")
        .lacks("oai:new");
    report("777777777").stdout.has("MM-74");
    report("888888888").complains("no notice of the publisher 888888888");
    site.run(&["report", "pub"])
        .stdout
        .has("<b>5</b> rejetées<")
        .has("oai:nobody");
}
