//! Each rule, raised by a small edit of one valid notice; and the forms that must be accepted.

use itertools::Itertools;

use crate::support::notice::{CONCEPT, uuid};
use crate::support::*;

const LABEL: &str = "<lom:id>http://data.education.fr/gar</lom:id>";
const DTR_MARK: &str = "GAR : distributeur technique";

/// The codes expected, and the notice. Its name is its place in the list.
#[rustfmt::skip]
fn faulty() -> Vec<(&'static str, Notice)> {
    let mut number = 0;
    let mut n = || { number += 1; notice(&format!("f{number}")) };
    vec![
        ("MM-21", n().doubled("title", "")),
        ("MM-21", n().edit("<lom:keyword>", "<lom:motcle/><lom:keyword>")),
        ("MM-21", n().edit("2024-07-01", "01/07/2024")),
        ("MM-21", n().edit("028-num-003", "028-num-004")),
        ("MM-21", n().edit(&format!("{CONCEPT}scolomfr-voc-028-num-003"), "enseignement")),
        ("MM-21", n().title("Sciences & vie")),
        ("MM-21", n().edit("</lom:keyword>", "")),
        ("MM-21", n().edit("http://ltsc.ieee.org/xsd/LOM", "urn:other")),
        ("MM-22", n().edit(">ark<", ">interne<")),
        ("MM-22", n().edit("language=\"fre\"", "language=\"eng\"")),
        ("MM-22", n().edit(LABEL, "<lom:id>autre</lom:id>")),
        ("MM-22", n().edit("GAR_Présentation", "Présentation")),
        ("MM-22", n().edit("GAR : validation technique", "validé")),
        ("MM-22", n().edit("2026-09-01", "2026-02-31")),
        ("MM-22", n().without("contribute", "publisher")),
        ("MM-22", n().edit(DTR_MARK, "technique")),
        ("MM-22", n().without("contribute", "commercial")),
        ("MM-22 MM-22", n().without("contribute", "technical_validator")),
        ("MM-22", n().dtr("dtr&example.org")),
        ("MM-22", n().edit("NOTE:SIREN=222222222\n", "")),
        ("MM-25", n().url_of("first")),
        ("MM-26", n().edit("ID=01", "ID=1")),
        ("MM-27", n().edit("ID=01", "ID=01\nNOTE:X-PLATEFORME-ID=02")),
        ("MM-27", n().edit("ID=01", "ID=01,02")),
        ("MM-28", n().family("GAR:MembresFamille =")),
        ("MM-31", n().url("https://manuels.example/ a")),
        ("MM-31", n().url("https:///a")),
        ("MM-31", n().url("ftp://manuels.example/a")),
        ("MM-36 MM-40", n().platform("/autre")),
        ("MM-37", n().edit("voc-044-num-003", "voc-043-num-003")),
        ("MM-38", n().location("", &["Attributs GAR : [UAI] [IDO]"])),
        ("MM-40", n().location("/ent", &[])),
        ("MM-42 MM-47", n().platform("/oidc_native")),
        ("MM-43", n().title("[RTC] x").location("/rtc", &["Attributs GAR : [UAI] [IDO] [idENT]", "GAR:IdRessourcesAppelantes = a"])),
        ("MM-44", n().attributes("UAI PRO")),
        ("MM-45", n().edit("Attributs GAR", "Attributs")),
        ("MM-46 MM-98", n().rtc("a").edit("Attributs GAR", "Attributs")),
        ("MM-47", n().location("/oidc_native", &["GAR:OIDC"])),
        ("MM-50", n().native("", "a://b", "")),
        ("MM-51 MM-51 MM-51", n().app(1)),
        ("MM-51", n().app(2).native(&uuid(2), "a://c", "Autre")),
        ("MM-53 MM-52", n().native("unique_clienId_1", "Deep Link _Ressource NATIVE 1", "unique_clienName_1")),
        ("MM-52", n().native(&uuid(3).replace('-', ""), "a://d", "Sans tirets")),
        ("MM-54 MM-54", n().app(9)),
        ("MM-55", n().rtc("a").attributes("UAI IDO idENT").location("/rtc", &["Attributs GAR : [UAI] [IDO] [idENT]", "GAR:IdRessourcesAppelantes = a"])),
        ("MM-56", n().rtc("a").attributes("UAI IDO idENT").family("")),
        ("MM-58", n().rtc("a").attributes("UAI IDO idENT").edit("[RTC]", "RTC")),
        ("MM-59", n().rtc("").attributes("UAI IDO idENT")),
        ("MM-60", n().rtc("a\nGAR:IdRessourcesAppelantes = b").attributes("UAI IDO idENT")),
        ("MM-70", n().identifier_of("first")),
        ("MM-72", n().doubled("identifier", "ark")),
        ("MM-73", n().title(&"é".repeat(256))),
        ("MM-73", n().edit("imaginaire", &"é".repeat(33_000))),
        ("MM-73", n().edit("FN:Commerce", &format!("FN:Commerce\nNOTE:{}", "x".repeat(1000)))),
        ("MM-74", n().edit("111 111 111", "999999999")),
        ("MM-75", n().doubled("contribute", "publisher")),
        ("MM-75", n().doubled("contribute", DTR_MARK)),
        ("MM-75", n().doubled("contribute", "technical_validator")),
        ("MM-76", n().attributes("UAI IDO E_NAI")),
        ("MM-77", n().edit("[MAN]", "[JEU]")),
        ("MM-78", n().family("GAR:IdRessourcesAppelantes = a\nGAR:IdRessourcesAppelantes = b")),
        ("MM-79", n().family("GAR:AttributsFamille = [NOM]")),
        ("MM-80", n().family("GAR:AttributsFamille = [IDC]")),
        ("MM-81 MM-81", n().family("GAR:RessourceAffichable = oui\nGAR:MembreFamille = a")),
        ("MM-82 MM-101", n().edit("2026-09-01", "1500")),
        ("MM-83", n().without("relation", "")),
        ("MM-83", n().doubled("relation", "")),
        ("MM-83", n().thumbnail("file:///couverture.png")),
        ("MM-88 MM-89", n().rtc("a").attributes("UAI IDO NOM")),
        ("MM-75", n().edit("ID=01\nEND:VCARD", "ID=01\nEND:VCARD\nBEGIN:VCARD\nEND:VCARD")),
        ("MM-76", n().attributes("UAI IDO NOM PRE").edit("[NOM]", "[NOM")),
        ("MM-26 MM-31 MM-76 MM-44 MM-77", n().edit("ID=01", "ID=AB").url("x").attributes("AGE").edit("[MAN]", "[]")),
    ]
}

