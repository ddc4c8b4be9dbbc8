//! Advice, which is shown and never mailed; `check` on a publisher's machine; the words of the log.

use itertools::Itertools;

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
        ("", ark("https://n2t.net/ark:/99999/a/")),
        ("", ark("ARK://99999//géographie")),
        ("", ark("ark:99999/a")),
    ];
    for (expected, notice) in cases {
        assert_eq!(codes(&site, notice, &[]), expected);
        site.run(&["check", "n.xml"])
            .exits(0)
            .says("0 rejected: 0 errors, 0 warnings");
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
        .says("2 pieces of advice");
}

#[test]
fn advice_is_in_the_report_and_in_no_mail_or_log() {
    let site = Site::sqlite();
    let bare = |name| notice(name).without("classification", "educational_level");
    site.night([bare("a"), bare("b").url("x")]);
    site.log("moisson-pub").has("MM-31").lacks("MM-113");
    for mail in site.smtp.take() {
        mail.text.lacks("MM-113");
    }
    site.run(&["report", "pub", "--output", "r.html"]).exits(0);
    site.read("r.html")
        .has("MM-113 · conseil")
        .has("2 notices")
        .has("<b>0</b> avec avertissement");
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

#[test]
fn explain_knows_the_mlr_codes_and_a_name_falls_back_on_the_organisation() {
    let site = Site::sqlite();
    site.run(&["explain", "des0400"])
        .exits(0)
        .says("identifier is mandatory");
    site.run(&["explain"]).says("C0002");
    site.night([notice("a").edit("FN:Éditeur", "FN:")]);
    site.run(&["export", "--format", "mlr"])
        .says("\"Groupe Éditeur\"");
}

#[test]
fn the_log_has_the_lines_of_the_specification() {
    let site = Site::sqlite();
    site.night([
        notice("a").doubled("title", ""),
        notice("b").without("contribute", "commercial"),
        notice("c").without("relation", ""),
    ]);
    let log = site.log("moisson-pub");
    let at = |level: &str| log.lines().filter(|line| line.contains(level)).join("\n");
    at(" ERROR ")
        .has("La notice n'est pas valide ScoLOMFRv")
        .has(" : ARK:ark:/99999/a")
        .has("Information non trouvée : oai:b")
        .has("La ressource est rejetée : ARK:ark:/99999/b");
    at(" WARN ").has("Information non trouvée");
    at(" INFO ").has("3 enregistrements collectés, 2 rejetés, 1 créé,");
}

#[test]
fn a_launch_error_is_logged_wherever_the_folder_is_known() {
    for (wrong, arguments, log) in [
        (
            "delai.maximal.moisson=une heure",
            &["--harvest", "pub"][..],
            "moisson-pub",
        ),
        ("mail.header=\\uzzzz", &["post-harvest"], "post-moissonnage"),
        (
            "pastille.file=absente.png",
            &["standardise", "pub"],
            "normalisation-pub",
        ),
        ("", &["--harvest", "../pub"], "moisson-inconnu"),
    ] {
        let site = Site::sqlite();
        site.set(wrong);
        site.run(arguments).exits(3);
        site.log(log).has("ERROR").has("Erreur au lancement : MM-0");
    }
}
