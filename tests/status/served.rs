//! "Served" is what CAS would do with the files of the folder.

use std::os::unix::fs::PermissionsExt;

use serde_json::{Value, json};

use super::list::unserved;
use crate::support::*;

const CAS: &str = "org.apereo.cas.services.CasRegisteredService";
const SAML: &str = "org.apereo.cas.support.saml.services.SamlRegisteredService";
const OIDC: &str = "org.apereo.cas.services.OidcRegisteredService";
const SHARED: &str = "registry/rpglobal-222222222_0000000000000000-03.json";

/// `a` is on CAS, `b` on SAML, and `c` and `d` on OIDC.
fn three_protocols(site: &Site) {
    site.add_platform();
    site.db.execute(
        "INSERT INTO plateforme (id_distributeur_tech, id_plateforme, protocole, client_id, secret, redirect_uri)
         VALUES ('222222222_0000000000000000', '02', 'SAML', NULL, NULL, NULL),
           ('222222222_0000000000000000', '03', 'OIDC', 'c', 's', 'https://rp.example/')",
    );
    let on =
        |(name, number)| notice(name).edit("PLATEFORME-ID=01", &format!("PLATEFORME-ID=0{number}"));
    site.harvest_and_post_harvest([("a", 1), ("b", 2), ("c", 3), ("d", 3)].map(on));
}

on_both!(served_means_that_its_own_file_is_the_first_to_match_its_url);

fn served_means_that_its_own_file_is_the_first_to_match_its_url(site: &Site) {
    site.add_platform();
    let catalogue = |first| {
        [
            notice("a").url_of(first),
            notice("b").url_of("é(1)?x=%2f"),
            notice("c").url_of("app#/un"),
            notice("d").url_of("app#/deux"),
            notice("r").rtc("@a"),
        ]
    };
    site.harvest_and_post_harvest(catalogue("a"));
    assert_eq!(unserved(site), "");
    site.serve_and_harvest(catalogue("moved"));
    std::fs::remove_file(site.path("registry/ressourceCAS-2.json")).unwrap();
    site.write("registry/ressourceCAS-3.json", "{ \"@class\": ");
    assert_eq!(
        unserved(site),
        "a:outdated_file b:no_file c:unreadable_file"
    );
    site.post_harvest();
    assert_eq!(unserved(site), "");

    let service = |pattern: &str, order: i64| {
        json!({"@class": "x", "id": 99, "serviceId": pattern, "evaluationOrder": order}).to_string()
    };
    // A pattern that we would not write may match all the same.
    let own = service(r"https?://manuels\.example/moved.*", 1);
    site.write("registry/ressourceCAS-1.json", own);
    site.write("registry/more/any.json", service("^https://.*", 1000));
    assert_eq!(unserved(site), "");
    site.write("registry/more/any.json", service("^https://.*/app.*", 0));
    assert_eq!(unserved(site), "c:url_taken d:url_taken");
    site.run(&["list"]).says("more/any.json matches its URL");
    let mut copy: Value = serde_json::from_str(&site.read("registry/ressourceCAS-4.json")).unwrap();
    (copy["id"], copy["evaluationOrder"]) = (99.into(), 0.into());
    site.write("registry/more/any.json", copy.to_string());
    assert_eq!(unserved(site), "d:url_taken");

    // CAS goes by what a file holds, whatever its name.
    std::fs::rename(
        site.path("registry/ressourceCAS-4.json"),
        site.path("registry/more/any.json"),
    )
    .unwrap();
    assert_eq!(unserved(site), "");
    site.post_harvest();

    // A kept file serves the URL that it was written for.
    std::fs::remove_dir_all(site.path("registry/more")).unwrap();
    site.db.execute("DELETE FROM plateforme");
    site.harvest_and_post_harvest(catalogue("elsewhere"));
    assert_eq!(unserved(site), "a:platform r:platform");
}

on_both!(a_shared_file_serves_its_platforms_resources);

fn a_shared_file_serves_its_platforms_resources(site: &Site) {
    site.add_platform();
    let platform = |set: &str| site.db.execute(&format!("UPDATE plateforme SET {set}"));
    platform("protocole = 'SAML', sp_global = 'urn:sp'");
    site.harvest_and_post_harvest([notice("a"), notice("r").rtc("@a")]);
    assert_eq!(unserved(site), "");
    platform(
        "protocole = 'OIDC', client_id = 'c', secret = 's', redirect_uri = 'https://rp.example/'",
    );
    site.post_harvest();
    assert_eq!(unserved(site), "");
    platform("client_id = 'other'");
    assert_eq!(unserved(site), "a:outdated_file r:outdated_file");
    platform("secret = ''");
    site.post_harvest();
    assert_eq!(unserved(site), "");
    std::fs::remove_dir_all(site.path("registry")).unwrap();
    assert_eq!(unserved(site), "a:platform r:platform");
    site.run(&["list"]).says("secret est vide");
}

