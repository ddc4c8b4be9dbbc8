//! Which files the batch writes and removes, and what they hold.

use super::*;

on_both!(files_follow_the_platforms_protocol_as_it_is_edited_by_sql);
fn files_follow_the_platforms_protocol_as_it_is_edited_by_sql(site: &Site) {
    let odd = notice("a")
        .title("\"Été\" \\ &lt;b> ${x} 😀")
        .url(&URL.replace('&', "&amp;"))
        .edit("imaginaire", "sur\ndeux lignes");
    site.add_platform();
    site.harvest_and_post_harvest([odd.native(&uuid(1), "fr.app+x://retour/(1)", "L'\"appli\"")]);
    let mut shown = Vec::new();
    for assignments in [
        "logout_url = 'https://x.example/out?a=1,2'",
        "protocole = 'SAML'",
        "sp_global = 'urn:sp.example:(1)'",
        OIDC,
    ] {
        platform(site, assignments);
        let names = site.files("registry");
        assert_eq!(names.len(), 2, "{names:?}");
        shown.extend(
            names
                .iter()
                .map(|name| format!("{name}\n{}", read(site, name))),
        );
    }
    insta::assert_snapshot!("registry_files", shown.into_iter().unique().join("\n"));
    let mode = |name: &str| {
        site.path("registry")
            .join(name)
            .metadata()
            .unwrap()
            .permissions()
            .mode()
            & 0o777
    };
    assert_eq!(
        [
            mode(&format!("rpglobal-{DTR}-01.json")),
            mode("ressourceOIDC-1-1.json")
        ],
        [0o640, 0o644]
    );
    site.log("post-moissonnage").lacks("s3cret");
    site.run(&["--reset", "pub"]).exits(0);
    assert!(site.files("registry").is_empty());
}

#[test]
fn a_service_id_matches_its_url_and_a_grain_and_nothing_else() {
    let site = Site::sqlite();
    site.add_platform();
    site.harvest_and_post_harvest([
        notice("a").url(&URL.replace('&', "&amp;")),
        notice("b"),
        notice("c").url("https://manuels.example/c#/page?1"),
    ]);
    let matches = |id: u8, url: &str| {
        let file: serde_json::Value =
            serde_json::from_str(&read(&site, &format!("ressourceCAS-{id}.json"))).unwrap();
        regex::Regex::new(file["serviceId"].as_str().unwrap())
            .unwrap()
            .is_match(url)
    };
    assert!(
        matches(1, URL)
            && matches(1, &format!("{URL}&grain=p1"))
            && matches(2, "https://manuels.example/b?grain=a%2Fb")
    );
    assert!(matches(3, "https://manuels.example/c?grain=1#/page?1"));
    for other in [
        "https://manuelsXexample/b",
        "https://manuels.example/b2",
        "https://manuels.example/b?grain=1&next=x",
        "https://manuels.example/b&grain=1",
    ] {
        assert!(!matches(2, other), "{other}");
    }
}

on_both!(only_our_obsolete_files_go_and_lost_ones_come_back);
fn only_our_obsolete_files_go_and_lost_ones_come_back(site: &Site) {
    let foreign = [
        "portail-1.json",
        "ressourceCAS-777.json",
        "spglobal-autre-00.json",
    ];
    let ours = || {
        site.files("registry")
            .into_iter()
            .filter(|name| !foreign.contains(&name.as_str()))
            .collect_vec()
    };
    site.add_platform();
    site.serve_and_harvest([
        notice("a").app(1).app(2),
        notice("b"),
        notice("r").rtc("@a"),
    ]);
    for name in foreign.into_iter().chain(["ressourceSAML-1.json"]) {
        site.write(&format!("registry/{name}"), "{}");
    }
    site.post_harvest();
    assert_eq!(
        ours(),
        [
            "ressourceCAS-1.json",
            "ressourceCAS-2.json",
            "ressourceOIDC-1-1.json",
            "ressourceOIDC-1-2.json"
        ]
    );

    std::fs::remove_file(site.path("registry/ressourceCAS-2.json")).unwrap();
    site.harvest_and_post_harvest([notice("a").app(2).title("Neuf"), notice("b").deleted()])
        .says("3 written, 1 removed");
    assert_eq!(
        ours(),
        [
            "ressourceCAS-1.json",
            "ressourceCAS-2.json",
            "ressourceOIDC-1-2.json"
        ]
    );
    read(site, "ressourceOIDC-1-2.json").has("Neuf - Appli 2");
    assert_eq!(
        site.db
            .rows("SELECT notice_oidc_id_interne, notice_oidc_updated FROM notice_oidc"),
        ["2|0"]
    );

    platform(site, OIDC);
    assert_eq!(ours(), ["ressourceOIDC-1-2.json", &rpglobal("01")]);
    assert!(foreign.iter().all(|name| read(site, name) == "{}"));
}

