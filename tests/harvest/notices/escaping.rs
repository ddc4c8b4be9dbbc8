//! Text and URLs that were escaped twice.

use crate::support::notice::uuid;
use crate::support::*;

#[test]
fn an_entity_left_in_a_text_or_url_draws_a_warning_and_is_stored_as_it_is() {
    let site = Site::sqlite();
    let query = "?a=1&amp;amp;b=2";
    let description = "<lom:description><lom:string>l&amp;#x27;an</lom:string></lom:description>";
    let described = notice("d");
    let old = described.element("description", "");
    site.serve_and_harvest([
        notice("a").title("Lire &amp;amp; dire"),
        notice("b").title("L'&amp;#233;cole"),
        notice("c").title("&amp;Eacute;crire"),
        described.edit(&old, description),
        notice("e").url(&format!("https://manuels.example/e{query}")),
        notice("f").native(&uuid(1), &format!("fr.manuel://retour{query}"), "Manuel"),
        notice("g").thumbnail(&format!("https://pictures.invalid/g.png{query}")),
    ])
    .says("7 created");
    let mail = site.smtp.take_for("dtr@example.org").text;
    assert_eq!(mail.matches("MM-108").count(), 7, "{mail}");
    for place in [
        "le titre",
        "la description",
        "l'URL d'accès",
        "l'URI de redirection",
        "l'URL de la vignette",
    ] {
        mail.has(&format!("dans {place}"));
    }
    assert_eq!(site.notices("notice_titre")[0], "a|Lire &amp; dire");
    assert_eq!(site.count("notice_url_acces LIKE '%1&amp;b=2'"), 1);
}

#[test]
fn an_ampersand_that_was_escaped_once_draws_none() {
    let site = Site::sqlite();
    site.serve_and_harvest([
        notice("a").title("R&amp;D; Lire &amp; dire ; l'&#233;cole ; Sciences&amp;vie;"),
        notice("b").url("https://manuels.example/b?a=1&amp;copy=2&amp;amp=3&amp;x;y"),
    ])
    .says("2 created");
    site.log("moisson-pub").lacks("MM-108");
}
