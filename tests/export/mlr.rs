//! The MLR export, read back by rdflib, and the check of its profile.

use crate::support::notice::CONCEPT;
use crate::support::*;

/// Each triple on a line, as rdflib understands it.
fn triples(site: &Site, turtle: &str) -> String {
    const SCRIPT: &str = "
import rdflib
for s, p, o in sorted(rdflib.Graph().parse('out.ttl', format='turtle')):
    name = '_' if isinstance(s, rdflib.BNode) else s
    print(name, p.split('19788/')[-1], repr(str(o)), getattr(o, 'language', None) or '')";
    site.write("out.ttl", turtle);
    // Debian's python3-rdflib belongs to the system's interpreter.
    let python = if std::path::Path::new("/usr/bin/python3").exists() {
        "/usr/bin/python3"
    } else {
        "python3"
    };
    Run::of(&mut isolated(&site.path(""), &[python, "-c", SCRIPT]))
        .exits(0)
        .stdout
}

fn term(element: &str, uri: &str) -> String {
    format!("<lom:{element}><lom:value>{uri}</lom:value></lom:{element}>")
}

fn rich() -> Notice {
    let author = notice("x")
        .element("contribute", "publisher")
        .replace("publisher", "author")
        .replace("FN:Éditeur", "FN:Auteur\\, A.")
        .replace("2024-06", "2023");
    let source = format!(
        "<lom:relation>{}<lom:resource><lom:identifier><lom:entry>urn:isbn:1</lom:entry></lom:identifier></lom:resource></lom:relation>",
        term("kind", "http://purl.org/dc/terms/source")
    );
    let general = "<lom:coverage><lom:string language='en-GB'>France</lom:string></lom:coverage>\
        <lom:language>http://id.loc.gov/vocabulary/iso639-2/ger</lom:language>\
        <documentType xmlns='http://www.lom-fr.fr/xsd/LOMFR'><value>http://purl.org/dc/dcmitype/Text</value><label>texte</label></documentType>";
    notice("a")
        .title("\"\"\" \\ &lt;a> . 😀")
        .edit("</lom:general>", &format!("{general}</lom:general>"))
        .edit("</lom:lifeCycle>", &format!("{author}</lom:lifeCycle>"))
        .edit("text/html", "http://purl.org/NET/mediatypes/text/html")
        .edit("<lom:relation>", &format!("{source}<lom:relation>"))
}
on_both!(live_notices_are_exported_with_all_fifteen_elements);

fn live_notices_are_exported_with_all_fifteen_elements(site: &Site) {
    let costly = notice("b").without("description", "Tous droits").edit(
        "<lom:rights>",
        &format!("<lom:rights>{}", term("cost", &format!("{CONCEPT}yes"))),
    );
    let short = notice("c")
        .without("rights", "")
        .edit("ark:/99999/c", "not an IRI");
    site.serve_and_harvest([
        rich(),
        costly,
        short,
        notice("gone"),
        notice("gone").deleted(),
    ])
    .says("3 created");
    let run = site.run(&["export", "--format", "mlr"]).exits(0);
    assert_eq!(
        run.stderr,
        "warning: not an IRI (oai:c) falls short of the profile: Les droits sont obligatoires (DES1500)\n"
    );
    let all = triples(site, &run.stdout).replace(&site.oai.server.url(""), "");
    all.has("ark:/99999/b -2/ed-1/en/DES1500 'Coût : payant'")
        .has("ark:/99999/b -3/ed-1/en/DES0100 '2024-06'")
        .has("_ -3/ed-1/en/DES0400 'not an IRI'")
        .lacks("gone");
    insta::assert_snapshot!(
        "mlr_record",
        itertools::join(
            all.lines()
                .filter_map(|line| line.trim().strip_prefix("ark:/99999/a ")),
            "\n"
        )
    );

    site.declare("empty", &site.oai);
    assert_eq!(
        triples(
            site,
            &site
                .run(&["export", "--format", "mlr", "empty"])
                .exits(0)
                .stdout
        ),
        ""
    );
    site.db
        .execute("UPDATE notice SET notice_contenu = NULL WHERE notice_id_oai = 'oai:a'");
    site.run(&["export", "--format", "mlr", "pub"])
        .exits(1)
        .complains("(oai:a) is left out")
        .says("ark:/99999/b");
}

#[test]
fn check_mlr_applies_the_profile_and_not_the_gars_rules() {
    let site = Site::sqlite();
    site.write("good.xml", notice("a").url("x").xml);
    site.write("bare.xml", "<lom xmlns='http://ltsc.ieee.org/xsd/LOM'/>");
    site.write("broken.xml", "<lom");
    check(&site, &["--mlr", "good.xml"])
        .exits(0)
        .says("0 erreur");
    check(&site, &["--mlr", "broken.xml"])
        .exits(1)
        .says("MM-21");
    let run = check(&site, &["--mlr", "bare.xml"])
        .exits(1)
        .says("4 erreurs");
    for code in ["DES0400", "DES1500", "C0001", "C0002"] {
        run.stdout.has(&format!("bare.xml:1: error[{code}]"));
    }
}
