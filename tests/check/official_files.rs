//! The official ScoLOMFR files, which are not ours to ship. These tests read them from `../shared`.

use itertools::Itertools;

use crate::support::*;

pub fn shared(path: &str) -> String {
    format!("{}/../shared/scolomfr/{path}", env!("CARGO_MANIFEST_DIR"))
}

/// The template for publishers, its thumbnail moved to the test's server.
fn template() -> Notice {
    let xml = std::fs::read_to_string(shared("notices/gar-template-v7.xml")).unwrap();
    Notice {
        xml,
        ..notice("template")
    }
    .edit(
        "https://pfv-simulateur-dtr.gar.renater.fr",
        "https://pictures.invalid",
    )
}
on_both!(
    #[ignore = "needs ../shared"]
    the_template_has_three_faults_and_is_stored_once_mended
);

fn the_template_has_three_faults_and_is_stored_once_mended(site: &Site) {
    site.set(&format!("scolomfr.xsd={}", shared("xsd-3.1/scolomfr.xsd")));
    site.run(&["vocab", "import", &shared("skos-3.2")])
        .exits(0)
        .stdout
        .lacks("still to import");
    site.db
        .execute("INSERT INTO editeur (editeur_siren) VALUES ('000000000')");
    site.serve_and_harvest([template()]).says("1 rejected");
    let faults = site.smtp.take().remove(1).text;
    assert_eq!(
        faults
            .match_indices("MM-")
            .map(|(at, _)| &faults[at..at + 5])
            .collect_vec(),
        ["MM-22", "MM-22", "MM-31"]
    );

    let mended = template()
        .edit("effios.fr/ cas_gar", "effios.fr/cas_gar")
        .edit("moi&mondistributeurtech", "moi@mondistributeurtech");
    let at = mended
        .xml
        .rfind("GAR : validation technique")
        .and_then(|at| mended.xml[..at].rfind("<lom:description"))
        .unwrap();
    let xml = [
        &mended.xml[..at],
        "<lom:dateTime>2026-09-01</lom:dateTime>",
        &mended.xml[at..],
    ]
    .concat();
    site.serve_and_harvest([Notice { xml, ..mended }])
        .says("1 created");
    assert_eq!(
        site.smtp.take_for("pub@manager.example").subject,
        "GAR : rapport de moisson (succès)"
    );
    assert_eq!(
        site.db.rows(
            "SELECT noticevcard_role_contact FROM notice_vcard ORDER BY noticevcard_id_interne"
        ),
        ["EDI", "DTR", "DCO", "VAT"]
    );
    assert_eq!(
        site.db.rows("SELECT notice_desc_term_pref_concept FROM notice_descripteur ORDER BY notice_desc_id_interne"),
        ["collection de documents", "article", "étude de cas", "questionnaire", "allemand (LVER)", "langues vivantes étrangères ou régionales (cycle 4)", "5e"]
    );
}

#[test]
#[ignore = "needs ../shared"]
fn the_starter_file_agrees_with_skos_and_skos_xl_does_too() {
    let site = Site::sqlite();
    let import = |folder: &str| {
        site.run(&["vocab", "import", &shared(folder)]).exits(0);
        site.files("vocab")
            .iter()
            .map(|name| std::fs::read_to_string(site.path("vocab").join(name)).unwrap())
            .join("")
    };
    let extended = import("skos-xl-3.2");
    let plain = import("skos-3.2");
    for line in include_str!("../../vocab/starter.tsv")
        .lines()
        .filter(|line| !line.starts_with('#'))
    {
        let entry = line.split('\t').take(4).join("\t");
        plain.has(&entry);
        if line.starts_with("concept") && !line.contains("\t015\t") {
            extended.has(&entry);
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn check_shows_the_templates_three_faults_at_their_lines() {
    let site = Site::sqlite();
    let run = check(&site, &[&shared("notices/gar-template-v7.xml"), "--json"]).exits(1);
    let json = run.json();
    let all = json["notices"][0]["diagnostics"].as_array().unwrap().iter();
    let (left_over, findings): (Vec<_>, Vec<_>) = all.partition(|it| it["code"] == "MM-119");
    assert_eq!((findings.len(), left_over.len()), (3, 5));
    let text = std::fs::read_to_string(shared("notices/gar-template-v7.xml")).unwrap();
    for (finding, (code, source)) in findings.iter().zip([
        ("MM-22", "EMAIL:moi&"),
        ("MM-22", "<lom:date"),
        ("MM-31", "fr/ cas_gar"),
    ]) {
        assert_eq!(finding["code"], code);
        text.lines()
            .nth(finding["line"].as_u64().unwrap() as usize - 1)
            .unwrap()
            .has(source);
    }
}
