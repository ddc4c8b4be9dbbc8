//! The scopes of OIDC services are kept and copied, and `test` tells what would undo them.

use serde_json::json;

use super::*;

const APP: &str = "ressourceOIDC-1-1.json";
const DENY_ALL: &str = "org.apereo.cas.services.DenyAllAttributeReleasePolicy";

fn give(site: &Site, name: &str, scopes: Value) {
    site.write(
        &format!("registry/{name}"),
        json!({"scopes": scopes}).to_string(),
    );
}

fn the_gars() -> Value {
    json!(["java.util.HashSet", ["openid", "scope.gar"]])
}

/// Those of each OIDC file, after a batch.
#[track_caller]
fn scopes(site: &Site) -> Vec<String> {
    site.post_harvest();
    is_settled(site);
    let of = |name: String| {
        let set = service(site, &name).get("scopes")?.clone();
        assert_eq!(set[0], "java.util.HashSet");
        Some(set[1].as_array()?.iter().flat_map(Value::as_str).join(" "))
    };
    site.files("registry").into_iter().filter_map(of).collect()
}

fn warnings(site: &Site) -> String {
    let said = site.run(&["test"]).stdout;
    said.lines()
        .filter(|line| line.contains("scope"))
        .join("\n")
}

#[test]
fn each_file_keeps_its_scopes_however_they_are_written() {
    let site = Site::sqlite();
    site.add_platform();
    site.serve_and_harvest((1..=5).map(|n| notice(&format!("n{n}")).app(n)));
    for (n, written) in (1..).zip([
        the_gars(),
        json!(["java.util.LinkedHashSet", ["scope.gar", "openid"]]),
        json!(["openid", "profile"]),
        json!(["java.util.HashSet", ["openid"]]),
        json!(["java.util.HashSet", []]),
    ]) {
        give(&site, &format!("ressourceOIDC-{n}-{n}.json"), written);
    }
    let kept = [
        "openid scope.gar",
        "scope.gar openid",
        "openid profile",
        "openid",
    ];
    assert_eq!(scopes(&site), [&kept[..], &["openid scope.gar"]].concat());
}

#[test]
fn a_new_file_copies_the_scopes_of_either_kind_and_of_no_other_service() {
    for (existing, expected) in [
        (APP, "openid scope.gar"),
        (&rpglobal("01"), "openid scope.gar"),
        ("portal-5.json", "openid"),
    ] {
        let site = Site::sqlite();
        declare(&site, "01", OIDC);
        declare(&site, "02", &OIDC.replace("'client'", "'second'"));
        site.serve_and_harvest([notice("a").app(1), on("02", notice("b").app(2))]);
        give(&site, existing, the_gars());
        let mut found = scopes(&site);
        found.drain(..found.len() - 4);
        assert_eq!(found, [expected; 4], "{existing}");
    }
}

#[test]
fn a_setting_that_takes_a_scope_away_is_told_before_it_acts() {
    let site = Site::sqlite();
    give(&site, &rpglobal("01"), the_gars());
    site.set("registry.oidc.scopes=openid");
    // No platform is imported yet.
    warnings(&site).has("takes away").has(": scope.gar");

    declare(&site, "01", OIDC);
    site.serve_and_harvest([notice("a")]);
    for harmless in ["", ",", "scope.gar openid", "openid,scope.gar,email"] {
        site.set(&format!("registry.oidc.scopes={harmless}"));
        assert_eq!(warnings(&site), "", "{harmless}");
    }
    site.set("registry.oidc.scopes=openid, email");
    warnings(&site).has(": scope.gar");
    site.post_harvest();
    site.log("post-moissonnage").has("retire un scope");
    assert_eq!(scopes(&site), ["openid email"]);
    assert_eq!(warnings(&site), "");
}

#[test]
fn scopes_that_cancel_a_release_policy_are_told() {
    let site = Site::sqlite();
    declare(&site, "01", OIDC);
    site.serve_and_harvest([notice("a")]);
    give(&site, &rpglobal("01"), the_gars());
    site.set("registry.templates.dir=templates");
    let policy = |class: &str| json!({"@class": class});
    let oidc = |name: &str| {
        policy(&format!(
            "org.apereo.cas.oidc.claims.Oidc{name}AttributeReleasePolicy"
        ))
    };
    let chain = |first: Value| {
        let policies = json!(["java.util.ArrayList", [first, policy(DENY_ALL)]]);
        json!({"@class": "org.apereo.cas.services.ChainingAttributeReleasePolicy", "policies": policies})
    };
    for (policy, is_cancelled) in [
        (oidc("CustomScope"), false),
        (chain(oidc("ScopeFree")), false),
        (Value::Null, false),
        (chain(oidc("CustomScope")), true),
        (policy(DENY_ALL), true),
    ] {
        let template = json!({"attributeReleasePolicy": policy}).to_string();
        site.write("templates/rpglobal.json", &template);
        let told = warnings(&site).contains("rpglobal.json (scope.gar)");
        assert_eq!(told, is_cancelled, "{template}");
    }

    // The policy stays in the file when it leaves the template.
    site.post_harvest();
    site.set("registry.templates.dir=");
    warnings(&site).has(&format!("{} (scope.gar)", rpglobal("01")));
    site.set("registry.oidc.scopes=openid");
    warnings(&site).lacks("discards");
}

#[test]
fn a_reset_tells_what_no_file_would_be_left_to_pass_on() {
    let site = Site::sqlite();
    site.add_platform();
    declare(&site, "02", "protocole = 'SAML'");
    let other = site.other();
    site.harvest_and_post_harvest([notice("a").app(1), on("02", notice("b"))]);
    let dry_run = || site.run(&["reset", "pub", "--dry-run"]).exits(0);
    assert_eq!(dry_run().stderr, "");

    give(&site, APP, the_gars());
    site.write(
        &format!("registry/{CAS}"),
        json!({"@class": OLD}).to_string(),
    );
    site.write(
        "registry/ressourceSAML-2.json",
        "metadataLocation: https://sp.example/metadata",
    );
    site.post_harvest();
    dry_run()
        .says("ressourceSAML-2.json holds keys of your own, which would be lost: metadataLocation")
        .complains(&format!("set registry.cas.class={OLD} "))
        .complains("set registry.oidc.scopes=openid,scope.gar ");

    other.serve([notice("c").app(2)]);
    site.run(&["harvest", "other"]).exits(0);
    site.post_harvest();
    assert_eq!(site.run(&["reset", "pub"]).exits(0).stderr, "");
    site.set(&format!("registry.cas.class={OLD}"));
    let last = site.run(&["reset", "other"]).exits(0);
    last.stderr.has("scope.gar").lacks("class");
}
