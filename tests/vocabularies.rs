//! `vocab import` on a release folder as it is unpacked, and on the parts of vocabulary 015.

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
        site.night([notice("a")]);
        assert_eq!(site.db.rows("SELECT notice_desc_term_pref_concept FROM notice_descripteur WHERE notice_desc_id_voc = '015'"), [part]);
    }
}
