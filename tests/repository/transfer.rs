//! `transfer`: resources pass to another repository or publisher without a night out of service.

use crate::support::*;

const ARK: &str = "ark:/99999/a";
on_both!(a_resource_moves_with_all_that_it_has);

fn a_resource_moves_with_all_that_it_has(site: &Site) {
    let other = site.other();
    site.add_platform();
    site.set("mail.gestionnaire.administratif=admin@gar.example");
    let mother = || notice("m").mother("@a", "GAR:AttributsFamille = [IDC]");
    site.harvest_and_post_harvest([textbook(), mother()]);
    site.run(&["standardise", "pub"]).exits(0);
    site.decide_all("approve");
    let service = || {
        (
            site.released(),
            site.family(),
            site.files("registry"),
            site.count("notice_supprime = 0"),
        )
    };
    let before = service();

    site.run(&["transfer", ARK, "ark:/99999/nobody", "--to", "other"])
        .exits(1)
        .complains("nothing was transferred");
    site.run(&["transfer", ARK, "--to", "nowhere"])
        .exits(3)
        .complains("MM-04");
    site.run(&["transfer", ARK, "--to", "other"])
        .exits(0)
        .says("from pub to other");
    assert_eq!(
        site.notices("notice_id_entrepot, notice_chemin_vignette")[0],
        "a|2|other/gar/1.png"
    );
    assert_eq!(
        site.files("img"),
        [
            "other/gar/1.png",
            "other/original/1.png",
            "pub/gar/mere/2.png",
            "pub/original/mere/2.png"
        ]
    );

    // The former repository still lists it, and the new one has another record of that name.
    site.serve_and_harvest([textbook(), mother()])
        .says("1 rejected");
    other.serve([notice("a").deleted()]);
    site.run(&["--harvest", "other"]).exits(0).says("0 missing");
    site.harvest_and_post_harvest([textbook().deleted(), mother()]);
    assert_eq!(service(), before);

    other.serve([textbook().renamed("z").publisher("555555555")]);
    site.run(&["--harvest", "other"]).exits(0).says("1 updated");
    site.post_harvest();
    assert_eq!(
        (service(), &*site.notices("notice_id_interne")[0]),
        (before, "z|1")
    );
    site.smtp
        .take_for("admin@gar.example")
        .text
        .has("éditeur : 111111111 (Éditeur) → 555555555 (Éditeur)");

    other.serve([textbook().renamed("y")]);
    site.run(&["--harvest", "other"])
        .exits(0)
        .says("1 rejected; 1 missing");
}

#[test]
fn within_a_repository_it_lets_another_publisher_have_the_resource() {
    let site = Site::sqlite();
    site.other();
    site.incremental();
    site.serve_and_harvest([textbook()]);
    let heir = || {
        textbook()
            .renamed("b")
            .publisher("555555555")
            .dated("2025-03-10")
    };
    site.serve_and_harvest([heir()]).says("1 rejected");
    site.run(&["transfer", ARK, "--to", "pub"]).exits(0);
    site.serve_and_harvest([textbook().deleted()]);
    assert_eq!(site.count("notice_supprime = 1"), 0);
    site.serve_and_harvest([heir().dated("2025-01-01")]);
    site.run(&["--harvest", "pub", "--full"]).exits(0);
    assert_eq!(site.notices(STATE), ["b|CREATED|0"]);
}
on_both!(a_resource_that_no_record_comes_for_is_missing_after_thirty_days);

fn a_resource_that_no_record_comes_for_is_missing_after_thirty_days(site: &Site) {
    let other = site.other();
    site.harvest_and_post_harvest([textbook()]);
    site.configure("entrepot_statut_moissonnage = 'PENDING'");
    site.run(&["transfer", ARK, "--to", "other"])
        .exits(4)
        .complains("MM-94");
    site.configure("entrepot_statut_moissonnage = 'FREE'");
    site.run(&["transfer", ARK, "--to", "other"]).exits(0);
    site.db
        .execute("UPDATE garharvest_transfer SET transferred_at = '2020-01-01 00:00:00'");
    site.post_harvest();
    assert_eq!(site.notices(STATE), ["a|MISSING|1"]);
    other.serve([textbook()]);
    site.run(&["--harvest", "other"]).exits(0).says("1 updated");
    site.post_harvest();
    assert_eq!(site.notices(STATE), ["a|DONE|0"]);
}

on_both!(a_transfer_stands_while_the_former_repository_lists_the_resource);

fn a_transfer_stands_while_the_former_repository_lists_the_resource(site: &Site) {
    let (other, third) = (site.other(), Repository::start());
    site.declare("third", &third);
    site.add_platform();
    site.harvest_and_post_harvest([notice("a"), notice("b")]);
    site.run(&["transfer", ARK, "--to", "other"]).exits(0);
    let damaged = notice("a").edit("</lom:general>", "</generale>");
    for former in [notice("a"), damaged, notice("a").renamed("new")] {
        site.oai.serve([former, notice("b")]);
        site.night_after(31);
        site.run(&["post-harvest", "--dry-run"])
            .exits(0)
            .stdout
            .lacks("oai:a");
        assert_eq!(site.notices(STATE)[0], "a|DONE|0");
    }
    // Its new repository may hold it too, but no stranger does.
    site.oai.serve([notice("b")]);
    third.serve([notice("a")]);
    other.serve([notice("a").without("title", "")]);
    site.night_after(1);
    assert_eq!(site.notices(STATE)[0], "a|DONE|0");
    other.serve([]);
    site.night_after(1);
    assert_eq!(site.notices(STATE)[0], "a|MISSING|1");
    site.night_after(31).says("1 purged");
}

#[test]
fn within_a_repository_it_stands_while_the_resource_has_its_own_record() {
    let heir = || notice("a").renamed("new").publisher("555555555");
    for (last, state) in [(vec![heir()], "new|DONE|0"), (vec![], "a|MISSING|1")] {
        let site = &Site::sqlite();
        let _other = site.other();
        site.harvest_and_post_harvest([notice("a"), notice("b")]);
        site.run(&["transfer", ARK, "--to", "pub"]).exits(0);
        site.night_after(100);
        site.harvest_and_post_harvest(last.into_iter().chain([notice("b")]));
        assert_eq!(site.notices(STATE)[0], state);
    }
}

#[test]
fn the_history_names_its_author_and_show_does_not_blame_the_former_record() {
    let site = &Site::sqlite();
    let other = site.other();
    site.add_platform();
    site.harvest_and_post_harvest([notice("a")]);
    site.run(&["transfer", ARK, "--to", "other", "--by", "service"])
        .exits(0);
    other.serve([notice("a")]);
    site.night_after(1);
    let shown = site
        .run(&["show", ARK])
        .says("transferred: pub -> other, by service");
    assert_eq!(shown.says("MM-70").stdout.lines().next(), Some("Served"));
}