#[test]
fn each_fault_raises_its_codes_and_no_other() {
    let site = Site::sqlite();
    site.db.execute(&format!(
        "INSERT INTO plateforme (id_distributeur_tech, id_plateforme, protocole, client_id, redirect_uri) VALUES ('x', '00', 'OIDC', '{}', 'app9://retour')",
        uuid(9)
    ));
    let cases = faulty();
    site.oai.serve(
        [notice("first").app(1)]
            .into_iter()
            .chain(cases.iter().map(|(_, notice)| notice.clone())),
    );
    let result = site.run(&["--harvest", "pub", "--json"]).exits(0).json();
    let mut messages = Vec::new();
    for (expected, notice) in cases {
        let records = result["records"].as_array().unwrap();
        let record = records
            .iter()
            .find(|record| record["oai_id"] == format!("oai:{}", notice.name))
            .unwrap();
        let diagnostics = record["diagnostics"].as_array().unwrap();
        let text = |value: &serde_json::Value| value.as_str().unwrap().to_owned();
        assert_eq!(
            diagnostics.iter().map(|d| text(&d["code"])).join(" "),
            expected,
            "{record:#}"
        );
        let stored = site.count(&format!("notice_id_oai = 'oai:{}'", notice.name));
        assert_eq!(stored, usize::from(record["outcome"] == "created"));
        let line = |d: &serde_json::Value| {
            format!(
                "{} {} {}:{} {}",
                notice.name,
                text(&record["outcome"]),
                text(&d["code"]),
                d["line"],
                text(&d["message"])
            )
        };
        messages.extend(diagnostics.iter().map(line));
    }
    insta::assert_snapshot!(messages.join("\n"));
}

