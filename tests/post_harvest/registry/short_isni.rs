//! A DTR whose ISNI has fewer than 16 characters, as in the specification's example.

use crate::support::*;

const SHORT: &str = "222222222_354122";
const WHOLE: &str = "222222222_0000000000354122";

fn short(name: &str) -> Notice {
    notice(name).edit("SIREN=222222222", "SIREN=222222222\nNOTE:ISNI=354122")
}

fn is_served(site: &Site) {
    site.run(&["show", "ark:/99999/a"]).says("Served\n");
}
on_both!(a_short_isni_finds_its_platform_wherever_it_is_written);

fn a_short_isni_finds_its_platform_wherever_it_is_written(site: &Site) {
    let import = |dtr: &str, protocol: &str| {
        site.write("p.csv", format!("{dtr};01;{protocol}"));
        site.run(&["import", "plateforme", "p.csv"])
    };
    let platforms = || {
        site.db
            .rows("SELECT id_distributeur_tech, protocole FROM plateforme ORDER BY id")
    };
    import(SHORT, "CAS").exits(0);
    assert_eq!(platforms(), [format!("{WHOLE}|CAS")]);
    import("222222222_00000000000354122", "CAS").exits(1);
    site.harvest_and_post_harvest([short("a")]);
    is_served(site);

    // The Java harvester's vCard, and a platform that was declared by SQL.
    site.db.execute(&format!(
        "UPDATE notice_vcard SET noticevcard_id_contact = '{SHORT}' WHERE noticevcard_id_contact = '{WHOLE}';
         UPDATE plateforme SET id_distributeur_tech = '{SHORT}'; DELETE FROM garharvest_notice"
    ));
    site.post_harvest()
        .says("0 written, 0 removed, 0 without a usable platform");
    site.harvest_and_post_harvest([short("a")]);
    is_served(site);
    site.run(&["show", "ark:/99999/a"]).stdout.lacks(SHORT);
    import(WHOLE, "SAML").exits(0);
    assert_eq!(platforms(), [format!("{WHOLE}|SAML")]);

    site.db.execute(&format!(
        "INSERT INTO plateforme (id_distributeur_tech, id_plateforme, protocole) VALUES ('{SHORT}', '01', 'CAS')"
    ));
    site.post_harvest();
    assert_eq!(site.files("registry"), ["ressourceSAML-1.json"]);
}

#[test]
fn a_shared_file_that_is_named_with_a_short_isni_stays_the_platforms_file() {
    let site = Site::sqlite();
    let name = format!("spglobal-{SHORT}-01.json");
    site.write(
        &format!("registry/{name}"),
        r#"{"@class": "org.apereo.cas.support.saml.services.SamlRegisteredService", "id": 900000000,
            "serviceId": "urn:sp", "metadataLocation": "https://cas.example/sp.xml", "theme": "gar"}"#,
    );
    site.harvest_and_post_harvest([short("a")]);
    assert_eq!(site.files("registry"), [&*name]);

    site.db.execute(&format!(
        "INSERT INTO plateforme (id_distributeur_tech, id_plateforme, protocole, sp_global)
         VALUES ('{WHOLE}', '01', 'SAML', 'urn:sp')"
    ));
    site.post_harvest();
    assert_eq!(site.files("registry"), [&*name]);
    site.read(&format!("registry/{name}"))
        .has("\"theme\": \"gar\"")
        .has("https://cas.example/sp.xml");
    is_served(&site);

    site.run(&["reset", "pub"]).exits(0);
    assert!(site.files("registry").is_empty());
}