#[test]
fn a_broad_service_takes_only_the_urls_of_its_own_protocol() {
    let site = Site::sqlite();
    three_protocols(&site);
    for (class, key, expected) in [
        (SAML, "metadataLocation", ""),
        (OIDC, "clientId", ""),
        (
            "org.apereo.cas.support.oauth.services.OAuthRegisteredService",
            "clientId",
            "",
        ),
        ("fr.gar.Service", "metadataLocation", ""),
        ("fr.gar.Service", "theme", "a:url_taken"),
        (
            "org.apereo.cas.services.RegexRegisteredService",
            "clientId",
            "a:url_taken",
        ),
    ] {
        let broad = json!({"@class": class, "id": 99, "serviceId": ".+", key: "x"});
        site.write("registry/broad.json", broad.to_string());
        assert_eq!(unserved(&site), expected, "{broad}");
    }

    // However many they are, the services of other protocols hide no CAS one.
    for id in 100..200 {
        let broad = json!({"@class": SAML, "id": id, "serviceId": ".+", "evaluationOrder": -1});
        site.write(&format!("registry/sp-{id}.json"), broad.to_string());
    }
    assert_eq!(unserved(&site), "a:url_taken");
    std::fs::remove_file(site.path("registry/broad.json")).unwrap();

    let stale = site
        .read("registry/ressourceSAML-2.json")
        .replace(": 2,", ": 0,");
    site.write("registry/ressourceSAML-50.json", stale);
    site.set_key("registry/ressourceCAS-1.json", "@class", SAML.into());
    assert_eq!(unserved(&site), "a:outdated_file b:url_taken");
}

#[test]
fn a_disabled_service_serves_nobody() {
    let site = Site::sqlite();
    three_protocols(&site);
    let strategy = |key: &str, value: Value| json!({"@class": "org.apereo.cas.services.DefaultRegisteredServiceAccessStrategy", key: value});
    for (key, value, expected) in [
        ("ssoEnabled", json!(false), ""),
        ("enabled", json!(true), ""),
        (
            "enabled",
            json!("false"),
            "a:disabled b:disabled c:disabled d:disabled",
        ),
        (
            "enabled",
            json!(false),
            "a:disabled b:disabled c:disabled d:disabled",
        ),
    ] {
        for file in [
            "registry/ressourceCAS-1.json",
            "registry/ressourceSAML-2.json",
            SHARED,
        ] {
            site.set_key(file, "accessStrategy", strategy(key, value.clone()));
        }
        site.post_harvest();
        assert_eq!(unserved(&site), expected, "{key}: {value}");
    }
    site.run(&["show", "ark:/99999/a"])
        .says("disabled in ressourceCAS-1.json");
    site.run(&["report", "pub"]).says("désactivé");
    site.db.execute("DELETE FROM plateforme");
    assert_eq!(
        unserved(&site),
        "a:disabled b:disabled c:disabled d:disabled"
    );
}

/// Root is run without the capabilities that let it read any file.
fn without_privileges(site: &Site, arguments: &[&str]) -> Run {
    let is_root = std::os::unix::fs::MetadataExt::uid(&site.path("").metadata().unwrap()) == 0;
    let wrapper = ["setpriv", "--bounding-set=-all", "--inh-caps=-all"];
    Run::of(&mut site.wrapped(if is_root { &wrapper } else { &[] }, arguments))
}

#[test]
fn what_this_account_may_not_read_counts_as_the_batch_wrote_it() {
    let site = Site::sqlite();
    three_protocols(&site);
    let chmod = |path, mode| {
        std::fs::set_permissions(site.path(path), PermissionsExt::from_mode(mode)).unwrap()
    };
    let served = || {
        let shown = without_privileges(&site, &["show", "ark:/99999/c", "--json"]).json();
        assert_eq!(shown["served"], true);
        without_privileges(&site, &["status", "pub", "--json"]).json()["served"].clone()
    };
    chmod(SHARED, 0);
    chmod("registry/ressourceCAS-1.json", 0);
    without_privileges(&site, &["post-harvest", "--dry-run"]).complains("Permission denied");
    assert_eq!(served(), 4);
    let rival = json!({"@class": CAS, "id": 99, "serviceId": ".*"});
    site.write("registry/any.json", rival.to_string());
    assert_eq!(served(), 3);
    for mode in [0o444, 0] {
        chmod("registry", mode);
        assert_eq!(served(), 4, "{mode:o}");
        without_privileges(&site, &["status", "--check"]).exits(0);
    }
    chmod("registry", 0o755);
}

