//! `registry.templates.dir`.

use super::*;

fn site() -> Site {
    let site = Site::sqlite();
    site.set("registry.templates.dir=templates");
    site.add_platform();
    site
}

#[test]
fn each_kind_takes_its_own_template_and_keeps_our_keys() {
    let site = site();
    for stem in [
        "ressourceCAS",
        "ressourceSAML",
        "spglobal",
        "rpglobal",
        "ressourceOIDC",
    ] {
        site.write(
            &format!("templates/{stem}.json"),
            format!("theme: {stem}\nid: 7"),
        );
    }
    declare(&site, "02", "protocole = 'SAML'");
    declare(&site, "03", "protocole = 'SAML', sp_global = 'urn:sp'");
    declare(&site, "04", OIDC);
    site.harvest_and_post_harvest([
        notice("a").app(1),
        on("02", notice("b")),
        on("03", notice("c")),
        on("04", notice("d")),
    ])
    .says("5 written");
    for name in site.files("registry") {
        let service = service(&site, &name);
        assert_eq!(service["theme"].as_str(), name.split('-').next());
        assert_ne!(service["id"], 7);
    }
    is_settled(&site);
    site.run(&["test"])
        .says("warn  registry templates")
        .says("id (spglobal.json)");
}

#[test]
fn an_edit_takes_effect_a_dropped_key_stays_and_null_removes_it() {
    let site = site();
    let apply = |template: &str| {
        site.write("templates/ressourceCAS.json", template);
        site.harvest_and_post_harvest([notice("a")]);
        is_settled(&site);
        read(&site, CAS)
    };
    apply(r#"{"theme": "one", "logo": "x"}"#).has("one");
    site.run(&["test"]).says("ok    registry templates: 1 in");
    apply(r#"{"theme": "two"}"#).has("two").has("logo");
    apply(r#"{"theme": "two", "logo": null}"#).lacks("logo");
    platform(&site, "protocole = 'SAML'");
    read(&site, "ressourceSAML-1.json").lacks("theme");
}

#[test]
fn a_bad_template_is_named_and_changes_no_file() {
    let site = site();
    site.write("templates/README", "");
    site.harvest_and_post_harvest([notice("a")]);
    let before = contents(&site);
    site.db.execute("UPDATE plateforme SET protocole = 'SAML'");
    for (name, text, cause) in [
        ("ressourceSAML.json", "{\n\"key\": \"s3cret", "ligne 2"),
        ("rpglobal.json", "[]", "pas un objet"),
        ("spglobal.json", "", "vide"),
        ("cas.json", "{}", "ressourceCAS.json"),
    ] {
        let path = format!("templates/{name}");
        site.write(&path, text);
        site.run(&["post-harvest"])
            .exits(1)
            .complains(&path)
            .complains(cause)
            .stderr
            .lacks("s3cret");
        site.run(&["test"])
            .exits(1)
            .says("FAIL  registry templates")
            .says(&path);
        std::fs::remove_file(site.path(&path)).unwrap();
    }
    site.set("registry.templates.dir=nowhere");
    site.run(&["post-harvest"]).exits(1).complains("nowhere");
    assert_eq!(contents(&site), before);
}

#[test]
fn a_template_that_cas_could_not_load_is_left_out() {
    let site = site();
    site.serve_and_harvest([notice("a")]);
    let template = |keys: &str| {
        let keys = keys.replace("CLASS", r#""@class": "org.example.Policy""#);
        site.write(
            "templates/ressourceCAS.json",
            format!(r#"{{"theme": "gar", {keys}}}"#),
        );
    };
    for (keys, place) in [
        (
            r#""accessStrategy": {"enabled": true}"#,
            "accessStrategy n'a",
        ),
        (r#""accessStrategy": "deny""#, "accessStrategy doit"),
        (
            r#""proxyPolicy": {CLASS, "a": ["UAI", "IDO"]}"#,
            "proxyPolicy.a",
        ),
        (
            r#""proxyPolicy": {CLASS, "a": {"UAI": "uai"}}"#,
            "proxyPolicy.a",
        ),
        (
            r#""environments": ["java.util.HashSet", "prod"]"#,
            "environments",
        ),
        (
            r#""contacts": ["java.util.ArrayList", [{CLASS, "a": []}]]"#,
            "contacts[0].a",
        ),
    ] {
        template(keys);
        site.run(&["test"])
            .exits(1)
            .says("FAIL  registry templates")
            .says(place);
        site.run(&["post-harvest"]).exits(1).complains(place);
        read(&site, CAS).has("serviceId").lacks("theme");
    }
    for (keys, verdict) in [
        (
            r#""proxyPolicy": {"a": ["java.util.ArrayList", ["UAI"]], CLASS}"#,
            "ok  ",
        ),
        (
            r#""properties": ["java.util.HashMap", {"a": {CLASS, "n": ["java.lang.Long", 1]}}]"#,
            "ok  ",
        ),
        (r#""notes": ["unknown", "to CAS"]"#, "warn"),
        (r#""matchingStrategy": {}"#, "warn"),
    ] {
        template(keys);
        site.run(&["test"])
            .says(&format!("{verdict}  registry templates"));
        site.post_harvest();
        read(&site, CAS).has("theme").lacks("matchingStrategy");
    }
}
