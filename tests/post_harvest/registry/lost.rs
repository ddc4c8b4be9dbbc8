//! Files that vanish, as when CAS's share is not mounted.

use serde_json::json;

use super::*;

fn services(site: &Site) -> Vec<Value> {
    let names = site.files("registry");
    names.iter().map(|name| service(site, name)).collect()
}

on_both!(a_lost_file_comes_back_with_its_own_class_scopes_and_metadata);
fn a_lost_file_comes_back_with_its_own_class_scopes_and_metadata(site: &Site) {
    site.add_platform();
    declare(site, "02", OIDC);
    declare(site, "03", "protocole = 'SAML'");
    let mut catalogue = vec![
        notice("a").app(1),
        notice("b"),
        notice("c"),
        on("02", notice("d")),
        on("03", notice("e")),
    ];
    site.harvest_and_post_harvest(catalogue.clone());
    let scopes = |other| json!(["java.util.HashSet", ["openid", other]]);
    for (name, key, value) in [
        (CAS, "@class", json!(OLD)),
        ("ressourceCAS-2.json", "@class", json!(OLD)),
        ("ressourceOIDC-1-1.json", "scopes", scopes("profile")),
        (&rpglobal("02"), "scopes", scopes("scope.gar")),
        (
            "ressourceSAML-5.json",
            "metadataLocation",
            json!("https://sp.example/metadata"),
        ),
    ] {
        site.set_key(&format!("registry/{name}"), key, value);
    }
    site.post_harvest().says("0 written");
    let before = services(site);

    let losses: [&dyn Fn(); 3] = [
        &|| std::fs::remove_file(site.path("registry/ressourceCAS-3.json")).unwrap(),
        &|| std::fs::remove_dir_all(site.path("registry")).unwrap(),
        &|| site.write(&format!("registry/{}", rpglobal("02")), "{"),
    ];
    for lose in losses {
        lose();
        site.post_harvest();
        let _ =
            std::fs::remove_file(site.path(&format!("registry/.{}.unreadable", rpglobal("02"))));
        assert_eq!(services(site), before);
        is_settled(site);
    }

    // A file that is new on that very night copies what the lost ones had.
    std::fs::remove_dir_all(site.path("registry")).unwrap();
    catalogue.push(notice("f").app(2));
    site.harvest_and_post_harvest(catalogue);
    site.log("post-moissonnage").has("des fichiers manquaient");
    assert_eq!(service(site, "ressourceCAS-6.json")["@class"], OLD);
    assert_eq!(
        service(site, "ressourceOIDC-6-2.json")["scopes"],
        scopes("profile")
    );
}

on_both!(missing_files_are_an_alarm_until_the_batch_has_written_them_again);
fn missing_files_are_an_alarm_until_the_batch_has_written_them_again(site: &Site) {
    let check = || site.run(&["status", "--check"]);
    site.add_platform();
    site.harvest_and_post_harvest(notices(6));
    // A resource whose file is yet to be written has lost nothing.
    site.serve_and_harvest(notices(6).into_iter().chain([notice("a").app(1)]));
    check().exits(0);
    site.post_harvest();

    std::fs::remove_file(site.path("registry/ressourceOIDC-7-1.json")).unwrap();
    check()
        .exits(1)
        .says("1 registry file is missing from registry: ressourceOIDC-7-1.json;");
    site.run(&["test"]).says("files are missing");
    std::fs::remove_dir_all(site.path("registry")).unwrap();
    check().exits(1).says("8 registry files are missing");
    site.write("registry", "");
    check().exits(1).says("8 registry files are missing");
    std::fs::remove_file(site.path("registry")).unwrap();
    site.post_harvest().says("8 written");
    check().exits(0);
    site.run(&["test"]).stdout.lacks("files are missing");
}

#[test]
fn a_lost_file_whose_platform_is_unknown_is_told_and_not_written_again() {
    let site = Site::sqlite();
    site.add_platform();
    site.harvest_and_post_harvest([notice("a")]);
    site.harvest_and_post_harvest([on("09", notice("a"))]);
    std::fs::remove_file(site.path("registry").join(CAS)).unwrap();
    site.run(&["status", "--check"]).exits(1);
    site.run(&["test"]).says("files are missing");
    site.post_harvest().says("0 written, 0 removed, 1 without");
    site.run(&["status", "--check"]).exits(0);
}

#[test]
fn a_file_that_a_job_is_writing_or_removing_is_no_alarm() {
    let site = Site::sqlite();
    site.add_platform();
    site.harvest_and_post_harvest([notice("a")]);
    std::fs::remove_file(site.path("registry").join(CAS)).unwrap();
    let mut files = site.files("").into_iter();
    let lock = files
        .find(|name| name.ends_with("post-harvest.lock"))
        .unwrap();
    let batch = std::fs::File::open(site.path(&lock)).unwrap();
    batch.lock().unwrap();
    site.run(&["status", "--check"]).exits(0);
    batch.unlock().unwrap();
    site.run(&["status", "--check"]).exits(1);

    // The reset stops at a picture that it cannot remove, before it forgets the registry file.
    site.write("img/pub/gar/1.png/x", "");
    site.run(&["reset", "pub"]).exits(1);
    site.run(&["status", "--check"])
        .stdout
        .lacks("missing from");
}
