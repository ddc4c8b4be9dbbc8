//! `registry.enforce`: each resource's own files carry its decisions.

use serde_json::{Value, json};

use super::{A, asking, dcp, mother};
use crate::support::*;

const FILE: &str = "registry/ressourceCAS-1.json";

fn keys(site: &Site, file: &str) -> Value {
    site.read(file).parse().unwrap()
}

/// What a stock CAS would release, or `closed`.
fn carried(site: &Site, file: &str) -> String {
    let keys = keys(site, file);
    let allowed = keys["attributeReleasePolicy"]["allowedAttributes"][1].clone();
    match keys["accessStrategy"]["enabled"].as_bool() {
        Some(false) => "closed".into(),
        _ => serde_json::from_value::<Vec<String>>(allowed)
            .map_or("anything".into(), |it| it.join(" ")),
    }
}

fn enforce(site: &Site) {
    site.add_platform();
    site.set("registry.enforce=true");
}

on_both!(each_decision_reaches_the_files_at_once);

fn each_decision_reaches_the_files_at_once(site: &Site) {
    enforce(site);
    site.harvest_and_post_harvest([asking("NOM"), mother("@a", "[IDC]")]);
    assert_eq!(carried(site, FILE), "closed");
    assert_eq!(carried(site, "registry/ressourceCAS-2.json"), "UAI IDO");
    let pending = site.pending();
    for (words, expected) in [
        (format!("approve {}", pending[0]), "UAI IDO NOM"),
        (format!("approve {}", pending[1]), "UAI IDO NOM IDC"),
        (format!("grant {A} E_NAI"), "UAI IDO NOM E_NAI IDC"),
        (format!("revoke {A} NOM E_NAI"), "UAI IDO IDC"),
        ("suspend --dtr 222222222 --reason Fuite".into(), "closed"),
        ("resume --dtr 222222222".into(), "UAI IDO IDC"),
    ] {
        dcp(site, &words).exits(0);
        assert_eq!(carried(site, FILE), expected, "{words}");
        site.post_harvest().says("0 written");
    }
    site.run(&["reset", "pub", "--dry-run"])
        .exits(0)
        .stdout
        .lacks("attributeReleasePolicy");
    site.set("registry.enforce=false");
    site.post_harvest();
    assert_eq!(carried(site, FILE), "anything");
}

#[test]
fn the_operators_own_keys_come_back() {
    let open = json!({"@class": "org.example.Strategy", "ssoEnabled": false});
    let closed = json!({"@class": "org.apereo.cas.services.DefaultRegisteredServiceAccessStrategy", "enabled": false});
    for (strategy, while_served) in [(open, "UAI IDO"), (closed, "closed")] {
        let site = &Site::sqlite();
        site.add_platform();
        site.harvest_and_post_harvest([notice("a")]);
        site.set_key(FILE, "accessStrategy", strategy.clone());
        site.set_key(
            FILE,
            "attributeReleasePolicy",
            json!({"@class": "org.example.Policy"}),
        );
        let before = keys(site, FILE);
        site.set("registry.enforce=true");
        dcp(site, &format!("suspend {A} --reason Fuite")).exits(0);
        site.harvest_and_post_harvest([notice("a")]);
        assert_eq!(carried(site, FILE), "closed");
        dcp(site, &format!("resume {A}")).exits(0);
        assert_eq!(carried(site, FILE), while_served);
        assert_eq!(keys(site, FILE)["accessStrategy"], strategy);
        dcp(site, &format!("suspend {A} --reason Fuite")).exits(0);
        site.set("registry.enforce=false");
        site.post_harvest();
        assert_eq!(keys(site, FILE), before);
    }
}

#[test]
fn decisions_win_over_a_template_and_follow_a_change_of_platform() {
    let site = &Site::sqlite();
    enforce(site);
    let template = json!({
        "accessStrategy": {"@class": "org.example.Strategy", "enabled": true},
        "attributeReleasePolicy": {"@class": "org.example.Policy"},
    });
    site.write("templates/ressourceCAS.json", template.to_string());
    site.set("registry.templates.dir=templates");
    site.harvest_and_post_harvest([asking("NOM")]);
    assert_eq!(carried(site, FILE), "closed");
    site.decide_all("approve");
    assert_eq!(
        keys(site, FILE)["accessStrategy"],
        template["accessStrategy"]
    );
    // A file that is kept for want of a platform is closed too.
    site.db.execute("UPDATE plateforme SET protocole = 'X'");
    dcp(site, &format!("suspend {A} --reason Fuite")).exits(0);
    site.post_harvest();
    assert_eq!(carried(site, FILE), "closed");
    site.db.execute("UPDATE plateforme SET protocole = 'SAML'");
    site.post_harvest();
    dcp(site, &format!("resume {A}")).exits(0);
    assert_eq!(
        carried(site, "registry/ressourceSAML-1.json"),
        "UAI IDO NOM"
    );
}

#[test]
fn a_decision_stays_when_its_file_cannot_be_written() {
    let site = &Site::sqlite();
    enforce(site);
    site.harvest_and_post_harvest([notice("a")]);
    let (folder, aside) = (site.path("registry"), site.path("aside"));
    std::fs::rename(&folder, &aside).unwrap();
    let run = dcp(site, &format!("suspend {A} --reason Fuite")).exits(1);
    run.says("is suspended").complains("the decision is stored");
    std::fs::rename(&aside, &folder).unwrap();
    assert_eq!(carried(site, FILE), "UAI IDO");
    site.post_harvest();
    assert_eq!(carried(site, FILE), "closed");
}

#[test]
fn an_imported_grant_reaches_the_files_at_once() {
    let site = &Site::sqlite();
    enforce(site);
    site.harvest_and_post_harvest([asking("NOM")]);
    site.write("g.csv", format!("{A};1;UAI|IDO|NOM"));
    site.run(&["import", "statut_ressource", "g.csv"]).exits(0);
    assert_eq!(carried(site, FILE), "UAI IDO NOM");
}

#[test]
fn test_and_show_say_where_the_files_cannot_enforce() {
    let site = &Site::sqlite();
    site.add_platform();
    site.db
        .execute("UPDATE plateforme SET protocole = 'SAML', sp_global = 'https://sp.example'");
    site.set("registry.oidc.scopes=openid,scope.gar");
    let client = "00000000-0000-0000-0000-000000000001";
    site.harvest_and_post_harvest([notice("a").native(client, "fr.app://retour", "Appli")]);
    for command in [&["test"][..], &["show", A]] {
        site.set("registry.enforce=false");
        site.run(command).stdout.lacks("registry.enforce");
        site.set("registry.enforce=true");
        site.run(command)
            .says("in a shared file: spglobal-")
            .says("than openid: ressourceOIDC-1-1.json");
    }
}
