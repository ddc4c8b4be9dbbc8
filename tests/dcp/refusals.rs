//! A refusal answers a whole list, and stands while the notice asks for that list.

use itertools::Itertools;

use super::{asking, mother};
use crate::support::*;

/// What the pending requests add, once a second batch has shown that it has nothing to do.
#[track_caller]
fn requested(site: &Site) -> String {
    site.post_harvest()
        .says("0 approved automatically, 0 pending");
    let rows = site.db.rows(
        "SELECT attributs_ajoutes, membres_ajoutes FROM demande_dcp WHERE statut = 'EN_COURS' ORDER BY id",
    );
    let added = rows.iter().map(|row| row.trim_matches('|')).join(" ");
    added.replace("ark:/99999/", "")
}

fn refuse_any(site: &Site) {
    for id in site.pending() {
        site.run(&["dcp", "reject", &id]).exits(0);
    }
}

fn family_night(site: &Site, members: &str, attributes: &str) {
    site.harvest_and_post_harvest([
        mother(members, attributes),
        notice("a"),
        notice("b"),
        notice("c"),
    ]);
}

/// The family holds IDC for `a`, and asks for `b` and `c` too.
fn growing_family(site: &Site) {
    family_night(site, "@a", "[IDC]");
    site.decide_all("approve");
    family_night(site, "@a ; @b ; @c", "[IDC]");
}
on_both!(any_other_list_is_a_new_request);

fn any_other_list_is_a_new_request(site: &Site) {
    for (codes, released, added) in [
        ("NOM PRE P_MEL", "0|", "UAI|IDO|NOM|PRE|P_MEL"),
        ("P_MEL NOM PRE", "0|", ""),
        ("PRE", "0|", "UAI|IDO|PRE"),
        ("PRE PRO", "0|", "UAI|IDO|PRE|PRO"),
        ("PRE", "0|", "UAI|IDO|PRE"),
        ("PRO", "1|UAI|IDO|PRO", ""),
        ("PRO NOM PRE", "1|UAI|IDO|PRO", "NOM|PRE"),
        ("PRO NOM DIV", "1|UAI|IDO|PRO", "NOM|DIV"),
        ("PRO", "1|UAI|IDO|PRO", ""),
        ("PRO NOM DIV", "1|UAI|IDO|PRO", "NOM|DIV"),
        // A refused modification removes nothing, and its removal alone needs nobody.
        ("NOM DIV", "1|UAI|IDO|PRO", "NOM|DIV"),
        ("DIV NOM", "1|UAI|IDO|PRO", ""),
        ("", "1|UAI|IDO", ""),
    ] {
        site.harvest_and_post_harvest([asking(codes)]);
        assert_eq!(
            (&*requested(site), &*site.released()[0]),
            (added, released),
            "{codes}"
        );
        refuse_any(site);
    }
}

#[test]
fn a_refusal_answers_the_list_of_its_request_and_not_the_one_that_waits() {
    let site = Site::sqlite();
    site.harvest_and_post_harvest([asking("NOM PRE")]);
    site.harvest_and_post_harvest([asking("PRE")]);
    site.decide_all("reject");
    site.post_harvest();
    assert_eq!(requested(&site), "UAI|IDO|PRE");
    site.harvest_and_post_harvest([asking("DIV")]);
    site.harvest_and_post_harvest([asking("PRE")]);
    site.decide_all("reject");
    assert_eq!(requested(&site), "");
}

#[test]
fn a_refusal_outlasts_extra_attributes_and_a_wider_setting() {
    let site = Site::sqlite();
    site.harvest_and_post_harvest([asking("DIV")]);
    site.decide_all("reject");
    site.run(&["dcp", "grant", "ark:/99999/a", "E_NAI"])
        .exits(0);
    site.set("dcp.categories.auto=1,2,3");
    assert_eq!((&*requested(&site), &*site.released()[0]), ("", "0|"));
    site.run(&["show", "ark:/99999/a"])
        .says("request 1 was refused");
}

#[test]
fn a_refusal_stands_for_a_resource_made_undistributable_by_hand() {
    let site = Site::sqlite();
    site.harvest_and_post_harvest([asking("")]);
    site.harvest_and_post_harvest([asking("NOM")]);
    site.decide_all("reject");
    site.db
        .execute("UPDATE statut_ressource SET diffusable = 0");
    assert_eq!(
        (&*requested(&site), &*site.released()[0]),
        ("", "0|UAI|IDO")
    );
}
on_both!(any_other_set_of_members_is_a_new_request);

