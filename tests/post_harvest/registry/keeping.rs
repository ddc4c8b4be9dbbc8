//! When a working file stays, and when it goes.

use super::*;

/// `a` and its application on CAS, `b` on OIDC, `c` on a global SAML SP.
fn three(site: &Site) -> [Notice; 3] {
    site.add_platform();
    declare(site, "02", OIDC);
    declare(site, "03", "protocole = 'SAML', sp_global = 'urn:sp'");
    let notices = [
        notice("a").app(1),
        on("02", notice("b")),
        on("03", notice("c")),
    ];
    site.harvest_and_post_harvest(notices.clone())
        .says("4 written");
    notices
}

on_both!(files_outlast_their_platforms_and_not_their_resources);
fn files_outlast_their_platforms_and_not_their_resources(site: &Site) {
    let [a, b, c] = three(site);
    let before = contents(site);
    platform(site, "protocole = 'LDAP'").says("3 without");
    site.db.execute("DELETE FROM plateforme");
    site.post_harvest().says("3 without");
    site.harvest_and_post_harvest([
        with_isni(a.clone()),
        with_isni(b.clone()),
        on("09", notice("c")),
    ]);
    is_settled(site);
    assert_eq!(contents(site), before);

    site.harvest_and_post_harvest([a.deleted(), b.deleted(), on("09", notice("c"))]);
    assert_eq!(contents(site), before);
    site.set("purge.delai.jours=0");
    site.harvest_and_post_harvest([c.edit("ID=03", "ID=09")]);
    assert_eq!(site.files("registry"), [format!("spglobal-{DTR}-03.json")]);
    site.run(&["--reset", "pub"]).exits(0);
    assert!(site.files("registry").is_empty());
}

on_both!(a_shared_file_follows_its_platform_until_its_last_resource_is_served_otherwise);
fn a_shared_file_follows_its_platform_until_its_last_resource_is_served_otherwise(site: &Site) {
    declare(site, "01", OIDC);
    site.harvest_and_post_harvest([notice("a")]);
    site.harvest_and_post_harvest([on("09", notice("a"))])
        .says("0 removed, 1 without");
    platform(site, "secret = 'renewed'").says("1 written");
    assert_eq!(service(site, &rpglobal("01"))["clientSecret"], "renewed");

    site.declare("other", &site.oai);
    site.run(&["--reset", "other"]).exits(0);
    assert_eq!(site.files("registry"), [rpglobal("01")]);
    declare(site, "09", "protocole = 'CAS'");
    site.post_harvest();
    assert_eq!(site.files("registry"), ["ressourceCAS-1.json"]);
}

#[test]
fn a_resource_that_becomes_an_rtc_loses_its_file_on_any_platform() {
    let site = Site::sqlite();
    site.add_platform();
    site.harvest_and_post_harvest([notice("a"), notice("r")]);
    site.harvest_and_post_harvest([notice("a"), on("09", notice("r").rtc("@a"))]);
    assert_eq!(site.files("registry"), ["ressourceCAS-1.json"]);
}

#[test]
fn a_file_stays_until_its_replacement_is_written() {
    let site = Site::sqlite();
    let [_, _, c] = three(&site);
    let before = contents(&site);
    let blocked = [
        "ressourceSAML-1.json",
        "ressourceSAML-2.json",
        "ressourceOIDC-1-2.json",
        &rpglobal("03"),
    ]
    .map(|name| site.path("registry").join(name));
    blocked
        .iter()
        .for_each(|path| std::fs::create_dir(path).unwrap());
    site.db.execute(&format!(
        "UPDATE plateforme SET protocole = 'SAML'; UPDATE plateforme SET {OIDC} WHERE id_plateforme = '03'"
    ));
    site.serve_and_harvest([notice("a").app(2), notice("b"), c]);
    for _ in 0..2 {
        site.run(&["post-harvest"])
            .exits(1)
            .complains("ressourceSAML-1.json");
        assert_eq!(contents(&site), before);
    }
    blocked
        .iter()
        .for_each(|path| std::fs::remove_dir(path).unwrap());
    site.post_harvest().says("4 written, 4 removed");
    is_settled(&site);
}

#[test]
fn a_replacement_is_written_anew_once_cas_has_unloaded_its_id() {
    let site = Site::sqlite();
    site.add_platform();
    site.harvest_and_post_harvest([notice("a")]);
    // As a batch killed before its removals leaves things.
    site.write(
        "registry/ressourceSAML-1.json",
        read(&site, "ressourceCAS-1.json"),
    );
    let inode = || {
        site.path("registry/ressourceCAS-1.json")
            .metadata()
            .unwrap()
            .ino()
    };
    let before = inode();
    site.post_harvest().says("0 written, 1 removed");
    assert_ne!(inode(), before);
}

#[test]
fn a_kept_file_gives_way_to_whoever_takes_its_url() {
    let site = Site::sqlite();
    site.add_platform();
    site.harvest_and_post_harvest([notice("a"), notice("b")]);
    let before = contents(&site);
    let moved = || on("09", notice("a").url("https://manuels.example/neuf"));
    site.harvest_and_post_harvest([moved(), on("09", notice("b"))]);
    assert_eq!(contents(&site), before);

    site.harvest_and_post_harvest([
        moved(),
        on("09", notice("b")),
        notice("c").url_of("a"),
        notice("d").url("https://manuels.example/b?grain=1"),
    ]);
    for (path, id) in [("a", 3), ("b", 2), ("b?grain=1", 4)] {
        let found = cas_finds(&site, &format!("https://manuels.example/{path}"));
        assert_eq!(found, Some(format!("ressourceCAS-{id}.json")));
    }
    assert_eq!(cas_finds(&site, "https://manuels.example/neuf"), None);
    assert_eq!(site.files("registry").len(), 4);
    is_settled(&site);
}

#[test]
fn a_kept_file_of_the_originals_is_narrowed_only_if_it_matches_anothers_url() {
    let site = Site::sqlite();
    site.serve_and_harvest([on("09", notice("a")), on("09", notice("b")), notice("ab")]);
    for (id, name) in [(1, "a"), (2, "b")] {
        site.write(
            &format!("registry/ressourceCAS-{id}.json"),
            format!(r#"{{"id": {id}, "serviceId": "https://manuels.example/{name}.*", "evaluationOrder": {id}}}"#),
        );
    }
    site.add_platform();
    site.post_harvest().says("2 written");
    for (path, id) in [("a", 1), ("bb", 2), ("ab", 3)] {
        let found = cas_finds(&site, &format!("https://manuels.example/{path}"));
        assert_eq!(found, Some(format!("ressourceCAS-{id}.json")));
    }
    is_settled(&site);
}

#[test]
fn a_kept_shared_file_comes_after_the_one_that_takes_its_redirect_uri() {
    let site = Site::sqlite();
    declare(&site, "01", OIDC);
    site.harvest_and_post_harvest([notice("a"), notice("b")]);
    site.db.execute("DELETE FROM plateforme");
    declare(&site, "02", OIDC);
    site.harvest_and_post_harvest([notice("a"), on("02", notice("b"))]);
    assert_eq!(site.files("registry").len(), 2);
    assert_eq!(
        cas_finds(&site, "https://rp.example/retour?a=1"),
        Some(rpglobal("02"))
    );
    is_settled(&site);
}
