//! An OAI-PMH error that a redirect caused.

use crate::support::repository::{error, page};
use crate::support::*;

#[test]
fn the_redirect_behind_an_error_is_named_without_its_secrets() {
    for (location, answer, words) in [
        (
            "/moisson/",
            error("badVerb"),
            "/moisson/, qui perd des paramètres de la requête : erreur OAI-PMH badVerb",
        ),
        (
            "/v2?verb=ListRecords&metadataPrefix=lom&cle=s3cret",
            error("cannotDisseminateFormat").status(400),
            "/v2 : erreur OAI-PMH cannot",
        ),
        (
            "/accueil",
            Reply::ok("<OAI-PMH><Identify/></OAI-PMH>"),
            "/accueil, qui perd",
        ),
    ] {
        let site = Site::sqlite();
        site.oai.meddle(move |request, reply| match page(request) {
            _ if !request.target.starts_with("/oai") => answer.clone(),
            Some(_) => Reply::redirect(location),
            None => reply,
        });
        site.harvest().exits(1);
        site.smtp
            .report()
            .text
            .has("après redirection vers")
            .has(words)
            .lacks("s3cret");
        check(&site, &[&format!("{}?metadataPrefix=lom", site.oai.url())]).complains(words);
    }
}
