//! Where an incremental harvest starts.

use crate::support::repository::error;
use crate::support::*;

on_both!(incremental_harvests_start_a_day_before_the_last_complete_one);

fn incremental_harvests_start_a_day_before_the_last_complete_one(site: &Site) {
    site.incremental();
    site.serve_and_harvest([notice("a"), notice("b")]);
    site.oai.state().now = "2025-03-20T01:02:03Z";
    site.serve_and_harvest([
        notice("c").dated("2025-03-15T00:00:00Z"),
        notice("b").deleted().dated("2025-03-15T00:00:00Z"),
    ]);
    assert_eq!(
        site.notices(STATE),
        ["a|CREATED|0", "b|DELETED|1", "c|CREATED|0"]
    );
    site.smtp.report().text.has("La moisson partielle");
    site.configure("entrepot_type_granularite = 'DATETIME'");
    site.harvest().exits(0).says("0 collected");
    assert_eq!(
        site.oai.take_starts(),
        ["-", "2025-03-09", "2025-03-19T01:02:03Z"]
    );

    for change in [
        "entrepot_date_moissonnage = NULL",
        "entrepot_set_oai = 'gar:é'",
        "entrepot_metadataprefix_oai = 'x'",
    ] {
        site.configure(change);
        site.harvest().exits(0).says("0 missing");
        site.harvest().exits(0);
        assert_eq!(
            site.oai.take_starts(),
            ["-", "2025-03-19T01:02:03Z"],
            "{change}"
        );
    }
    site.run(&["--harvest", "pub", "--full"])
        .exits(0)
        .says("1 missing");
    assert_eq!(
        site.oai.server.requests()[1].target,
        "/oai?verb=ListRecords&metadataPrefix=x&set=gar%3A%C3%A9"
    );
}
on_both!(a_new_publisher_gives_rejected_notices_another_chance);

fn a_new_publisher_gives_rejected_notices_another_chance(site: &Site) {
    site.incremental();
    site.serve_and_harvest([notice("a").edit("111 111 111", "999999999")])
        .says("1 rejected");
    site.harvest().exits(0).says("0 collected");
    site.db
        .execute("INSERT INTO editeur (editeur_siren) VALUES ('999999999')");
    site.harvest().exits(0).says("1 created");
}

#[test]
fn a_purge_gives_rejected_notices_another_chance() {
    let site = Site::sqlite();
    site.incremental();
    site.set("purge.delai.jours=0");
    site.serve_and_harvest([notice("old")]);
    site.serve_and_harvest([
        notice("old").deleted().dated("2030-01-01T00:00:00Z"),
        notice("new").url_of("old").dated("2030-01-01T00:00:00Z"),
    ])
    .says("1 rejected");
    site.night_after(7).says("1 purged");
    site.serve_and_harvest([notice("new").url_of("old")])
        .says("1 created");
}

#[test]
fn a_repository_set_to_datetime_that_takes_only_days_gets_days() {
    let site = Site::sqlite();
    site.configure(
        "entrepot_type_moissonnage = 'INCREMENTAL', entrepot_type_granularite = 'DATETIME'",
    );
    site.oai.meddle(|request, reply| {
        if request
            .argument("from")
            .is_some_and(|from| from.contains('T'))
        {
            error("badArgument")
        } else {
            reply
        }
    });
    site.serve_and_harvest([notice("a")]);
    site.serve_and_harvest([notice("b").dated("2025-03-10")])
        .says("1 created");
    site.oai.state().granularity = "YYYY-MM-DD";
    site.harvest().exits(0);
    assert_eq!(
        site.oai.take_starts(),
        ["-", "2025-03-09T12:00:00Z", "2025-03-09", "2025-03-09"]
    );
}

#[test]
fn the_starting_point_follows_the_repositorys_clock() {
    let site = Site::sqlite();
    site.configure(
        "entrepot_type_moissonnage = 'INCREMENTAL', entrepot_type_granularite = 'DATETIME'",
    );
    for now in [
        "2025-03-10T12:00:00.5+09:00",
        "2025-03-11T12:00:00",
        "2099-01-02T00:00:00Z",
    ] {
        site.oai.state().now = now;
        site.serve_and_harvest([notice("a")]);
    }
    // Its clock is put right: a starting point in its future would hide every change for good.
    site.oai.state().now = "2025-03-12T00:00:00Z";
    site.serve_and_harvest([notice("b").dated("2025-03-11T20:00:00-05:00")])
        .says("1 created");
    assert_eq!(
        site.oai.take_starts(),
        [
            "-",
            "2025-03-09T03:00:00Z",
            "2025-03-10T12:00:00Z",
            "2099-01-01T00:00:00Z",
            "-"
        ]
    );
    assert_eq!(
        site.notices("notice_date_modification")[1],
        "b|2025-03-12 01:00:00"
    );
}