fn any_other_set_of_members_is_a_new_request(site: &Site) {
    growing_family(site);
    for (members, attributes, family, added) in [
        ("@c ; @b ; @a", "[IDC]", "IDC|a", ""),
        ("@a ; @b", "[IDC]", "IDC|a", "b"),
        ("@a", "[IDC]", "IDC|a", ""),
        ("@a ; @b", "[IDC]", "IDC|a", "b"),
        ("@a ; @b", "[IDC] [LRA]", "IDC|a", "LRA|b"),
        ("@b", "[IDC] [LRA]", "IDC|", "LRA|b"),
        ("@b", "[LRA]", "LRA|b", ""),
    ] {
        refuse_any(site);
        family_night(site, members, attributes);
        assert_eq!(
            (&*requested(site), &*site.family()),
            (added, family),
            "{members} {attributes}"
        );
    }
}

#[test]
fn a_refusal_stands_for_the_members_that_its_request_listed() {
    for (members, added) in [("@b ; @c", "b;c"), ("@a ; @b ; @c", "")] {
        let site = Site::sqlite();
        growing_family(&site);
        family_night(&site, "@b ; @c", "[IDC]");
        family_night(&site, members, "[IDC]");
        site.run(&["dcp", "list"]).says("has changed since");
        site.decide_all("reject");
        site.post_harvest();
        assert_eq!((&*requested(&site), &*site.family()), (added, "IDC|"));
    }
}

#[test]
fn a_familys_refusal_outlasts_an_absence_but_not_a_purge() {
    let site = Site::sqlite();
    growing_family(&site);
    site.decide_all("reject");
    site.harvest_and_post_harvest([notice("a"), notice("b"), notice("c")]);
    family_night(&site, "@a ; @b ; @c", "[IDC]");
    assert_eq!((&*requested(&site), &*site.family()), ("", "IDC|a"));
    let without_c = || [mother("@a ; @b ; @c", "[IDC]"), notice("a"), notice("b")];
    site.harvest_and_post_harvest(without_c().into_iter().chain([notice("c").deleted()]));
    assert_eq!(requested(&site), "");
    site.set("purge.delai.jours=0");
    site.harvest_and_post_harvest(without_c());
    assert_eq!((&*requested(&site), &*site.family()), ("b", "IDC|a"));
}

#[test]
fn a_later_member_of_the_same_name_inherits_no_refusal() {
    let site = Site::sqlite();
    let other = site.other();
    other.serve([notice("a")]);
    site.run(&["--harvest", "other"]).exits(0);
    site.harvest_and_post_harvest([mother("@a", "[IDC]")]);
    site.decide_all("reject");
    site.run(&["--reset", "other"]).exits(0);
    site.run(&["--harvest", "other"]).exits(0);
    site.post_harvest();
    assert_eq!(requested(&site), "IDC|a");
}
// The rows of the portal and of the Java batch.
on_both!(refusals_that_others_stored_stand_for_their_own_list);

fn refusals_that_others_stored_stand_for_their_own_list(site: &Site) {
    let automatic_pro = "INSERT INTO demande_dcp (notice_id_interne, attributs_ajoutes, membres_ajoutes, membres_supprimes, source, type_demande, statut, date_demande)
          SELECT notice_id_interne, 'PRO', '', '', 'MOISSONNAGE', 'AJOUT', 'VALIDE_AUTOMATIQUEMENT', '2025-03-02 00:00:00' FROM notice;
        UPDATE statut_ressource SET attributs_dcp = 'UAI|IDO|PRO'";
    let respelt = "UPDATE demande_dcp SET attributs_ajoutes = 'pre, Nom' WHERE statut = 'REFUSE'";
    let whole =
        "UPDATE demande_dcp SET attributs_ajoutes = 'IDO|NOM|PRE|UAI' WHERE statut = 'REFUSE'";
    let extra = "UPDATE demande_dcp SET source = 'PORTAIL' WHERE statut = 'REFUSE'";
    for (stored, codes, added) in [
        (respelt, "NOM PRE", ""),
        (whole, "NOM PRE", ""),
        (extra, "NOM PRE", "NOM|PRE"),
        (automatic_pro, "NOM PRE PRO", "NOM|PRE"),
    ] {
        site.run(&["--reset", "pub"]).exits(0);
        site.harvest_and_post_harvest([asking("")]);
        site.harvest_and_post_harvest([asking("NOM PRE")]);
        site.db.execute(&format!(
            "UPDATE demande_dcp SET statut = 'REFUSE' WHERE statut = 'EN_COURS'; {stored}"
        ));
        site.harvest_and_post_harvest([asking(codes)]);
        assert_eq!(requested(site), added, "{codes} after {stored}");
    }
}
