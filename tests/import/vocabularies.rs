//! `vocab import`: release folders, the parts of vocabulary 015, and the labels that follow.

use crate::support::notice::CONCEPT;
use crate::support::*;

fn skos(part: &str, label: &str) -> String {
    let scheme = format!("http://data.education.fr/voc/scolomfr/scolomfr-voc-{part}");
    format!(
        r#"<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:s="http://www.w3.org/2004/02/skos/core#"><s:ConceptScheme rdf:about="{scheme}"/>
        <s:Concept rdf:about="{CONCEPT}scolomfr-voc-015-num-947"><s:inScheme rdf:resource="{scheme}"/><s:prefLabel>{label}</s:prefLabel></s:Concept></rdf:RDF>"#
    )
}

#[test]
fn files_that_are_no_vocabulary_are_named_and_passed_over() {
    let site = Site::sqlite();
    site.write("release/skos/15.rdf", skos("015", "officiel"));
    site.write(
        "release/table.xml",
        "<!DOCTYPE t [<!ENTITY a 'b'>]><table><ligne>1</ligne></table>",
    );
    site.write("release/vdex/coupé.xml", "<vdex><term>");
    site.write("release/Lisez-moi.pdf", [0xff, 0, 1]);
    site.run(&["vocab", "import", "release"])
        .exits(0)
        .says("table.xml: no voc")
        .says("coupé.xml: no voc")
        .says("Lisez-moi.pdf: no voc")
        .says("1 entry");
    site.write("release/skos/22.rdf", &skos("022", "coupé")[..300]);
    site.run(&["vocab", "import", "release"])
        .exits(1)
        .complains("nothing was imported");
}

#[test]
fn of_two_parts_of_015_the_later_import_gives_the_label() {
    let site = Site::sqlite();
    for part in ["015T", "015GTPX", "0151", "015A", "0152", "015T"] {
        site.write("part.rdf", skos(part, part));
        site.run(&["vocab", "import", "part.rdf"]).exits(0);
        site.serve_and_harvest([notice("a")]);
        let label = "SELECT notice_desc_term_pref_concept FROM notice_descripteur WHERE notice_desc_id_voc = '015'";
        assert_eq!(site.db.rows(label), [part]);
    }
}
on_both!(importing_vocabularies_refreshes_labels_even_of_an_incremental_repository);

fn importing_vocabularies_refreshes_labels_even_of_an_incremental_repository(site: &Site) {
    let labels = || {
        site.db.rows("SELECT notice_desc_id_voc, notice_desc_term_pref_concept FROM notice_descripteur ORDER BY notice_desc_id_interne")
    };
    site.incremental();
    site.serve_and_harvest([notice("a").domains(&[947, 99999])]);
    assert_eq!(
        labels(),
        [
            "005|ouvrage",
            "010|manuel d'enseignement",
            "015|mathématiques (cycle 4)",
            "015|maths",
            "022|5e"
        ]
    );
    assert_eq!(
        site.log("moisson-pub")
            .matches("Vocabulaires ScoLOMFR non importés")
            .count(),
        1
    );

    site.run(&["vocab", "import", VOCABULARY])
        .exits(0)
        .says("voc-015GTPX.tsv: 1 entry")
        .says("still to import: 010, 022");
    site.harvest().exits(0).says("1 updated");
    assert_eq!(
        labels(),
        [
            "005|ouvrage relié",
            "010|manuel d'enseignement",
            "015|mathématiques au collège",
            "022|5e"
        ]
    );
    site.smtp.take_for("dtr@example.org").text.has("MM-24 Attention : concept http://data.education.fr/voc/scolomfr/concept/scolomfr-voc-015-num-99999 inconnu !");
}

#[test]
fn a_bad_vocabulary_file_imports_nothing() {
    let site = Site::sqlite();
    site.write(
        "skos/a.RDF",
        utf16(&std::fs::read_to_string(VOCABULARY).unwrap()),
    );
    site.write("skos/b.rdf", &std::fs::read(VOCABULARY).unwrap()[..900]);
    site.run(&["vocab", "import", "skos"])
        .exits(1)
        .complains("nothing was imported: skos/b.rdf");
    assert!(site.files("vocab").is_empty());
    site.run(&["vocab", "import", "skos/a.RDF"]).exits(0);
    assert_eq!(
        site.files("vocab"),
        ["bcn.tsv", "voc-005.tsv", "voc-015GTPX.tsv"]
    );
}