/// Harvests notices that must raise nothing, and returns a column of each.
fn accepted(notices: Vec<Notice>, columns: &str) -> Vec<String> {
    let site = Site::sqlite();
    site.serve_and_harvest(notices);
    site.log("moisson-pub").lacks("MM-");
    site.notices(columns)
}

fn strings(strings: &[(&str, &str)]) -> String {
    let string = |(language, text): &(&str, &str)| match *language {
        "" => format!("<lom:string>{text}</lom:string>"),
        language => format!(
            "<lom:string language='{}'>{text}</lom:string>",
            language.replace('/', "http://id.loc.gov/vocabulary/iso639-2/")
        ),
    };
    strings.iter().map(string).collect()
}

#[test]
fn titles_and_descriptions_follow_the_specifications_examples() {
    let titled = |name: &str, titles: &[(&str, &str)]| {
        notice(name).edit(
            &format!("<lom:string language=\"fre\">Manuel {name}</lom:string>"),
            &strings(titles),
        )
    };
    let notices = vec![
        titled(
            "a",
            &[
                ("/spa", "Diccionario técnico"),
                ("", "Dictionnaire technique"),
                ("/deu", "Technische Wörterbuch"),
            ],
        ),
        titled(
            "b",
            &[
                ("", "Dictionnaire technique"),
                ("/fre", "Mon dictionnaire\ntechnique"),
                ("/fre", "Dictionnaire illustré"),
            ],
        ),
        titled(
            "c",
            &[
                ("/fre", " "),
                ("fra", &format!("  Un\t&#13;\n{}titre ", " ".repeat(300))),
            ],
        ),
        titled("d", &[("", &"😀".repeat(255))]),
    ];
    let expected = [
        "a|Dictionnaire technique",
        "b|Mon dictionnaire technique",
        "c|Un titre",
        &format!("d|{}", "😀".repeat(255)),
    ];
    assert_eq!(accepted(notices, "notice_titre"), expected);

    let texts = strings(&[
        ("", "Des mots"),
        ("/fra", "Par ordre\talphabétique"),
        ("fre", "Des illustrations"),
        ("/fra", "De A à Z"),
    ]);
    let described = notice("a").edit(
        "<lom:string>Un manuel imaginaire, pour l'été.</lom:string>",
        &texts,
    );
    let bare = notice("b").without("description", "imaginaire");
    assert_eq!(
        accepted(vec![described, bare], "notice_description"),
        ["a|Par ordre alphabétique||De A à Z", "b|"]
    );
}

#[test]
fn the_operators_normalisation_table_replaces_the_default() {
    let site = Site::sqlite();
    site.write("table.csv", windows_1252("Ma table\r\nchamp;caractère;Unicode;par;Unicode\r\nnotice_titre;’;2019;apostrophe;27\r\n"));
    site.set("normalisation.file=table.csv");
    site.serve_and_harvest([notice("a").title("L’été  chaud")]);
    assert_eq!(site.notices("notice_titre"), ["a|L'été  chaud"]);
}

#[test]
fn the_identifier_of_highest_rank_is_kept() {
    let isbn = "<lom:identifier><lom:catalog> isbn </lom:catalog><lom:entry>978</lom:entry></lom:identifier>";
    let notices = vec![
        notice("a").edit("<lom:identifier>", &format!("{isbn}{isbn}<lom:identifier>")),
        notice("b")
            .edit(">ark<", ">DOI<")
            .edit("<lom:title>", &format!("{isbn}<lom:title>")),
    ];
    assert_eq!(
        accepted(notices, "notice_type_id, notice_id"),
        ["a|ARK|ark:/99999/a", "b|ISBN|978"]
    );
}

