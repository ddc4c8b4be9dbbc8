//! Lists that hold a record more than once.

use crate::support::*;

const EARLIER: &str = "2024-01-01";
on_both!(a_record_listed_twice_counts_once_and_its_last_state_wins);

fn a_record_listed_twice_counts_once_and_its_last_state_wins(site: &Site) {
    site.oai.state().page_size = 3;
    let twice = [
        notice("a"),
        notice("b"),
        notice("a").title("Dernier"),
        notice("c").url("x"),
        notice("d").deleted(),
        notice("b").deleted(),
        notice("c"),
        notice("d"),
    ];
    site.serve_and_harvest(twice)
        .says("4 collected: 3 created, 0 updated, 0 unchanged, 1 deleted, 0 rejected");
    assert_eq!(
        site.notices("notice_titre, notice_supprime"),
        ["a|Dernier|0", "c|Manuel c|0", "d|Manuel d|0"]
    );
    assert_eq!(
        site.smtp.take_for("pub@manager.example").subject,
        "GAR : rapport de moisson (succès)"
    );
}
on_both!(the_later_datestamp_wins_wherever_it_stands);

fn the_later_datestamp_wins_wherever_it_stands(site: &Site) {
    site.harvest_and_post_harvest([notice("a"), notice("b")]);
    let tombstone = || notice("a").deleted().dated(EARLIER);
    let stale = || {
        notice("a")
            .title("Ancien")
            .attributes("UAI IDO NOM")
            .dated(EARLIER)
    };
    for old in [tombstone(), stale(), stale().url("cassée")] {
        for list in [
            [old.clone(), notice("b"), notice("a")],
            [notice("a"), notice("b"), old],
        ] {
            site.serve_and_harvest(list)
                .says("2 collected: 0 created, 0 updated, 2 unchanged")
                .says("MM-97");
        }
    }
    assert_eq!(
        site.notices("notice_statut, notice_titre"),
        ["a|DONE|Manuel a", "b|DONE|Manuel b"]
    );
    for _ in 0..2 {
        site.serve_and_harvest([stale(), notice("b"), notice("a").deleted(), stale()])
            .says("0 updated, 1 unchanged, 1 deleted");
    }
    site.serve_and_harvest([notice("a").deleted(), notice("b"), notice("a")])
        .says("1 updated");
}

#[test]
fn an_old_tombstone_deletes_nothing_when_the_list_breaks_off_before_the_live_record() {
    let site = Site::sqlite();
    site.serve_and_harvest([notice("a"), notice("b")]);
    site.oai.serve([
        notice("a").deleted().dated(EARLIER),
        notice("b").deleted(),
        notice("a"),
    ]);
    site.oai.spoil(2, 1, |_| Reply::empty(500));
    site.harvest().exits(1);
    assert_eq!(site.notices(STATE), ["a|CREATED|0", "b|DELETED|1"]);
}
on_both!(a_stale_listing_of_a_record_that_was_never_stored_claims_nothing);

fn a_stale_listing_of_a_record_that_was_never_stored_claims_nothing(site: &Site) {
    let heir = notice("b").identifier_of("a").url_of("a");
    site.serve_and_harvest([
        notice("a").dated(EARLIER),
        notice("c"),
        notice("a").deleted(),
        heir,
    ])
    .says("2 created, 0 updated, 0 unchanged, 1 deleted, 0 rejected");
    assert_eq!(site.notices(STATE), ["c|CREATED|0", "b|CREATED|0"]);
}
