//! What works in a file stays, and the operator is told of what may not.

use serde_json::json;

use super::*;

const NEW: &str = "org.apereo.cas.services.CasRegisteredService";
const SAML: &str = "ressourceSAML-1.json";

fn inherit(site: &Site, name: &str, keys: Value) {
    site.write(&format!("registry/{name}"), keys.to_string());
}

#[test]
fn a_class_stays_and_passes_to_new_files_until_the_setting_names_another() {
    let site = Site::sqlite();
    site.add_platform();
    site.serve_and_harvest(notices(5));
    let saml = "org.apereo.cas.support.saml.services.SamlRegisteredService";
    for (id, class) in (1..).zip([OLD, OLD, "fr.gar.Service", saml]) {
        let literal =
            json!({"@class": "org.apereo.cas.services.LiteralRegisteredServiceMatchingStrategy"});
        let keys = json!({"@class": class, "matchingStrategy": literal});
        inherit(&site, &format!("ressourceCAS-{id}.json"), keys);
    }
    let classes = || {
        site.post_harvest();
        is_settled(&site);
        let class = |name: String| service(&site, &name)["@class"].clone();
        site.files("registry").into_iter().map(class).collect_vec()
    };
    assert_eq!(classes(), [OLD, OLD, "fr.gar.Service", OLD, OLD]);
    read(&site, CAS).lacks("matchingStrategy");
    site.run(&["test"]).stdout.lacks("warn  registry");

    site.set(&format!("registry.cas.class={NEW}"));
    site.run(&["test"]).says(&format!("{OLD} → {NEW}"));
    assert_eq!(classes(), [NEW; 5]);
}

#[test]
fn the_operators_other_services_tell_the_class_of_a_first_file() {
    for (others, expected) in [(&[OLD][..], OLD), (&[OLD, NEW], NEW), (&["fr.gar.A"], NEW)] {
        let site = Site::sqlite();
        site.add_platform();
        for (id, class) in (90..).zip(others) {
            inherit(&site, &format!("ent-{id}.json"), json!({"@class": class}));
        }
        site.harvest_and_post_harvest([notice("a")]);
        assert_eq!(service(&site, CAS)["@class"], expected);
    }
}

#[test]
fn working_metadata_stays_until_the_named_folder_has_the_platforms() {
    let site = Site::sqlite();
    declare(&site, "01", "protocole = 'SAML'");
    site.serve_and_harvest([notice("a")]);
    site.write("old/sp.xml", "<EntityDescriptor/>");
    let path = |name: &str| site.path(name).display().to_string();
    let ours = path(&format!("cache/{DTR}-01.xml"));
    site.set(&format!("registry.metadata.dir={}", path("cache")));
    let location = || {
        site.post_harvest();
        is_settled(&site);
        service(&site, SAML)["metadataLocation"].clone()
    };
    for (old, stays) in [
        (path("old/gone.xml"), false),
        ("https://sp.example/metadata".into(), true),
        (format!("file://{}", path("old/sp.xml")), true),
        (path("old/sp.xml"), true),
    ] {
        inherit(&site, SAML, json!({"metadataLocation": old}));
        site.run(&["test"]).says("warn  registry").says(&ours);
        assert_eq!(location(), *if stays { &old } else { &ours });
    }
    site.log("post-moissonnage").has(&ours);
    site.write(&ours, "<EntityDescriptor/>");
    assert_eq!(location(), ours);
    site.run(&["test"]).stdout.lacks("warn  registry");
}

#[test]
fn a_resource_that_changes_platform_leaves_its_metadata() {
    let site = Site::sqlite();
    for number in ["01", "02", "03"] {
        declare(&site, number, "protocole = 'SAML'");
    }
    site.set("registry.metadata.dir=");
    site.serve_and_harvest([notice("a")]);
    inherit(&site, SAML, json!({"metadataLocation": "/cas/sp.xml"}));
    site.post_harvest();
    read(&site, SAML).has("/cas/sp.xml");
    for number in ["02", "03"] {
        site.harvest_and_post_harvest([on(number, notice("a"))]);
        read(&site, SAML).has(&format!("{DTR}-{number}.xml"));
    }
}

#[test]
fn missing_metadata_makes_one_line_for_all_its_resources() {
    let site = Site::sqlite();
    declare(&site, "01", "protocole = 'SAML'");
    site.harvest_and_post_harvest(notices(4));
    let missing = format!("/cas/metadata/{DTR}-01.xml");
    for text in [site.log("post-moissonnage"), site.run(&["test"]).stdout] {
        assert_eq!(text.matches(&missing).count(), 1, "{text}");
    }
}

#[test]
fn a_rewritten_file_keeps_its_owner_and_group() {
    let site = Site::sqlite();
    site.add_platform();
    site.harvest_and_post_harvest([notice("a")]);
    let path = site.path("registry").join(CAS);
    // Only root can give a file away. For another account, the file stays its own.
    let _ = std::os::unix::fs::chown(&path, Some(4321), Some(4322));
    let owners = || path.metadata().map(|it| (it.uid(), it.gid())).unwrap();
    let before = owners();
    site.harvest_and_post_harvest([notice("a").title("Neuf")])
        .says("1 written");
    assert_eq!(owners(), before);
}
