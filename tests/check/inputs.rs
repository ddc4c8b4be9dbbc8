//! What `check` reads, with and without settings, and how it shows faults.

use crate::support::*;

/// Fresh enough for the default validity, which applies without settings.
pub fn fresh(name: &str) -> Notice {
    notice(name).edit("2026-09-01", &chrono::Utc::now().format("%Y").to_string())
}

#[test]
fn faults_and_clashes_are_shown_as_a_compiler_would() {
    let site = Site::sqlite();
    site.write(
        "lot/a.xml",
        fresh("a")
            .edit("ID=01", "ID=1")
            .edit("111 111 111", "999999999")
            .xml,
    );
    site.write(
        "lot/sous/B.XML",
        fresh("b").url_of("a").without("relation", "").xml,
    );
    site.write("lot/lisez-moi.txt", "pas une notice");
    insta::assert_snapshot!(check(&site, &["lot", "./lot/a.xml"]).exits(1).stdout);

    let result = check(&site, &["lot/sous", "--json"]).exits(0).json();
    assert_eq!(
        (&result["errors"], &result["warnings"]),
        (&0.into(), &1.into())
    );
    let notice = &result["notices"][0];
    assert_eq!(
        (&notice["accepted"], &notice["diagnostics"][0]["code"]),
        (&true.into(), &"MM-83".into())
    );
}

#[test]
fn a_file_gives_the_same_result_however_it_was_saved() {
    let site = Site::sqlite();
    let body = fresh("a").url("https://é.example/ œ").xml;
    let declared =
        |encoding: &str| format!("<?xml version=\"1.0\" encoding=\"{encoding}\"?>\n{body}");
    let result = |bytes: Vec<u8>| {
        site.write("a.xml", bytes);
        check(&site, &["a.xml"]).exits(1).stdout
    };
    let clean = result(declared("UTF-8").into());
    clean
        .has("a.xml:92: error[MM-31]")
        .has("1 erreur, 0 avertissement");
    for bytes in [
        format!("\u{feff}{}", declared("UTF-8"))
            .replace('\n', "\r\n")
            .into(),
        declared("utf-8").replace('\n', "\r").into(),
        format!("\n<?xml version='1.0'?>{body}").into(),
        utf16(&declared("UTF-16")),
        utf16(&declared("UTF-8")),
        windows_1252(&declared("windows-1252")),
    ] {
        assert_eq!(result(bytes), clean);
    }
    result(windows_1252(&declared("UTF-8")))
        .has("https://é.example/ œ")
        .has("warning[MM-86]");
}

#[test]
fn an_unreadable_input_is_named_and_the_rest_is_checked() {
    let site = Site::sqlite();
    site.write("good.xml", fresh("a").xml);
    site.write("none/x.txt", "");
    check(&site, &["absent.xml", "none", "good.xml"])
        .exits(1)
        .complains("absent.xml")
        .complains("none ne contient aucun fichier .xml")
        .says("1 notice vérifiée, 0 rejetée");
    let entity = format!(
        "<!DOCTYPE lom [<!ENTITY x SYSTEM 'good.xml'>]>{}",
        fresh("b").title("&x;").xml
    );
    for (content, fault) in [
        (Vec::new(), "aucun élément"),
        (vec![0xff, 0, 1, 2], "MM-21"),
        (entity.into(), "DTD"),
        (vec![b' '; 5 << 20], "MM-87"),
    ] {
        site.write("bad.xml", content);
        check(&site, &["bad.xml"]).exits(1).says(fault);
    }
}

#[test]
fn a_repository_is_checked_without_fetching_its_thumbnails() {
    let site = Site::sqlite();
    site.oai.serve([
        fresh("a"),
        fresh("b").deleted(),
        fresh("c").identifier_of("a"),
    ]);
    check(&site, &[&site.oai.url()])
        .exits(1)
        .says("oai:c:5: error[MM-70]")
        .says("2 notices vérifiées");
    let requests = site.oai.server.take_requests();
    assert_eq!(
        requests[2].target,
        "/oai?verb=ListRecords&metadataPrefix=scolom"
    );
    assert!(
        requests
            .iter()
            .all(|request| request.target.starts_with("/oai"))
    );

    site.oai.spoil(2, 1, |_| Reply::ok("<html/>"));
    check(
        &site,
        &[&format!("{}?metadataPrefix=x&set=y", site.oai.url())],
    )
    .exits(1)
    .complains("MM-11")
    .says("1 notice vérifiée");
    assert_eq!(
        site.oai.server.requests()[1].target,
        "/oai?verb=ListRecords&metadataPrefix=x&set=y"
    );
}
on_both!(with_settings_the_gars_tables_apply_and_nothing_is_written);

fn with_settings_the_gars_tables_apply_and_nothing_is_written(site: &Site) {
    site.serve_and_harvest([notice("a").app(1), notice("b")]);
    let before = (site.db.dump(|_| true), site.files("logs"));
    site.write("a.xml", notice("a").app(1).title("Nouvelle version").xml);
    site.write(
        "c.xml",
        notice("c").url_of("b").edit("111 111 111", "999999999").xml,
    );
    site.run(&["check", "a.xml"])
        .exits(0)
        .says("nouvelle version de la notice oai:a")
        .stdout
        .lacks("MM-74");
    site.run(&["check", "c.xml"])
        .exits(1)
        .says("error[MM-25]")
        .says("error[MM-74]");
    site.oai.serve([
        notice("a").identifier_of("z"),
        notice("b"),
        notice("d").identifier_of("b"),
    ]);
    site.run(&["check", &site.oai.url()])
        .exits(1)
        .says("oai:a:5: error[MM-71]")
        .says("oai:d:5: error[MM-70]")
        .says("2 rejetées");
    assert_eq!((site.db.dump(|_| true), site.files("logs")), before);
}

#[test]
fn check_needs_neither_a_properties_file_nor_a_database() {
    let site = Site::sqlite();
    let schema = r#"<schema xmlns="http://www.w3.org/2001/XMLSchema" targetNamespace="http://ltsc.ieee.org/xsd/LOM"><element name="lom" type="string"/></schema>"#;
    site.write("strict.xsd", schema);
    site.write("own.properties", "scolomfr.xsd=strict.xsd");
    site.write("n.xml", notice("a").xml);
    let bare = |options: &[&str], variables: &[(&str, &str)]| {
        let mut command = site.command(&[&["check", "n.xml"], options].concat());
        command
            .env_remove("GARHARVEST_CONF")
            .envs(variables.iter().copied());
        Run::of(&mut command)
    };
    bare(&[], &[]).exits(0);
    bare(&["--xsd", "strict.xsd"], &[]).exits(1).says("MM-21");
    bare(&[], &[("GARHARVEST_SCOLOMFR_XSD", "strict.xsd")])
        .exits(1)
        .says("MM-21");
    bare(&["--config", "own.properties"], &[])
        .exits(1)
        .says("MM-21");
    bare(&["--xsd", "absent.xsd"], &[]).exits(3);

    site.write(
        "n.xml",
        notice("a")
            .edit("<lom:dateTime>2026-09-01</lom:dateTime>", "")
            .xml,
    );
    bare(&[], &[]).exits(1).says("--partner");
    bare(&["--partner"], &[]).exits(0);
}
