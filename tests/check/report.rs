//! `check --report`.

use super::inputs::fresh;
use super::saved_responses::page;
use crate::support::*;

#[test]
fn the_page_shows_every_kind_of_input_and_only_what_check_knows() {
    let site = Site::sqlite();
    let hostile = "&lt;script>alert(1)&lt;/script>";
    site.write("lot/<i>.xml", fresh("a").title(hostile).url(hostile).xml);
    site.write(
        "p.xml",
        page(&[fresh("b").without("relation", "")], "suite"),
    );
    site.oai.serve([fresh("c")]);
    let url = site.oai.url().replace("//", "//gar:s3cret@") + "?cle=s3cret";
    let arguments = [&url, "lot", "p.xml", "<u>.xml", "--report", "out/r.html"];
    check(&site, &arguments)
        .exits(1)
        .says("Rapport écrit dans out/r.html");
    let html = site.read("out/r.html");
    html.has("<b>3</b> <a href=\"#catalogue")
        .has("<b>1</b> sans anomalie")
        .has("<b>1</b> rejetée<")
        .has("<b>1</b> avec avertissement")
        .has("MM-31 · rejet")
        .has("MM-83 · avertissement")
        .has("oai:b dans p.xml")
        .has("Manuel c")
        .has("attributs lus : UAI, IDO")
        .has("la liste continue")
        .has("introuvable")
        .has("Règles non appliquées");
    for absent in [
        "<script>alert",
        "<i>",
        "<u>",
        "s3cret",
        "servie",
        "Dernière moisson",
        "Sans vignette",
        "src=",
    ] {
        html.lacks(absent);
    }

    let result = check(&site, &["p.xml", "--json", "--report", "out/r.html"])
        .exits(0)
        .json();
    assert_eq!(result["checked"], 1);
    site.read("out/r.html").has("Manuel b").lacks("Manuel c");

    check(&site, &["absent.xml", "--report", "out/r.html"]).exits(1);
    site.read("out/r.html")
        .has("Aucune notice")
        .lacks("Aucune anomalie");

    site.write("bare.xml", "<lom xmlns='http://ltsc.ieee.org/xsd/LOM'/>");
    check(&site, &["bare.xml", "--mlr", "--report", "out/r.html"]).exits(1);
    site.read("out/r.html").has("DES0400").has("19788-3");
}

#[test]
fn the_page_never_replaces_an_input() {
    let site = Site::sqlite();
    let xml = fresh("a").xml;
    for name in ["lot/a.xml", "b.xml", "oai.html"] {
        site.write(name, &xml);
    }
    std::os::unix::fs::symlink("lot/a.xml", site.path("lien.html")).unwrap();
    for (page, input) in [
        ("./oai.html", "oai.html"),
        ("lot/a.xml", "lot"),
        ("lien.html", "lot"),
        ("b.xml", "lot/a.xml"),
    ] {
        check(&site, &["--report", page, input])
            .exits(2)
            .complains("ne sera pas écrit");
        assert_eq!(site.read(page), xml);
    }
    for _ in 0..2 {
        check(&site, &["--report", "lot/r.html", "lot"]).exits(0);
    }
    for (page, why) in [
        ("lot", "c'est un dossier\n"),
        ("b.xml/r.html", "n'est pas un dossier\n"),
    ] {
        check(&site, &["--report", page, "lot"])
            .exits(1)
            .complains("erreur : impossible d'écrire")
            .complains(why);
    }
}

#[test]
fn a_fault_that_notices_share_is_told_once_above_them() {
    let site = Site::sqlite();
    for (name, id) in [("a", "ID=7"), ("b", "ID=8"), ("c", "ID=7")] {
        site.write(
            &format!("lot/{name}.xml"),
            fresh(name).edit("ID=01", id).xml,
        );
    }
    check(&site, &["lot", "--report", "r.html"]).exits(1);
    let html = site.read("r.html");
    let section = html.split("id=\"MM-26\"").nth(1).unwrap();
    let section = section.split("</section>").next().unwrap();
    let parts = regex::Regex::new(r"ID=\d<|lot/\w").unwrap();
    let found: Vec<_> = parts.find_iter(section).map(|it| it.as_str()).collect();
    assert_eq!(found, ["ID=7<", "lot/a", "lot/c", "ID=8<", "lot/b"]);
}
