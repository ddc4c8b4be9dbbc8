//! The purge waits for a list from the beginning that does not offer the resource.

use crate::support::http::Request;
use crate::support::repository::error;
use crate::support::*;

const LATER: &str = "2025-03-10T00:00:00Z";

fn rejected(name: &str) -> Notice {
    notice(name).without("title", "")
}

fn end_the_delay(site: &Site) {
    site.db
        .execute("UPDATE garharvest_evidence SET seen_at = '2020-01-02 00:00:00'");
    site.db.execute(
        "UPDATE notice SET notice_date_modification = '2020-01-01 00:00:00' WHERE notice_supprime = 1",
    );
}

/// `a` is deleted, and its delay has run out since the last list.
fn delete_a(site: &Site) {
    site.add_platform();
    site.harvest_and_post_harvest([notice("a"), notice("b")]);
    site.harvest_and_post_harvest([notice("a").deleted().dated(LATER), notice("b")]);
    assert_eq!(waits_for(site), "delay");
    end_the_delay(site);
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

/// How many lists from the beginning a harvest asks for.
fn whole_lists(site: &Site) -> usize {
    site.oai.take_starts();
    site.harvest().exits(0);
    site.oai
        .take_starts()
        .iter()
        .filter(|from| *from == "-")
        .count()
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
fn only_a_sound_list_of_the_declared_source_is_evidence() {
    let site = &Site::sqlite();
    delete_a(site);
    site.run(&["harvest", "pub", "--dry-run"]).exits(0);
    assert_eq!(waits_for(site), "list");
    site.serve_and_harvest([notice("b"), notice("b")]);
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

#[test]
fn an_incremental_repository_is_listed_whole_only_when_that_decides_a_purge() {
    let site = &Site::sqlite();
    site.incremental();
    site.oai.state().deleted_record = "persistent";
    delete_a(site);
    site.db
        .execute("INSERT INTO abonnement (id_ressource, date_debut, date_fin) VALUES ('ark:/99999/a', '2020-01-01', NULL)");
    assert_eq!(
        (whole_lists(site), &*waits_for(site)),
        (0, "subscription list")
    );
    site.db.execute("DELETE FROM abonnement");

    let offer = || rejected("a").renamed("new");
    site.oai.serve([offer(), notice("b")]);
    assert_eq!([whole_lists(site), whole_lists(site)], [1, 0]);
    assert_eq!(waits_for(site), "record");
    site.db
        .execute("UPDATE garharvest_evidence SET seen_at = '2021-01-01 00:00:00'");
    assert_eq!([whole_lists(site), whole_lists(site)], [1, 0]);

    site.oai
        .serve([offer().deleted().dated(LATER), notice("b")]);
    assert_eq!([whole_lists(site), whole_lists(site)], [1, 1]);
    site.post_harvest().says("1 purged");
    assert_eq!(whole_lists(site), 0);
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
fn an_absence_is_checked_again_until_the_purge_and_an_old_one_proves_nothing() {
    let site = &Site::sqlite();
    site.incremental();
    delete_a(site);
    site.harvest().exits(0);
    assert_eq!(waits_for(site), "");
    site.db
        .execute("UPDATE garharvest_evidence SET seen_at = '2021-01-01 00:00:00'");
    site.post_harvest().says("0 purged");

    site.harvest().exits(0);
    site.harvest_and_post_harvest([notice("a"), notice("b")])
        .says("0 purged");
    assert_eq!(site.count("notice_supprime = 0"), 2);
}

#[test]
fn without_a_delay_an_incremental_deletion_is_purged_the_same_night() {
    let site = &Site::sqlite();
    site.incremental();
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
        end_the_delay(site);
        site.oai.serve(records);
        site.oai.spoil(0, 1, |_| error("noRecordsMatch"));
        site.harvest().exits(code);
        site.post_harvest().says(purged);
    }
}

#[test]
fn more_than_twenty_absences_are_evidence_only_once_confirmed() {
    for (absent, answer, asked, waits) in [
        (20, "badVerb", 0, ""),
        (21, "badVerb", 5, "list"),
        (21, "idDoesNotExist", 21, ""),
    ] {
        let site = &Site::sqlite();
        delete_a(site);
        site.serve_and_harvest(notices(50));
        end_the_delay(site);
        site.oai.serve(notices(50 - absent));
        let is_lookup =
            |request: &Request| request.argument("verb").as_deref() == Some("GetRecord");
        site.oai.meddle(move |request, reply| {
            if is_lookup(request) {
                error(answer)
            } else {
                reply
            }
        });
        site.oai.server.take_requests();
        site.harvest().exits(0);
        let requests = site.oai.server.take_requests();
        let lookups = requests.iter().filter(|request| is_lookup(request)).count();
        assert_eq!(
            (lookups, &*waits_for(site)),
            (asked, waits),
            "{absent} {answer}"
        );

        site.run(&["harvest", "pub", "--allow-mass-missing"])
            .exits(0);
        assert_eq!(site.count("notice_supprime = 0"), 50 - absent);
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
