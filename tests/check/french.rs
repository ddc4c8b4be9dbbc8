//! All that `check` and `explain` print is French, whatever the system and the libraries say.

use regex::Regex;

use super::inputs::fresh;
use crate::support::*;

#[track_caller]
fn french(run: Run) -> Run {
    let english = r"\b(the|is|not|of|no|to|and|such|cannot|found|[Ff]ailed|os error|expected)\b|(?m)^(error|warning):";
    let all = format!("{}{}", run.stdout, run.stderr);
    let found = Regex::new(english).unwrap().find(&all);
    assert!(found.is_none(), "{found:?} in:\n{all}");
    run
}

#[test]
fn an_input_that_cannot_be_read_is_told_in_french_and_no_rule_is_listed() {
    let site = Site::sqlite();
    site.write("vide/x.txt", "");
    std::os::unix::fs::symlink("boucle.xml", site.path("boucle.xml")).unwrap();
    let (long, url) = ("x".repeat(300), site.oai.url());
    for (input, words) in [
        (
            "absent.xml",
            "erreur : impossible de lire absent.xml : fichier ou dossier introuvable\n",
        ),
        (
            "lot 5 MiB.xml",
            "lire lot 5 MiB.xml : fichier ou dossier introuvable",
        ),
        ("vide/x.txt/a.xml", "n'est pas un dossier"),
        ("boucle.xml", "erreur système"),
        (&long, "trop long"),
        ("vide", "aucun fichier .xml"),
        ("http://", "n'est pas une URL"),
        (&url, "ne donne aucun enregistrement"),
    ] {
        let run = french(check(&site, &[input])).exits(1).complains(words);
        assert_eq!(run.stdout, "Aucune notice n'a été vérifiée.\n");
    }
}

#[test]
fn settings_that_cannot_be_used_are_told_in_french() {
    let site = Site::sqlite();
    site.write("a.xml", fresh("a").xml);
    site.write("p", "scolomfr.vocab.dir=a.xml\ninconnue=1");
    let including = "<schema xmlns='http://www.w3.org/2001/XMLSchema'><include schemaLocation='b.xsd'/></schema>";
    site.write("a.xsd", including);
    for (option, file, words) in [
        ("--xsd", "absent.xsd", "introuvable"),
        ("--xsd", "a.xml", "n'est pas un fichier XSD"),
        ("--xsd", "p", "ligne 1 : XML mal formé"),
        ("--config", "absent", "introuvable"),
        ("--config", "p", "avertissement : ligne 2"),
    ] {
        french(check(&site, &["a.xml", option, file]))
            .exits(3)
            .complains(words);
    }
    // libxml also prints a line of its own for this one.
    check(&site, &["a.xml", "--xsd", "a.xsd"])
        .exits(3)
        .complains("b.xsd manque");
}

#[test]
fn faults_of_xml_are_told_in_french() {
    let site = Site::sqlite();
    let keyword = "<lom:string>fractions</lom:string>";
    let string = |text| format!("<lom:string>{text}</lom:string>");
    for (xml, words) in [
        (string("a & b"), "un & s'écrit &amp;"),
        (string("R&D"), "un & s'écrit &amp;"),
        (string("a < b"), "un < s'écrit &lt;"),
        (string("a <3"), "un < s'écrit &lt;"),
        (string("x<y"), "un < s'écrit &lt;"),
        (string("1 <= x et x >= 0"), "un < s'écrit &lt;"),
        (string("<b>gras"), "<b> n'est pas fermé"),
        (string("&eacute;"), "&eacute; est inconnu"),
        (string("&#1;"), "caractère de contrôle"),
        (string("\u{b}"), "caractère de contrôle"),
        (string("<![CDATA[\u{b}]]>"), "caractère de contrôle"),
        (string("]]>"), "ne peut que fermer"),
        (string("<!-- a"), "commentaire n'est pas fermé"),
        (string("<!-- a -- b -->"), "contient --"),
        (string("<b>a</b>"), "que du texte"),
        ("<lom:string language=fre/>".into(), "nom=\"valeur\""),
        ("<lom:string a='1' a='2'/>".into(), "deux fois"),
        ("<lom:string a='1/>".into(), "guillemet"),
        ("<autre:string/>".into(), "le préfixe autre n'est déclaré"),
        ("<?xml version='1.0'?>".into(), "au début du fichier"),
    ] {
        site.write("a.xml", fresh("a").edit(keyword, &xml).xml);
        french(check(&site, &["a.xml"])).exits(1).says(words);
    }
    site.write("a.xml", fresh("a").xml + "<a/>");
    french(check(&site, &["a.xml"])).says("suit la fin de la notice");
}

#[test]
fn every_code_is_explained_in_french() {
    let site = Site::sqlite();
    for arguments in [
        &["explain"][..],
        &["explain", "--markdown"],
        &["explain", "C0001"],
    ] {
        french(site.run(arguments)).exits(0);
    }
    french(site.run(&["explain", "x"])).exits(2);
}

#[test]
fn a_name_that_looks_like_a_message_is_not_translated() {
    let site = Site::sqlite();
    let name = "cannot write 5 MiB (os error 2)";
    site.write(name, vec![b'#'; 2 << 20]);
    site.write("a.xml", fresh("a").xml);
    check(&site, &["a.xml", "--config", name])
        .complains(&format!("{name} : dépasse la limite de 1 Mio"));
    check(&site, &["a.xml", "--report", &format!("{name}/r.html")]).complains(&format!(
        "impossible d'écrire {name}/r.html : un élément du chemin n'est pas un dossier"
    ));
}
