//! The purge waits for a list from the beginning that does not offer the resource.

use crate::support::repository::{cut_short, error, overstated};
use crate::support::*;

const LATER: &str = "2025-03-10T00:00:00Z";

fn rejected(name: &str) -> Notice {
    notice(name).without("title", "")
}

/// `a` is deleted, and its delay has run out since the last list.
fn delete_a(site: &Site) {
    site.add_platform();
    site.harvest_and_post_harvest([notice("a"), notice("b")]);
    site.harvest_and_post_harvest([notice("a").deleted().dated(LATER), notice("b")]);
    assert_eq!(waits_for(site), "delay");
    site.wait(31);
    site.oai.take_starts();
}

fn waits_for(site: &Site) -> String {
    let shown = site
        .run(&["show", "ark:/99999/a", "--json"])
        .exits(0)
        .json();
    let waits = shown["resource"]["withdrawal"]["waits_for"]
        .as_array()
        .unwrap();
    itertools::join(waits.iter().map(|wait| wait.as_str().unwrap()), " ")
}

on_both!(a_record_in_any_form_keeps_its_resource_until_it_is_withdrawn);

fn a_record_in_any_form_keeps_its_resource_until_it_is_withdrawn(site: &Site) {
    delete_a(site);
    assert_eq!(waits_for(site), "list");
    site.run(&["post-harvest", "--dry-run"])
        .says("would keep oai:a | ark:/99999/a")
        .says("its purge waits for a complete list");
    for offer in [
        rejected("a"),
        notice("a").identifier_of("other"),
        rejected("a").renamed("new"),
        notice("a").renamed("new").publisher("555555555"),
        notice("a")
            .renamed("new")
            .edit("</lom:general>", "</generale>"),
        notice("a").renamed("b"),
    ] {
        let name = format!("the record oai:{}, which still offers it", offer.name);
        site.serve_and_harvest([notice("c")]);
        assert_eq!(waits_for(site), "");
        site.harvest_and_post_harvest([offer, notice("c")])
            .says("0 purged");
        assert_eq!(waits_for(site), "record");
        site.run(&["show", "ark:/99999/a"]).says(&name);
        site.run(&["post-harvest", "--dry-run"]).says(&name);
    }
    site.serve_and_harvest([
        notice("b"),
        notice("c").mother("@a", "").without("title", ""),
    ]);
    site.run(&["post-harvest", "--dry-run"])
        .says("would purge oai:a");
    site.post_harvest().says("1 purged");
}

#[test]
fn only_a_whole_list_of_the_declared_source_is_evidence() {
    let site = &Site::sqlite();
    delete_a(site);
    site.run(&["harvest", "pub", "--dry-run"]).exits(0);
    assert_eq!(waits_for(site), "list");

    site.oai.serve([notice("b"), notice("c")]);
    site.oai.state().page_size = 1;
    site.oai.spoil(1, usize::MAX, |_| error("badVerb"));
    site.harvest().exits(1);
    assert_eq!(waits_for(site), "list");
    site.oai.behave();
    site.harvest().exits(0);
    assert_eq!(waits_for(site), "");

    site.configure("entrepot_set_oai = 'other'");
    assert_eq!(waits_for(site), "list");
    site.configure("entrepot_set_oai = NULL");
    // An offer counts even in a list that breaks off.
    site.oai.serve([notice("a").renamed("new"), notice("b")]);
    site.oai.spoil(1, usize::MAX, |_| error("badVerb"));
    site.harvest().exits(1);
    assert_eq!(waits_for(site), "record");
    site.post_harvest().says("0 purged");
}

fn alarm(site: &Site) -> Run {
    site.run(&["status", "--check"])
}

fn vouch(site: &Site) {
    site.run(&["harvest", "pub", "--full", "--allow-mass-missing"])
        .exits(0);
}

on_both!(a_list_that_stays_cut_purges_nothing_until_the_operator_vouches_for_it);

fn a_list_that_stays_cut_purges_nothing_until_the_operator_vouches_for_it(site: &Site) {
    site.add_platform();
    site.harvest_and_post_harvest(["b", "c", "a"].map(notice));
    site.oai.with_lists(cut_short);
    site.night_after(1);
    assert_eq!(site.count("notice_statut = 'MISSING'"), 1);
    site.night_after(29);
    assert_eq!(site.oai.take_enquiries(), [""; 0]);
    site.night_after(14).says("0 purged");
    alarm(site).exits(0);
    // One night without an answer does not undo the others.
    site.oai.without_get_record(Reply::empty(500), cut_short);
    site.night_after(2).says("0 purged");
    assert_eq!(waits_for(site), "record");
    let cause = "oai:a, which is not listed but which GetRecord still gives";
    site.run(&["show", "ark:/99999/a"]).says(cause);
    alarm(site)
        .exits(1)
        .says(cause)
        .says("--full --allow-mass-missing");
    site.run(&["repository", "pause", "pub"]).exits(0);
    alarm(site).exits(0);
    vouch(site);
    site.post_harvest().says("1 purged");
}

#[test]
fn after_a_defective_list_get_record_must_say_that_the_record_is_gone() {
    for is_incremental in [false, true] {
        let site = &Site::sqlite();
        if is_incremental {
            site.incremental();
        }
        delete_a(site);
        site.oai.without_get_record(error("badVerb"), overstated);
        site.night_after(20).says("0 purged");
        alarm(site)
            .exits(1)
            .says("waits for GetRecord to say that it is gone");
        site.oai.with_lists(overstated);
        site.night_after(7).says("1 purged");
        alarm(site).exits(0);
    }
}

