//! Pupils' data goes only where it was approved, and what was approved is not lost on the way.

use super::{asking, mother};
use crate::support::*;

const ADMIN: &str = "admin@gar.example";

fn links(site: &Site) -> usize {
    site.db.rows("SELECT 1 FROM notice_liaison_valide").len()
}
on_both!(an_absent_notice_keeps_its_links_and_needs_no_new_approval);

fn an_absent_notice_keeps_its_links_and_needs_no_new_approval(site: &Site) {
    let member = || notice("a").family("GAR:IdRessourcesAppelees = @m");
    let (m, rtc) = (|| mother("@a", "[IDC]"), || notice("r").rtc("@a"));
    site.harvest_and_post_harvest([m(), member(), rtc()]);
    site.decide_all("approve");
    for (list, expected) in [
        (vec![m(), rtc()], (3, "IDC|a")),
        (vec![m(), member().deleted()], (3, "IDC|a")),
        (vec![], (1, "|")),
        (vec![m()], (2, "IDC|a")),
        (vec![m(), member(), rtc()], (3, "IDC|a")),
        (vec![m().deleted(), member(), rtc()], (1, "|")),
        (vec![m(), member(), rtc()], (3, "IDC|a")),
    ] {
        site.harvest_and_post_harvest(list);
        assert_eq!(
            ((links(site), &*site.family()), site.pending().len()),
            (expected, 0)
        );
    }
    site.harvest_and_post_harvest([member(), notice("b")]);
    site.harvest_and_post_harvest([mother("@a ; @b", "[IDC]"), member(), notice("b")]);
    assert_eq!((&*site.family(), site.pending().len()), ("IDC|a", 1));
}

#[test]
fn an_absent_notice_gains_no_link() {
    let site = Site::sqlite();
    site.harvest_and_post_harvest([notice("a")]);
    site.harvest_and_post_harvest([mother("@a", "[LRA]")])
        .says("1 invalid");
    assert_eq!(site.family(), "LRA|");
}
on_both!(a_later_resource_of_the_same_name_inherits_nothing);

fn a_later_resource_of_the_same_name_inherits_nothing(site: &Site) {
    let other = site.other();
    let bring = || {
        other.serve([asking("NOM")]);
        site.run(&["--harvest", "other"]).exits(0);
    };
    let replace = || {
        site.run(&["--reset", "other"]).exits(0);
        bring();
    };
    bring();
    site.harvest_and_post_harvest([mother("@a", "[IDC]")]);
    let stale = site.pending();
    replace();
    site.run(&["dcp", "approve", &stale[1]]).exits(1);
    site.post_harvest();
    site.decide_all("approve");
    assert_eq!(site.family(), "IDC|a");

    replace();
    assert_eq!(site.family(), "IDC|");
    site.post_harvest();
    assert_eq!(
        (&*site.family(), &*site.released()[1], site.pending().len()),
        ("IDC|", "0|", 2)
    );
    site.decide_all("approve");

    // Not even through a mother who was away meanwhile.
    site.harvest_and_post_harvest([]);
    replace();
    site.harvest_and_post_harvest([mother("@a", "[IDC]")]);
    assert_eq!((&*site.family(), site.pending().len()), ("IDC|", 2));
    site.decide_all("approve");

    other.serve([]);
    site.set("purge.delai.jours=0");
    site.run(&["--harvest", "other"]).exits(0);
    site.post_harvest().says("1 purged");
    assert_eq!(site.family(), "IDC|");
}

#[test]
fn a_resource_made_undistributable_by_hand_waits_for_the_administrator() {
    let site = Site::sqlite();
    site.harvest_and_post_harvest([notice("a")]);
    site.db
        .execute("UPDATE statut_ressource SET diffusable = 0");
    site.post_harvest().says("1 pending");
    assert_eq!(site.released(), ["0|UAI|IDO"]);
    site.decide_all("reject");
    site.post_harvest()
        .says("0 approved automatically, 0 pending");
}
on_both!(a_member_becomes_an_rtc_only_once_its_mother_lets_it_go);