on_both!(an_unknown_or_unsafe_platform_is_mailed_and_tried_again);
fn an_unknown_or_unsafe_platform_is_mailed_and_tried_again(site: &Site) {
    site.set("mail.gestionnaire.administratif=admin@gar.example\nmail.gestionnaire.technique=tech@gar.example");
    site.harvest_and_post_harvest([notice("a"), notice("b")])
        .says("2 without a usable platform");
    let sentence = format!(
        "à la ressource ark:/99999/a (Manuel a) via le GAR ne peut être réalisée car les configurations du DTR {DTR} pour la plateforme 01 ne sont pas connues"
    );
    for address in ["dtr@example.org", "admin@gar.example", "tech@gar.example"] {
        site.smtp
            .take_for(address)
            .text
            .has("ark:/99999/b")
            .has(&sentence);
    }
    site.add_platform();
    site.post_harvest().says("2 written");
    for (secret, cause) in [
        (" ", "secret est vide"),
        ("s3cret${x}", "secret contient ${"),
    ] {
        platform(site, &OIDC.replace("oidc-s3cret", secret)).says("2 without");
        assert_eq!(
            site.files("registry"),
            ["ressourceCAS-1.json", "ressourceCAS-2.json"]
        );
        site.smtp
            .take_for("tech@gar.example")
            .text
            .has(cause)
            .lacks("s3cret");
    }
}

#[test]
fn a_file_that_cannot_be_written_stops_no_other_and_keeps_its_flag() {
    let site = Site::sqlite();
    site.add_platform();
    site.write("registry/ressourceOIDC-1-1.json/in-the-way", "");
    site.serve_and_harvest([notice("a").app(1), notice("b").app(2)]);
    site.run(&["post-harvest"])
        .exits(1)
        .complains("ressourceOIDC-1-1.json")
        .says("3 written");
    assert_eq!(
        site.db
            .rows("SELECT notice_oidc_updated FROM notice_oidc ORDER BY notice_oidc_id_interne"),
        ["1", "0"]
    );
}

#[test]
fn the_originals_files_stay_until_their_platform_is_known() {
    let site = Site::sqlite();
    site.serve_and_harvest([notice("a")]);
    site.write("registry/ressourceSAML-1.json", "{}");
    site.post_harvest().says("0 removed, 1 without");
    site.post_harvest().says("0 removed");
    site.add_platform();
    site.post_harvest().says("1 written, 1 removed");
}

#[test]
fn a_service_that_cas_unloads_with_anothers_file_is_written_anew() {
    let site = Site::sqlite();
    site.add_platform();
    site.harvest_and_post_harvest([notice("a"), notice("b").app(1)]);
    let inode = || {
        site.path("registry/ressourceCAS-1.json")
            .metadata()
            .unwrap()
            .ino()
    };
    let before = inode();
    site.harvest_and_post_harvest([notice("a"), notice("b")])
        .says("1 removed");
    assert_ne!(inode(), before, "ressourceOIDC-2-1.json ends in the id 1");
}
