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

const LEVELS: &str = "http://data.education.fr/voc/scolomfr/scolomfr-voc-022";

/// Levels in Turtle. `grouping` says to which vocabulary they belong, with `v:` for their numbers.
fn turtle(levels: &[(&str, &str)], grouping: &str) -> String {
    let concepts = levels
        .iter()
        .map(|(number, label)| format!("v:{number} s:prefLabel \"{label}\"@fr .\n"));
    let prefixes = format!(
        "@prefix s: <http://www.w3.org/2004/02/skos/core#> .\nPREFIX v: <{CONCEPT}scolomfr-voc-022-num->\n"
    );
    format!(
        "# Niveaux\n{prefixes}{}{grouping}\n",
        concepts.collect::<String>()
    )
}

#[test]
fn turtle_and_collections_give_the_same_pivot_file_as_a_scheme() {
    let levels = [("018", "6e"), ("020", "cinquième")];
    let in_scheme = turtle(
        &levels,
        &format!("v:018 s:inScheme <{LEVELS}> . v:020 s:inScheme <{LEVELS}> ."),
    );
    let skos = "http://www.w3.org/2004/02/skos/core#";
    let triples = levels.map(|(number, label)| {
        let uri = format!("<{CONCEPT}scolomfr-voc-022-num-{number}>");
        format!("{uri} <{skos}prefLabel> \"{label}\" .\n<{LEVELS}> <{skos}member> {uri} .\n")
    });
    let nested = format!(
        "<{LEVELS}> a s:Collection ; s:prefLabel \"Niveaux\" ; s:member v:018, _:g . _:g s:member v:020, _:g ."
    );
    for (name, bytes) in [
        ("a.ttl", in_scheme.clone().into_bytes()),
        ("a.TTL", utf16(&in_scheme.replace('\n', "\r\n"))),
        ("a.skos", windows_1252(&in_scheme)),
        ("a.nt", triples.concat().into_bytes()),
        (
            "a.ttl",
            turtle(&[levels[0], levels[1], ("999", "hors liste")], &nested).into_bytes(),
        ),
    ] {
        let site = Site::sqlite();
        site.write(&format!("release/{name}"), bytes);
        site.run(&["vocab", "import", "release"]).exits(0);
        let line = |(number, label)| {
            format!("concept\t022\t{CONCEPT}scolomfr-voc-022-num-{number}\t{label}\n")
        };
        assert_eq!(
            site.read("vocab/voc-022.tsv"),
            levels.map(line).concat(),
            "{name}"
        );
    }
    let site = Site::sqlite();
    site.write("cut.ttl", &in_scheme[..in_scheme.len() - 9]);
    site.run(&["vocab", "import", "cut.ttl"])
        .exits(1)
        .complains("nor valid Turtle");
}

#[test]
fn an_archive_is_named_for_what_it_is() {
    let site = Site::sqlite();
    site.write(
        "release/scolomfr.rdf",
        http::gzip(skos("015", "a").as_bytes()),
    );
    site.write("release/v9.zip", b"PK\x03\x04\x14\0");
    for (path, kind) in [("release/scolomfr.rdf", "gzip"), ("release/v9.zip", "ZIP")] {
        let words = format!("{path}: it is a {kind} archive; unpack it");
        site.run(&["vocab", "import", path])
            .exits(1)
            .complains(&words);
        site.run(&["vocab", "import", "release"])
            .exits(1)
            .says(&words);
    }
}

on_both!(an_import_says_what_it_changes_and_a_dry_run_says_the_same);

fn an_import_says_what_it_changes_and_a_dry_run_says_the_same(site: &Site) {
    let import = |levels: &[(&str, &str)]| {
        let members = itertools::join(levels.iter().map(|(number, _)| format!("v:{number}")), ", ");
        site.write(
            "a.ttl",
            turtle(levels, &format!("<{LEVELS}> s:member {members} .")),
        );
        let stored = || {
            (
                site.files("vocab"),
                std::fs::read(site.path("vocab/voc-022.tsv")).ok(),
            )
        };
        let before = stored();
        let dry = site
            .run(&["vocab", "import", "a.ttl", "--dry-run"])
            .exits(0);
        assert_eq!(stored(), before);
        let real = site.run(&["vocab", "import", "a.ttl"]).exits(0);
        assert_eq!(
            dry.stdout,
            format!("{}dry run: nothing was changed\n", real.stdout)
        );
        assert_eq!(dry.stderr, real.stderr);
        real
    };
    site.serve_and_harvest(["a", "b", "gone"].map(notice));
    site.serve_and_harvest(["a", "b"].map(notice));
    let loss = format!(
        "2 stored notices use 1 concept that vocabulary 022 lacks after this import ({CONCEPT}scolomfr-voc-022-num-020)"
    );
    import(&[("018", "6e")])
        .says("022: 1 concept; 1 added, 0 removed")
        .complains(&loss);
    let harmless = import(&[("019", "x"), ("020", "5e"), ("021", "4e")]);
    assert_eq!(
        harmless
            .says("3 concepts; 3 added, 1 removed, 0 relabelled")
            .stderr,
        ""
    );
    import(&[("021", "quatrième")])
        .says("0 added, 2 removed, 1 relabelled")
        .complains(&loss);

    site.set("db.jdbc.connection.url=jdbc:sqlite:absent.db");
    import(&[("020", "5e")]).complains("could not be looked at");
    assert!(!site.path("absent.db").exists());
}
