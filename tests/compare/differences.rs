//! What counts as a difference, which are explained, and how they are shown.

use serde_json::json;

use super::{catalogue, finds_nothing, found};
use crate::support::*;

on_both!(what_the_batch_does_is_no_difference);

fn what_the_batch_does_is_no_difference(site: &Site) {
    site.run(&["vocab", "import", VOCABULARY]).exits(0);
    site.set("nbDomainesEnsMax=0");
    site.serve_and_harvest(catalogue().into_iter().chain([notice("v").app(2).app(3)]));
    site.serve_and_harvest(catalogue().into_iter().chain([notice("v").app(2)]));
    assert_eq!(site.db.rows("SELECT 1 FROM notice_oidc").len(), 3);
    finds_nothing(site);
    site.post_harvest().says("6 stripped");
    assert_eq!(site.count("notice_liee = 1 AND notice_mere_famille = 0"), 2);
    finds_nothing(site);

    // With another threshold, the domains would come back.
    site.set("nbDomainesEnsMax=1");
    assert_eq!(found(site, 1), ["notice_descripteur a b m n r"]);
}

#[test]
fn it_previews_a_vocabulary_and_a_schema() {
    let site = Site::sqlite();
    site.serve_and_harvest([notice("a").domains(&[123_456_789])]);
    site.run(&["compare"]).exits(0).complains("vocab import");
    site.run(&["vocab", "import", VOCABULARY]).exits(0);
    site.run(&["compare"])
        .exits(1)
        .says("notice_descripteur: 1 notice")
        .says("a row too many")
        .says("015-num-123456789");

    site.write(
        "new.xsd",
        r#"<schema xmlns="http://www.w3.org/2001/XMLSchema" targetNamespace="http://ltsc.ieee.org/xsd/LOM">
           <element name="lom" type="string"/></schema>"#,
    );
    site.set("scolomfr.xsd=new.xsd");
    site.run(&["compare"])
        .exits(1)
        .says("would be rejected with MM-21: 1 notice");
}

#[test]
fn a_departure_explains_its_own_difference_and_no_other() {
    const CLIENT: &str = "ABCDEF00-0000-0000-0000-000000000000";
    const DTR: &str = "WHERE noticevcard_id_notice = 1 AND noticevcard_role_contact = 'DTR'";
    let site = Site::sqlite();
    site.serve_and_harvest([
        notice("a")
            .edit("SIREN=222222222", "SIREN=222222222\nNOTE:ISNI=354122")
            .dtr("un@example.org,deux@example.org")
            .native(CLIENT, "app://retour", "Appli"),
        notice("r").rtc("@a"),
    ]);
    let others = [
        ["222222222_354123", "222222223_354122"],
        ["trois@example.org", "un@example.org,trois@example.org"],
        [&CLIENT.replace("ABC", "abc"), &CLIENT.replace("ABC", "CBA")],
        ["UAI|IDO|idENT|PRO", "IDO|UAI"],
    ]
    .map(|values| values.map(String::from));
    for ((table, column, condition, explained), others) in [
        (
            "notice_vcard",
            "noticevcard_id_contact",
            DTR,
            "222222222_354122",
        ),
        (
            "notice_vcard",
            "noticevcard_courriel_contact",
            DTR,
            "un@example.org",
        ),
        ("notice_oidc", "notice_oidc_client_id", "", CLIENT),
        (
            "notice",
            "notice_attributs_dcp",
            "WHERE notice_rtc = 1",
            "UAI|IDO|idENT",
        ),
    ]
    .into_iter()
    .zip(others)
    {
        let expected = site
            .db
            .one(&format!("SELECT {column} FROM {table} {condition}"));
        let compare = |value: &str, status| {
            site.db.execute(&format!(
                "UPDATE {table} SET {column} = '{value}' {condition}"
            ));
            site.run(&["compare", "--json"]).exits(status).json()["differences"][0].clone()
        };
        for other in others {
            assert_eq!(compare(&other, 1)["explained"], 0, "{other}");
        }
        let field = compare(explained, 0);
        assert_eq!([&field["count"], &field["explained"]], [1, 1]);
        assert_eq!(field["examples"][0]["departure"], field["departures"][0]);
        let [subject, reason] =
            ["subject", "reason"].map(|key| field["departures"][0][key].as_str().unwrap());
        site.run(&["compare"])
            .says("1 notice, explained")
            .says(reason);
        let mut rows = include_str!("../../docs/departures.md").lines();
        let row = rows.find(|row| row.starts_with(&format!("| {subject} |")));
        row.expect(subject).has(&format!("| {reason} |"));
        assert!(compare(&expected, 0).is_null());
    }
}

#[test]
fn an_isni_in_another_case_is_no_short_one() {
    let site = Site::sqlite();
    site.serve_and_harvest([notice("a")]);
    for (isni, status) in [("000000012345678x", 1), ("12345678x", 1), ("12345678X", 0)] {
        site.db.execute(&format!(
            "UPDATE notice_vcard SET noticevcard_id_contact = '111111111_{isni}'
             WHERE noticevcard_role_contact = 'EDI'"
        ));
        assert_eq!(
            found(&site, status),
            ["notice_vcard.noticevcard_id_contact a"]
        );
    }
}

#[test]
fn many_differences_fit_on_a_screen() {
    let site = Site::sqlite();
    site.serve_and_harvest(notices(140));
    site.db.execute(
        "UPDATE notice SET notice_attributs_famille = 'LRA', notice_url_image = NULL;
         UPDATE notice SET notice_attributs_famille = 'IDC' WHERE notice_id_interne = 130;
         UPDATE notice SET notice_contenu = REPLACE(notice_contenu, '[MAN]', '[JEU]') WHERE notice_id_interne < 9;
         UPDATE notice_vcard SET noticevcard_vcard_contact = REPLACE(noticevcard_vcard_contact, CHAR(10), CHAR(13, 10))
           WHERE noticevcard_id_notice = 140;
         DELETE FROM notice_descripteur WHERE notice_desc_id_notice = 10 AND notice_desc_id_voc = '022'",
    );
    let shown = site.run(&["compare"]).exits(1).stdout;
    insta::assert_snapshot!(shown.replace(&site.oai.server.url("/"), "http://HOST/"));
    let result = site.run(&["compare", "--json"]).json();
    assert_eq!(result["rejected"].as_array().unwrap().len(), 8);
    assert_eq!(
        result["differences"][1]["examples"][0],
        json!({"identifier": "ark:/99999/n8", "stored": null, "expected": site.oai.server.url("/img/n8.png")})
    );
}
