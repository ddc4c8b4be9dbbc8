//! No two files have one id.

use std::collections::BTreeMap;

use super::*;

#[track_caller]
fn ids(site: &Site) -> BTreeMap<String, i64> {
    is_settled(site);
    let with_id = |name: String| (name.clone(), service(site, &name)["id"].as_i64().unwrap());
    let ids: BTreeMap<_, _> = site.files("registry").into_iter().map(with_id).collect();
    assert!(ids.values().all_unique(), "{ids:?}");
    ids
}

on_both!(a_platform_gives_its_small_id_up_to_a_notice_for_good);
fn a_platform_gives_its_small_id_up_to_a_notice_for_good(site: &Site) {
    site.add_platform();
    declare(site, "02", &format!("{OIDC}, id = 2"));
    let shared = || on("02", notice("a"));
    site.harvest_and_post_harvest([shared()]);
    assert_eq!(ids(site)[&rpglobal("02")], 2);
    site.harvest_and_post_harvest([shared(), notice("b")]);
    let moved = ids(site);
    assert_eq!(moved["ressourceCAS-2.json"], 2);

    site.set("purge.delai.jours=0");
    site.harvest_and_post_harvest([shared(), notice("b").deleted()]);
    assert_eq!(
        ids(site).into_values().collect_vec(),
        [moved[&rpglobal("02")]]
    );
}

#[test]
fn a_kept_file_holds_its_id_against_a_platform_and_not_against_a_notice() {
    let site = Site::sqlite();
    declare(&site, "01", &format!("{OIDC}, id = 3"));
    site.harvest_and_post_harvest([notice("a")]);
    site.db.execute("DELETE FROM plateforme");
    declare(
        &site,
        "02",
        &format!("{OIDC}, id = 3").replace("rp.example", "autre.example"),
    );
    declare(&site, "03", "protocole = 'CAS'");
    let notices = [notice("a"), on("02", notice("b")), on("03", notice("c"))];
    site.harvest_and_post_harvest(notices[..2].to_vec());
    assert_eq!(ids(&site)[&rpglobal("01")], 3);
    site.harvest_and_post_harvest(notices);
    assert_eq!(ids(&site)["ressourceCAS-3.json"], 3);
}

#[test]
fn the_ids_of_other_peoples_files_are_left_to_them() {
    let site = Site::sqlite();
    site.add_platform();
    declare(&site, "02", &format!("{OIDC}, id = 1000002"));
    site.write("registry/portail-1.json", r#"{"id": 1}"#);
    site.write("registry/outils/console.json", r#"{"id": 1000001}"#);
    site.harvest_and_post_harvest([
        notice("a").app(1),
        notice("b").app(2),
        on("02", notice("c")),
    ]);
    let ids = ids(&site);
    assert_eq!(ids.len(), 7);
    assert_eq!(
        [
            "portail-1.json",
            "outils/console.json",
            "ressourceCAS-2.json"
        ]
        .map(|name| ids[name]),
        [1, 1_000_001, 2]
    );
}