fn a_member_becomes_an_rtc_only_once_its_mother_lets_it_go(site: &Site) {
    let rtc = || notice("a").rtc("@m");
    site.serve_and_harvest([mother("@a", "[LRA]"), notice("a")]);
    for list in [
        [rtc(), mother("@a", "[IDC]")],
        [mother("@a", "[LRA]"), rtc().renamed("z")],
    ] {
        site.serve_and_harvest(list).says("1 rejected; 0 missing");
        site.log("moisson-pub")
            .has("MM-56")
            .has("famille de la notice oai:m");
    }
    site.serve_and_harvest([rtc(), notice("x"), mother("@x", "[LRA]")])
        .says("0 rejected");
    site.harvest_and_post_harvest([mother("@a", "[LRA]"), rtc().edit("imaginaire", "neuf")])
        .says("1 invalid");
    assert_eq!((site.count("notice_rtc = 1"), &*site.family()), (1, "LRA|"));
}
on_both!(an_rtc_holds_nothing_above_the_first_category);

fn an_rtc_holds_nothing_above_the_first_category(site: &Site) {
    let grant = || site.run(&["dcp", "grant", "ark:/99999/a", "E_NAI"]);
    site.harvest_and_post_harvest([asking("PRO NOM")]);
    site.decide_all("approve");
    grant().exits(0);
    site.harvest_and_post_harvest([asking("PRO NOM PRE")]);
    site.serve_and_harvest([asking("PRO NOM PRE").rtc("@x")]);
    site.run(&["dcp", "approve", &site.pending()[0]])
        .exits(1)
        .complains("RTC");
    site.post_harvest();
    assert_eq!(
        site.db
            .one("SELECT attributs_dcp, attributs_dcp_supplementaires FROM statut_ressource"),
        "UAI|IDO|"
    );
    assert!(site.pending().is_empty());
    grant().exits(1).complains("is an RTC");
}
on_both!(revoke_undoes_grant);

fn revoke_undoes_grant(site: &Site) {
    let dcp = |verb, code| site.run(&["dcp", verb, "ark:/99999/a", code, "--ticket", "T2"]);
    site.harvest_and_post_harvest([notice("a")]);
    dcp("grant", "E_NAI").exits(0);
    dcp("grant", "P_DIS").exits(0);
    site.harvest_and_post_harvest([]);
    dcp("revoke", "UAI")
        .exits(1)
        .complains("UAI cannot be revoked");
    dcp("revoke", "e_nai").exits(0).says("attributes P_DIS");
    for _ in 0..2 {
        dcp("revoke", "P_DIS").exits(0).says("no extra attribute");
    }
    assert_eq!(
        site.db.rows("SELECT attributs_supprimes, source, reference_ticket FROM demande_dcp WHERE type_demande = 'SUPPRESSION' ORDER BY id"),
        ["E_NAI|PORTAIL|T2", "P_DIS|PORTAIL|T2"]
    );
}
on_both!(the_administrator_is_told_once_of_a_new_recipient_of_approved_attributes);

fn the_administrator_is_told_once_of_a_new_recipient_of_approved_attributes(site: &Site) {
    site.set(&format!("mail.gestionnaire.administratif={ADMIN}"));
    let told = |list: [Notice; 3]| {
        site.harvest_and_post_harvest(list.into_iter().chain([mother("@b", "[IDC]")]));
        let mut mails = site.smtp.take().into_iter();
        mails
            .find(|mail| mail.subject.contains("Nouveau destinataire"))
            .map(|mail| (mail.to, mail.text))
    };
    let all = || [asking("NOM"), notice("b"), notice("c")];
    let moved = || all().map(|notice| notice.edit("//manuels.example", "//ailleurs.example"));
    assert_eq!(told(all()), None);
    assert_eq!(told(moved()), None, "nothing is approved yet");
    site.decide_all("approve");
    let (to, text) = told(moved()).unwrap();
    assert_eq!(to, [ADMIN]);
    text.has("Manuel a\n    attributs : NOM\n    hôte : manuels.example → ailleurs.example")
        .has("Manuel b\n    attributs : IDC")
        .lacks("Manuel c");
    assert_eq!(
        told(moved().map(|notice| notice.edit(
            "SIREN=222222222",
            "SIREN=222222222\nNOTE:ISNI=0000000121464380"
        ))),
        None
    );
    told(moved().map(|notice| notice.edit("222222222", "666666666")))
        .unwrap()
        .1
        .has("DTR : 222222222 (Technique) → 666666666 (Technique)");
}
