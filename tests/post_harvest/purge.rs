//! The purge of deleted notices.

use crate::support::*;

on_both!(the_purge_takes_old_deleted_notices_that_no_subscription_needs);

fn the_purge_takes_old_deleted_notices_that_no_subscription_needs(site: &Site) {
    site.add_platform();
    let keeper = || notice("live").mother("@gone", "");
    site.harvest_and_post_harvest([
        notice("gone").app(1).attributes("UAI IDO NOM"),
        notice("expired"),
        notice("subscribed"),
        notice("recent"),
        keeper(),
    ]);
    site.run(&["standardise", "pub"]).exits(0);
    site.harvest_and_post_harvest([keeper(), notice("expired").deleted()])
        .says("0 purged");
    assert_eq!(
        site.notices("notice_statut")[..2],
        ["gone|MISSING", "expired|DONE"]
    );
    assert_eq!(site.files("registry").len(), 6);
    site.run(&["dcp", "list"]).says("deleted since");

    let today = chrono::Utc::now().date_naive();
    site.db.execute(&format!(
        "INSERT INTO abonnement (id_ressource, date_debut, date_fin) VALUES ('ark:/99999/expired', '2020-01-01', '2021-01-01'), ('ark:/99999/subscribed', '2020-01-01', '2021-01-01'),
           (' ARK:/99999/Subscribed ', '2021-01-01', '{today}'), ('ark:/99999/goné', '2020-01-01', NULL)"
    ));
    site.db.execute("UPDATE notice SET notice_date_modification = '2020-01-01 00:00:00' WHERE notice_id_oai <> 'oai:recent'");
    site.harvest().exits(0);
    site.post_harvest().says("2 purged");
    assert_eq!(
        site.notices("notice_id_interne"),
        ["subscribed|3", "recent|4", "live|5"]
    );
    assert_eq!(
        site.files("registry"),
        [3, 4, 5].map(|id| format!("ressourceCAS-{id}.json"))
    );
    assert_eq!(site.files("img").len(), 6);
    for (table, rows) in [
        ("notice_vcard", 12),
        ("notice_descripteur", 12),
        ("notice_oidc", 0),
        ("statut_ressource", 3),
        ("garharvest_notice", 3),
    ] {
        assert_eq!(
            site.db.one(&format!("SELECT COUNT(*) FROM {table}")),
            rows.to_string(),
            "{table}"
        );
    }
    site.run(&["dcp", "list"]).says("no request");
    site.serve_and_harvest([
        keeper(),
        notice("heir").url_of("gone").identifier_of("gone"),
    ])
    .says("1 created");
}