#[test]
fn a_file_with_a_secret_is_judged_alike_by_an_account_that_may_not_read_it() {
    let site = Site::sqlite();
    three_protocols(&site);
    let causes = || {
        let chmod =
            |mode| std::fs::set_permissions(site.path(SHARED), PermissionsExt::from_mode(mode));
        chmod(0).unwrap();
        let listed = without_privileges(&site, &["list", "--json"]).json();
        chmod(0o640).unwrap();
        assert_eq!(listed, site.run(&["list", "--json"]).json());
        unserved(&site)
    };
    let strategy =
        |enabled: bool| json!({"@class": "fr.gar.Strategy", "enabled": enabled, "token": "t0ken"});
    site.db
        .execute("UPDATE plateforme SET client_id = 'other', secret = 's3cret'");
    assert_eq!(causes(), "c:outdated_file d:outdated_file");
    site.set_key(SHARED, "accessStrategy", strategy(false));
    site.post_harvest();
    assert_eq!(causes(), "c:disabled d:disabled");
    site.set("registry.templates.dir=templates");
    for (strategy, expected) in [
        (strategy(true), ""),
        (strategy(false), "c:disabled d:disabled"),
        (Value::Null, ""),
    ] {
        site.write(
            "templates/rpglobal.json",
            json!({"accessStrategy": strategy}).to_string(),
        );
        site.post_harvest();
        assert_eq!(causes(), expected, "{strategy}");
        let recorded = site
            .db
            .rows("SELECT last_keys FROM garharvest_registry_file");
        recorded.concat().lacks("s3cret").lacks("t0ken");
    }
}

#[test]
fn show_and_list_agree_in_a_large_folder() {
    let site = Site::sqlite();
    site.add_platform();
    site.harvest_and_post_harvest([notice("a"), notice("b")]);
    let fill = |ids: std::ops::Range<u32>| {
        ids.for_each(|id| site.write(&format!("registry/ressourceCAS-{id}.json"), ""));
    };
    fill(3..30_001);
    site.run(&["status", "--check"]).says("29998 files have no");
    // Another resource's file takes the URL of `b`.
    site.set_key(
        "registry/ressourceCAS-1.json",
        "serviceId",
        "https://manuels.example/.*".into(),
    );
    fill(30_001..30_002);
    assert_eq!(unserved(&site), "b:url_taken");
    site.run(&["status", "--check"]).exits(0);
    site.run(&["test"]).says("29999 files have no");
}

on_both!(show_finds_a_resource_by_any_url_that_opens_it);

fn show_finds_a_resource_by_any_url_that_opens_it(site: &Site) {
    three_protocols(site);
    site.harvest_and_post_harvest([
        notice("a").app(1),
        notice("b").url_of("b?id=ark:/1,2"),
        notice("c").edit("PLATEFORME-ID=01", "PLATEFORME-ID=03"),
        notice("d").url_of("a?grain=1"),
        notice("e").url_of("app#/un"),
        notice("f").url_of("app#/deux"),
        notice("g"),
    ]);
    site.set_key(
        "registry/ressourceCAS-7.json",
        "serviceId",
        "https://ancien.example/.*".into(),
    );
    let found = |url: &str| {
        let run = site.run(&["show", url, "--json"]);
        let shown = (run.code == Some(0)).then(|| run.json());
        shown.map(|it| it["resource"]["oai_id"].as_str().unwrap()[4..].to_owned())
    };
    for (path, expected) in [
        ("a?grain=2", Some("a")),
        ("a;jsessionid=A1?grain=2", Some("a")),
        ("a#chapitre", Some("a")),
        ("a;jsessionid=A1?grain=1", Some("d")),
        ("b?id=ark%3A%2F1%2C2&grain=2", Some("b")),
        // It has no file of its own.
        ("c?grain=2", Some("c")),
        ("app?grain=2#/deux", Some("f")),
        ("A", None),
        ("a/b", None),
        ("a?page=2", None),
    ] {
        let url = format!("HTTPS://Manuels.example:443/{path}");
        assert_eq!(found(&url).as_deref(), expected, "{url}");
    }
    assert_eq!(found("https://ancien.example/x").as_deref(), Some("g"));
    let uri = site
        .db
        .one("SELECT notice_oidc_redirect_uri FROM notice_oidc");
    assert_eq!(found(&uri).as_deref(), Some("a"));
}
