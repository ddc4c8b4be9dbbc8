//! What the operator put in a file outlasts our writing it.

use serde_json::json;

use super::*;

fn add(site: &Site, name: &str, keys: &str) {
    let text = read(site, name).replacen('{', &format!("{{ {keys},"), 1);
    site.write(&format!("registry/{name}"), text);
}

on_both!(other_keys_keep_their_values_and_places_and_ours_come_and_go);
fn other_keys_keep_their_values_and_places_and_ours_come_and_go(site: &Site) {
    declare(site, "01", "logout_url = 'https://x.example/out'");
    site.harvest_and_post_harvest([notice("a").app(1)]);
    add(
        site,
        CAS,
        r#""theme": {"z": 1, "@class": "x", "a": [null, 1.5]}"#,
    );
    add(
        site,
        "ressourceOIDC-1-1.json",
        r#""clientSecret": "x", "logoutUrl": "app1://out""#,
    );
    site.post_harvest().says("1 written");
    is_settled(site);
    let native = service(site, "ressourceOIDC-1-1.json");
    assert_eq!(
        (native.get("clientSecret"), &native["logoutUrl"]),
        (None, &json!("app1://out"))
    );

    platform(site, "logout_url = NULL").says("1 written");
    let text: String = read(site, CAS).split_whitespace().collect();
    text.has(r#"{"theme":{"z":1,"@class":"x","a":[null,1.5]},"@class""#)
        .lacks("logoutUrl");
    is_settled(site);
    site.write(
        &format!("registry/{CAS}"),
        read(site, CAS).replace("Manuel a", "Manuel z"),
    );
    site.post_harvest().says("1 written");
}

#[test]
fn other_keys_follow_a_change_of_protocol_and_no_secret_does() {
    let site = Site::sqlite();
    declare(&site, "01", "logout_url = 'https://x.example/out'");
    site.harvest_and_post_harvest([notice("a")]);
    add(&site, CAS, r#""theme": "own""#);
    platform(&site, "protocole = 'SAML'");
    read(&site, "ressourceSAML-1.json")
        .has(r#""theme": "own""#)
        .lacks("logoutUrl");
    platform(&site, "protocole = 'CAS'");
    read(&site, CAS)
        .has(r#""theme": "own""#)
        .lacks("metadataLocation");

    platform(&site, OIDC);
    read(&site, &rpglobal("01")).lacks("theme");
    add(&site, &rpglobal("01"), r#""theme": "shared""#);
    platform(&site, "protocole = 'SAML', sp_global = 'urn:sp'");
    read(&site, &format!("spglobal-{DTR}-01.json"))
        .has("shared")
        .lacks("client")
        .lacks("Refresh");
    is_settled(&site);
}

#[test]
fn hjson_and_other_encodings_are_read() {
    let site = Site::sqlite();
    site.add_platform();
    let hjson = "// Note\n{\n  id: 1 # old\n  theme: été\n  tags: ['aé', 2,]\n}";
    let forms = [
        hjson.into(),
        format!("\u{feff}{hjson}").into_bytes(),
        utf16(hjson),
        windows_1252(hjson),
    ];
    site.serve_and_harvest(notices(4));
    for (id, bytes) in (1..).zip(forms) {
        site.write(&format!("registry/ressourceCAS-{id}.json"), bytes);
    }
    site.post_harvest();
    for id in 1..=4 {
        let service = service(&site, &format!("ressourceCAS-{id}.json"));
        assert_eq!(
            json!([service["id"], service["theme"], service["tags"]]),
            json!([id, "été", ["aé", 2]])
        );
    }
    add(&site, CAS, "/* Stays while nothing changes. */ logo: 'x'");
    is_settled(&site);
}

#[test]
fn a_file_that_is_no_object_is_set_aside() {
    let site = Site::sqlite();
    declare(&site, "01", OIDC);
    let (name, broken) = (
        rpglobal("01"),
        r#"{"theme": "x", "clientSecret": "old-s3cret"#,
    );
    site.write(&format!("registry/{name}"), broken);
    site.harvest_and_post_harvest([notice("a")]);
    let aside = format!(".{name}.unreadable");
    assert_eq!(read(&site, &aside), broken);
    assert_eq!(mode(&site, &aside), 0o640);
    assert_eq!(service(&site, &name)["clientId"], "client");
    site.log("post-moissonnage").has(&aside).lacks("s3cret");
    site.run(&["--reset", "pub"]).exits(0);
    assert!(site.files("registry").is_empty());
}

fn mode(site: &Site, name: &str) -> u32 {
    site.path("registry").join(name).metadata().unwrap().mode() & 0o777
}

#[test]
fn a_files_mode_stays_and_a_secret_that_all_can_read_is_told() {
    let site = Site::sqlite();
    site.add_platform();
    declare(&site, "02", OIDC);
    site.harvest_and_post_harvest([notice("a"), on("02", notice("b").app(1))]);
    let shared = rpglobal("02");
    for (name, mode) in [(CAS, 0o660), (&shared, 0o644)] {
        std::fs::set_permissions(
            site.path("registry").join(name),
            PermissionsExt::from_mode(mode),
        )
        .unwrap();
    }
    site.harvest_and_post_harvest([notice("a").title("Neuf"), on("02", notice("b"))])
        .says("1 written, 1 removed");
    assert_eq!([mode(&site, CAS), mode(&site, &shared)], [0o660, 0o644]);
    site.log("post-moissonnage").has("peuvent lire un secret");
    site.db.execute(
        &format!("UPDATE plateforme SET {OIDC}, secret = 'renewed'")
            .replace("secret = 'oidc-s3cret', ", ""),
    );
    site.run(&["test"])
        .says("can read a client secret")
        .says("gets mode 0640");
    site.post_harvest().says("2 written");
    assert_eq!(
        [mode(&site, &shared), mode(&site, &rpglobal("01"))],
        [0o644, 0o640]
    );
}

/// A small file is compared after one read of 16 KiB, and a larger one is read whole.
#[test]
fn a_change_is_seen_at_the_end_of_a_file_of_any_size() {
    let site = Site::sqlite();
    site.add_platform();
    site.harvest_and_post_harvest([notice("a")]);
    site.db.execute("UPDATE notice SET notice_description = ''");
    site.post_harvest();
    let short = read(&site, CAS).len();
    for size in [short, 16_383, 16_384, 16_385, 40_000] {
        let padding = "x".repeat(size - short);
        site.db.execute(&format!(
            "UPDATE notice SET notice_description = '{padding}'"
        ));
        site.post_harvest();
        let right = read(&site, CAS);
        assert_eq!(right.len(), size);
        is_settled(&site);
        site.write(&format!("registry/{CAS}"), format!("{right}}}"));
        site.post_harvest().says("1 written");
        assert_eq!(read(&site, CAS), right);
    }
}