#[test]
fn older_and_looser_spellings_are_accepted() {
    let one_line = |notice: Notice| {
        let card = notice.element("entity", "dtr@");
        notice.edit(&card, &card.replace('\n', " "))
    };
    let prefixless = notice("prefixes");
    let stranger = notice("x")
        .element("contribute", "publisher")
        .replace("111 111 111", "999999999");
    let notices = vec![
        notice("v30")
            .edit("num-026", "num-017")
            .edit("num-027", "num-017")
            .edit(
                LABEL,
                &format!("<lom:id>{CONCEPT}scolomfr-voc-045-num-001</lom:id>"),
            ),
        notice("marks")
            .edit(DTR_MARK, "gar\u{a0}:Distributeur  technique.")
            .edit(
                "GAR_Présentation : [MAN]",
                "GAR_Pre\u{301}sentation:[ man ]",
            ),
        notice("plain")
            .edit("GAR_Présentation : [MAN]", "GAR_Presentation : [PRO]")
            .edit(" ; [IDO]", " ---- [IDO]"),
        notice("spaces")
            .platform("/\n")
            .url("\n  https://manuels.example/é?a=1&amp;b=2 ")
            .edit("publisher<", "publisher\n<"),
        one_line(notice("line").edit("2026-09-01", "2026-09")),
        notice("time")
            .edit("2026-09-01", "2026-09-02T23:30:00.0+02:00")
            .edit("NOTE:X-PLATEFORME-ID=01\n", ""),
        notice("several")
            .doubled("contribute", "commercial")
            .edit("<lom:contribute>", &format!("{stranger}<lom:contribute>")),
        Notice {
            xml: prefixless
                .xml
                .replace("<lom:", "<")
                .replace("</lom:", "</")
                .replace("xmlns:lom=", "xmlns=")
                .replace("scolomfr:", "lom:")
                .replace(":scolomfr", ":lom"),
            ..prefixless
        },
    ];
    let platform = "(SELECT MAX(noticevcard_plateforme_id) || '/' || COUNT(*) FROM notice_vcard WHERE noticevcard_id_notice = notice_id_interne)";
    assert_eq!(
        accepted(
            notices,
            &format!("notice_type_presentation_code_gar, notice_date_validation_gar, {platform}")
        ),
        [
            "v30|MAN|2026-09-01|01/4",
            "marks|MAN|2026-09-01|01/4",
            "plain|PRO|2026-09-01|01/4",
            "spaces|MAN|2026-09-01|01/4",
            "line|MAN|2026-09-01|01/4",
            "time|MAN|2026-09-02|00/4",
            "several|MAN|2026-09-01|01/5",
            "prefixes|MAN|2026-09-01|01/4",
        ]
    );
}

#[test]
fn the_validation_date_check_can_be_turned_off() {
    let site = Site::sqlite();
    site.set("controle.gar.date.validite=False");
    site.serve_and_harvest([
        notice("a").edit("<lom:dateTime>2026-09-01</lom:dateTime>", ""),
        notice("b").edit("2026-09-01", "1500"),
    ]);
    assert_eq!(
        site.notices("notice_date_validation_gar"),
        ["a|~", "b|1500-01-01"]
    );
    site.log("moisson-pub").lacks("MM-");
    site.smtp
        .report()
        .text
        .has("Attention : le contrôle de la date de validité GAR est désactivé");
}

#[test]
fn a_new_schema_validates_unchanged_notices_again() {
    let site = Site::sqlite();
    site.serve_and_harvest([notice("a")]);
    let schema = r#"<schema xmlns="http://www.w3.org/2001/XMLSchema" targetNamespace="http://ltsc.ieee.org/xsd/LOM">BODY</schema>"#;
    site.write(
        "mes schémas/scolomfr.xsd",
        schema.replace("BODY", r#"<include schemaLocation="part.xsd"/>"#),
    );
    site.write(
        "mes schémas/part.xsd",
        schema.replace("BODY", r#"<element name="lom"/>"#),
    );
    site.set("scolomfr.xsd=mes schémas/scolomfr.xsd");
    site.harvest().exits(0).says("1 unchanged");
    site.write(
        "mes schémas/part.xsd",
        schema.replace("BODY", r#"<element name="lom" type="string"/>"#),
    );
    site.harvest().exits(0).says("1 rejected");
}
