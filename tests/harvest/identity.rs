//! A resource keeps its id, grants and files when its record gets a new OAI identifier.

use super::LATER;
use crate::support::*;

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
    site.harvest_and_post_harvest([textbook(), mother()]);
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
    site.harvest_and_post_harvest([mother()]);
    site.harvest_and_post_harvest([mother(), textbook().renamed("back")]);
    assert_eq!(service(site), before);
}
on_both!(an_incremental_harvest_asks_whether_the_old_record_is_gone);

fn an_incremental_harvest_asks_whether_the_old_record_is_gone(site: &Site) {
    site.incremental();
    let before = served(site);
    let heir = || textbook().renamed("b").dated(LATER);
    site.serve_and_harvest([textbook(), mother(), heir()])
        .says("1 rejected");
    site.oai.meddle(|request, reply| {
        request
            .argument("identifier")
            .map_or(reply, |_| Reply::empty(500))
    });
    site.oai.state().now = "2025-04-01T00:00:00Z";
    site.serve_and_harvest([mother(), heir()])
        .says("1 rejected");
    site.harvest().exits(0).says("0 collected");
    site.oai.behave();
    site.harvest().exits(0).says("1 updated");
    site.harvest_and_post_harvest([mother(), textbook().renamed("c").dated("2025-04-01")]);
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
    site.serve_and_harvest(plain());
    let renamed = plain().enumerate().map(|(at, notice)| {
        let notice = if at < 30 {
            notice.attributes("UAI")
        } else {
            notice
        };
        notice.renamed(&format!("new{at}"))
    });
    site.serve_and_harvest(renamed)
        .says("0 created, 270 updated, 0 unchanged, 0 deleted, 30 rejected; 0 missing");
    site.log("moisson-pub").lacks("MM-70");
}
on_both!(any_other_claim_on_an_identifier_is_refused);

fn any_other_claim_on_an_identifier_is_refused(site: &Site) {
    let other = site.other();
    site.serve_and_harvest([notice("a"), notice("b")]);
    site.serve_and_harvest([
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
    site.serve_and_harvest([notice("b").edit(">ark<", ">DOI<")])
        .says("1 updated");
}

#[test]
fn a_renaming_is_left_to_the_next_harvest_when_the_list_breaks_off() {
    let site = Site::sqlite();
    site.serve_and_harvest([notice("a")]);
    site.oai
        .serve([notice("a").renamed("b"), notice("x"), notice("a")]);
    site.oai.spoil(2, 1, |_| Reply::empty(500));
    site.harvest().exits(1).says("1 collected: 1 created");
    assert_eq!(site.notices(STATE)[0], "a|CREATED|0");

    let tombstone = notice("a").deleted().dated(LATER);
    site.oai
        .serve([tombstone, notice("a").renamed("b"), notice("x")]);
    site.oai.spoil(2, 1, |_| Reply::empty(500));
    site.harvest().exits(1).says("0 deleted");
    assert_eq!(site.notices(STATE)[0], "a|CREATED|0");
}

#[test]
fn a_renamed_mother_still_keeps_her_member_from_becoming_an_rtc() {
    let mother = |members| notice("m").mother(members, "");
    let rtc = || notice("a").rtc("@b");
    for (members, member, rtcs) in [
        ("@a ; @b", rtc().renamed("a2"), 0),
        ("@a ; @b", rtc(), 0),
        ("@b", rtc().renamed("a2"), 1),
        ("@b", rtc(), 1),
    ] {
        let site = Site::sqlite();
        site.serve_and_harvest([mother("@a ; @b"), notice("a"), notice("b")]);
        site.oai
            .serve([mother(members).renamed("m2"), member, notice("b")]);
        let rejected = format!("{} rejected", 1 - rtcs);
        site.run(&["--harvest", "pub", "--dry-run"]).says(&rejected);
        site.harvest().exits(0).says(&rejected);
        assert_eq!(site.count("notice_rtc = 1"), rtcs);
        assert_eq!(site.count("notice_supprime = 0"), 3);
    }
}
