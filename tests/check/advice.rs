//! What `check` tells of a valid notice: advice, and the attributes that it read.

use itertools::Itertools;

use crate::support::notice::ATTRIBUTES;
use crate::support::*;

fn codes(site: &Site, notice: Notice, options: &[&str]) -> String {
    site.write("n.xml", notice.xml);
    let result = site
        .run(&[&["check", "--json", "n.xml"], options].concat())
        .json();
    let found = result["notices"][0]["diagnostics"]
        .as_array()
        .unwrap()
        .iter();
    found
        .map(|finding| finding["code"].as_str().unwrap())
        .join(" ")
}

#[test]
fn check_gives_advice_and_still_exits_0() {
    let site = Site::sqlite();
    site.set("nbDomainesEnsMax=1");
    let ark = |entry: &str| notice("a").edit("ark:/99999/a", entry);
    let untyped = notice("a")
        .xml
        .lines()
        .filter(|line| !line.contains("documentType"))
        .join("\n");
    let cases = [
        (
            "MM-110",
            Notice {
                xml: untyped,
                ..notice("a")
            },
        ),
        ("MM-111", notice("a").without("learningResourceType", "")),
        (
            "MM-112",
            notice("a").without("classification", "028-num-003"),
        ),
        (
            "MM-113",
            notice("a").without("classification", "educational_level"),
        ),
        ("MM-114", ark("mon manuel")),
        ("MM-114", ark("ark:/99999/")),
        ("MM-114", ark("978-2-01-123456-7")),
        ("MM-116", notice("a").domains(&[947, 1008])),
        ("MM-119", notice("a").edit("222222222", "000 000 000")),
        (
            "MM-119",
            notice("a").string("GAR : Déclaration de conformité = ARK:/49591/aRenseignerPlusTard"),
        ),
        ("MM-119", notice("a").title("ÀRENSEIGNER")),
        ("", notice("a").edit("222222222", "000000001")),
        (
            "",
            notice("a").title("Apprendre à renseigner un questionnaire"),
        ),
        ("", ark("https://n2t.net/ark:/99999/a/")),
        ("", ark("ARK://99999//géographie")),
        ("", ark("ark:99999/a")),
    ];
    for (expected, notice) in cases {
        assert_eq!(codes(&site, notice, &[]), expected);
        site.run(&["check", "n.xml"])
            .exits(0)
            .says("0 rejetée : 0 erreur, 0 avertissement");
    }
    site.set("scolomfr.vocab.dir=vocab");
    site.write(
        "vocab/bcn.tsv",
        format!(
            "bcn\t015\t{}scolomfr-voc-015-num-947\tMATHS\tx\n",
            notice::CONCEPT
        ),
    );
    assert_eq!(
        codes(&site, notice("a").domains(&[947, 1008]), &[]),
        "MM-115 MM-115"
    );
    site.run(&["check", "n.xml"])
        .says("advice[MM-115]")
        .says("2 conseils");
}

#[test]
fn check_shows_the_attributes_that_it_read() {
    let site = Site::sqlite();
    let remark = format!("{ATTRIBUTES}. Le [pro] viendra, comme [UAI]");
    site.oai.serve([
        notice("a")
            .edit(ATTRIBUTES, &remark)
            .mother("@b", "GAR:AttributsFamille = [LRA], sans [IDC]"),
        notice("b").attributes("IDO ZZZ UAI"),
        notice("c").rtc("@a").attributes("UAI NOM IDO"),
    ]);
    let url = site.oai.url();
    let result = site.run(&["check", "--json", &url]).exits(1).json();
    let read = |key: &str| {
        result["notices"]
            .as_array()
            .unwrap()
            .iter()
            .map(|notice| &notice[key])
            .join(" ")
    };
    assert_eq!(
        read("attributes"),
        r#"["UAI","IDO","PRO"] ["IDO","UAI"] ["UAI","IDO"]"#
    );
    assert_eq!(read("family_attributes"), r#"["LRA","IDC"] [] []"#);
    site.run(&["check", &url])
        .says("oai:a: note: attributs lus : UAI, IDO, PRO");
}

#[test]
fn an_xml_error_draws_no_second_fault_that_is_untrue() {
    let site = Site::sqlite();
    let undeclared = |prefix: &str| Notice {
        xml: notice("a")
            .xml
            .replace(&format!("xmlns:{prefix}="), "xmlns:unused="),
        ..notice("a")
    };
    let cases = [
        (notice("a").title("Lire&nbsp;et dire"), "&nbsp; est inconnu"),
        (notice("a").title("&Eacute;crire"), "&Eacute; est inconnu"),
        (undeclared("lom"), "le préfixe lom n'est déclaré"),
        (undeclared("lomfr"), "le préfixe lomfr n'est déclaré"),
        (undeclared("scolomfr"), "le préfixe scolomfr n'est déclaré"),
    ];
    for (notice, cause) in cases {
        assert_eq!(codes(&site, notice, &[]), "MM-21", "{cause}");
        site.run(&["check", "n.xml"]).exits(1).says(cause);
    }
    let twice = notice("a").title("Lire&amp;nbsp;et dire");
    assert_eq!(codes(&site, twice, &[]), "MM-108");
}

#[test]
fn an_element_that_is_refused_for_its_namespace_names_the_one_that_was_found() {
    let site = Site::sqlite();
    let lom = "http://ltsc.ieee.org/xsd/LOM";
    let replaced = |from: &str, to: &str| notice("a").xml.replace(from, to);
    let keyword = |attribute: &str| {
        replaced("lom:keyword>", "keyword>").replace("<keyword", &format!("<keyword{attribute}"))
    };
    for (xml, words) in [
        (
            keyword(" xmlns='urn:x'"),
            format!("<keyword> est dans l'espace de noms « urn:x » ; attendu : {lom}"),
        ),
        (
            keyword(""),
            format!("<keyword> est sans espace de noms ; attendu : {lom}"),
        ),
        (
            keyword(" xmlns='http://www.lom-fr.fr/xsd/LOMFR'"),
            "« http://www.lom-fr.fr/xsd/LOMFR » ; attendu".into(),
        ),
        (
            replaced("scolomfr:value", "lom:value"),
            "; attendu : http://www.lom-fr.fr/xsd/SCOLOMFR\n".into(),
        ),
        (
            replaced("xsd/SCOLOMFR\"", "xsd/scolomfr\""),
            "« http://www.lom-fr.fr/xsd/scolomfr »".into(),
        ),
        (
            replaced("xsd/LOM\"", "xsd/LOM/\""),
            format!("« lom », dans l'espace de noms « {lom}/ », n'est pas"),
        ),
        (
            "<lom/>".into(),
            "« lom », sans espace de noms, n'est pas".into(),
        ),
        (
            replaced("lom:keyword", "lom:motcle"),
            "<motcle> n'est pas admis ici".into(),
        ),
        (
            replaced("lom:keyword", "lom:cost"),
            "<cost> n'est pas admis ici".into(),
        ),
    ] {
        site.write("n.xml", xml);
        check(&site, &["n.xml"]).exits(1).says(&words);
    }
}
