//! `check` on an OAI-PMH response that was saved in a file.

use itertools::Itertools;

use super::inputs::fresh;
use crate::support::*;

const ROOT: &str = "<OAI-PMH xmlns=\"http://www.openarchives.org/OAI/2.0/\">";

fn response(body: &str) -> String {
    format!("{ROOT}\n<responseDate>2025-03-10T12:00:00Z</responseDate>\n{body}\n</OAI-PMH>\n")
}

pub fn page(notices: &[Notice], token: &str) -> String {
    let records = notices.iter().map(Notice::record).join("\n");
    let records = records.replace("<metadata>", "\n<metadata>\n\n");
    response(&format!(
        "<ListRecords>\n{records}\n<resumptionToken>{token}</resumptionToken></ListRecords>"
    ))
}

fn faulty(name: &str) -> Notice {
    fresh(name).url("https://é.example/ œ")
}

fn line_of(text: &str, part: &str) -> usize {
    1 + text.lines().position(|line| line.contains(part)).unwrap()
}

#[test]
fn a_fault_has_the_files_line_and_its_records_name_however_the_response_was_saved() {
    let site = Site::sqlite();
    let plain = page(&[fresh("a"), fresh("gone").deleted(), faulty("b")], "");
    let declared = |name: &str| format!("<?xml version='1.0' encoding='{name}'?>\n{plain}");
    let lom = " xmlns:lom=\"http://ltsc.ieee.org/xsd/LOM\"";
    let on_envelope = plain
        .replace(lom, "")
        .replacen("<OAI-PMH", &format!("<OAI-PMH{lom}"), 1);
    let tags = regex::Regex::new(r"<(/?)([\w-]+[ >])").unwrap();
    let prefixed = tags
        .replace_all(&plain, "<${1}oai:$2")
        .replace("xmlns=", "xmlns:oai=");
    let copied = format!("This XML file does not appear to have any style.\n{plain}");
    let viewer = format!("<html><body>\n<div id='source-xml'>{plain}</div></body></html>");
    type Save = fn(&str) -> Vec<u8>;
    let as_is: Save = |text| text.into();
    let cases: [(String, Save); 10] = [
        (declared("UTF-8"), as_is),
        (declared("UTF-8"), |text| {
            format!("\u{feff}{text}").replace('\n', "\r\n").into()
        }),
        (declared("UTF-8"), |text| text.replace('\n', "\r").into()),
        (declared("UTF-16"), utf16),
        (declared("windows-1252"), windows_1252),
        (on_envelope, as_is),
        (prefixed, as_is),
        (copied, as_is),
        (viewer, as_is),
        (plain.replace("ListRecords", "GetRecord"), as_is),
    ];
    for (text, save) in cases {
        site.write("p.xml", save(&text));
        let line = line_of(&text, "é.example");
        check(&site, &["p.xml"])
            .exits(1)
            .says(&format!("\np.xml:{line}: error[MM-31]: "))
            .says(&format!(
                "« https://é.example/ œ » (enregistrement oai:b)\n{line:>6} | <scolomfr:location>"
            ))
            .says("p.xml: note: 1 enregistrement supprimé")
            .says("2 notices vérifiées, 1 rejetée : 1 erreur, 0 avertissement.")
            .stdout
            .lacks("la liste continue");
        let notice = &check(&site, &["p.xml", "--json"]).json()["notices"][1];
        assert_eq!(notice["source"], "p.xml");
        assert_eq!(notice["record"], "oai:b");
        assert_eq!(notice["diagnostics"][0]["line"], line);
    }
}

#[test]
fn pages_and_notices_in_a_folder_are_compared_with_each_other() {
    let site = Site::sqlite();
    site.write("lot/1.xml", page(&[fresh("a"), fresh("b")], "suite"));
    site.write("lot/2.xml", page(&[fresh("b"), fresh("c").url_of("a")], ""));
    let quoting = format!("<!-- {ROOT} -->{}", fresh("d").identifier_of("b").xml);
    site.write("lot/3.xml", quoting);
    check(&site, &["lot/1.xml"])
        .exits(0)
        .says("lot/1.xml: note: la liste continue");
    check(&site, &["lot"])
        .exits(1)
        .says("utilisée par la notice oai:a (enregistrement oai:c)")
        .says("lot/3.xml:5: error[MM-70]")
        .says("5 notices vérifiées, 2 rejetées");
    let result = check(&site, &["lot", "--json"]).json();
    assert_eq!(result["notes"].as_array().unwrap().len(), 1);
    assert!(result["notices"][4]["record"].is_null());
}

#[test]
fn a_broken_or_huge_record_costs_a_large_response_nothing_else() {
    let site = Site::sqlite();
    let padded = |name, mib: usize| {
        let padding = format!("<!--{}--><lom:general>", " ".repeat(mib << 20));
        fresh(name).edit("<lom:general>", &padding)
    };
    let broken = fresh("broken").edit("</lom:keyword>", "");
    let text = page(
        &[padded("a", 3), padded("huge", 5), broken, faulty("b")],
        "",
    );
    site.write("p.xml", &text);
    check(&site, &["p.xml"])
        .exits(1)
        .says(&format!(
            "p.xml:{}: error[MM-87]",
            line_of(&text, "oai:huge")
        ))
        .says("n'est pas fermé (enregistrement oai:broken)")
        .says(&format!(
            "p.xml:{}: error[MM-31]",
            line_of(&text, "é.example")
        ))
        .says("4 notices vérifiées, 3 rejetées");
}

#[test]
fn a_response_that_is_not_a_whole_list_of_records_fails() {
    let site = Site::sqlite();
    let whole = page(&[fresh("a"), fresh("b")], "");
    for (text, words, summary) in [
        (
            response("<error code='badArgument'>Non</error>"),
            "erreur OAI-PMH badArgument : Non",
            "Aucune",
        ),
        (
            response("<error code='noRecordsMatch'/>"),
            "noRecordsMatch\n",
            "Aucune",
        ),
        (
            response("<Identify></Identify>"),
            "réponse à Identify",
            "Aucune",
        ),
        (response("<ListRecords/>"), "aucun enregistrement", "Aucune"),
        (
            "<!DOCTYPE html><HTML><p>OAI</HTML>".into(),
            "page HTML",
            "Aucune",
        ),
        (
            whole[..whole.find("Manuel b").unwrap()].into(),
            "tronquée",
            "1 notice vérifiée",
        ),
    ] {
        site.write("p.xml", text);
        check(&site, &["p.xml"])
            .exits(1)
            .complains("p.xml")
            .complains(words)
            .says(summary);
    }
    site.write("p.xml", page(&[fresh("a").deleted()], ""));
    check(&site, &["p.xml"])
        .exits(0)
        .says("1 enregistrement supprimé");
}