#[test]
fn a_sound_list_is_evidence_where_there_is_no_get_record() {
    let site = &Site::sqlite();
    delete_a(site);
    site.oai.without_get_record(error("badVerb"), |page| page);
    site.night_after(0).says("1 purged");
}

#[test]
fn an_offer_that_a_defective_list_skips_stands_until_its_record_is_gone() {
    let site = &Site::sqlite();
    delete_a(site);
    let records = || [notice("b"), notice("c"), rejected("a").renamed("new")];
    site.serve_and_harvest(records());
    site.oai.with_lists(|page| page.replace(">2,<", "><"));
    site.night_after(15).says("0 purged");
    alarm(site)
        .exits(1)
        .says("oai:new, which still offers it")
        .says("garharvest report pub");
    assert_eq!(site.run(&["status", "pub", "--json"]).json()["rejected"], 1);
    site.oai.serve(records().into_iter().take(2));
    site.oai.with_lists(overstated);
    site.night_after(1).says("1 purged");
    assert_eq!(site.run(&["status", "pub", "--json"]).json()["rejected"], 0);
}

#[test]
fn a_new_record_that_cannot_be_read_may_be_any_resource() {
    let site = &Site::sqlite();
    delete_a(site);
    let huge = |name| notice(name).title(&"x".repeat(5 << 20));
    site.serve_and_harvest([huge("b")]);
    assert_eq!(waits_for(site), "");
    site.harvest_and_post_harvest([notice("b"), huge("new")])
        .says("0 purged");
    site.run(&["show", "ark:/99999/a"])
        .says("oai:new, which cannot be read");
    vouch(site);
    site.post_harvest().says("1 purged");
}

#[test]
fn an_incremental_repository_gives_its_evidence_with_the_weekly_list() {
    let site = &Site::sqlite();
    site.incremental();
    site.oai.state().deleted_record = "persistent";
    delete_a(site);
    let offer = || rejected("a").renamed("new");
    site.serve_and_harvest([offer(), notice("b")]);
    assert_eq!(waits_for(site), "record");
    site.serve_and_harvest([offer().deleted().dated(LATER), notice("b")]);
    assert_eq!(waits_for(site), "list");
    site.night_after(6).says("0 purged");
    site.night_after(1).says("1 purged");
}

#[test]
fn a_tombstone_that_is_taken_back_with_its_old_date_is_found_before_the_purge() {
    let site = &Site::sqlite();
    site.incremental();
    delete_a(site);
    site.harvest_and_post_harvest([notice("a"), notice("b")])
        .says("0 purged");
    assert_eq!(site.count("notice_supprime = 0"), 2);
}

#[test]
fn an_absence_of_a_week_ago_proves_nothing() {
    for (days, purged) in [(6, "1 purged"), (7, "0 purged")] {
        let site = &Site::sqlite();
        delete_a(site);
        site.harvest().exits(0);
        site.wait(days);
        site.post_harvest().says(purged);
    }
}

#[test]
fn without_a_delay_a_deletion_is_purged_the_same_night() {
    let site = &Site::sqlite();
    site.add_platform();
    site.set("purge.delai.jours=0");
    site.harvest_and_post_harvest(["a", "b", "c"].map(notice));
    let gone = |name| notice(name).deleted().dated(LATER);
    site.oai.serve([
        rejected("a").renamed("new"),
        gone("a"),
        gone("b"),
        notice("c"),
    ]);
    site.run(&["night"]).exits(0);
    assert_eq!(site.notices("notice_supprime"), ["a|1", "c|0"]);
}

#[test]
fn a_repository_that_has_emptied_is_purged_but_one_that_only_lists_nothing_is_not() {
    for (records, code, purged) in [(vec![], 0, "1 purged"), (vec![notice("a")], 1, "0 purged")] {
        let site = &Site::sqlite();
        site.add_platform();
        site.harvest_and_post_harvest([notice("a")]);
        site.serve_and_harvest([]).says("1 missing");
        site.wait(31);
        site.oai.serve(records);
        site.oai.spoil(0, 1, |_| error("noRecordsMatch"));
        site.harvest().exits(code);
        site.post_harvest().says(purged);
    }
}

on_both!(a_missing_notice_is_live_again_when_its_record_returns_rejected);

fn a_missing_notice_is_live_again_when_its_record_returns_rejected(site: &Site) {
    site.add_platform();
    let mother = || notice("a").mother("@b", "");
    site.harvest_and_post_harvest([mother(), notice("b")]);
    let served = || {
        (
            site.family(),
            site.released(),
            site.files("registry"),
            site.db.one("SELECT COUNT(*) FROM notice_liaison_valide"),
        )
    };
    let before = served();
    site.harvest_and_post_harvest([notice("b")]);
    site.serve_and_harvest([rejected("a"), notice("b")])
        .says("1 rejected");
    assert_eq!(
        site.notices("notice_statut, notice_supprime")[0],
        "a|CREATED|0"
    );
    site.post_harvest();
    assert_eq!(served(), before);
    site.run(&["show", "ark:/99999/a"])
        .says("Served: in an earlier version")
        .says("returned");
    site.serve_and_harvest([mother(), notice("b")])
        .says("2 unchanged");
}
