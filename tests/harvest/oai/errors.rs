//! OAI-PMH errors, and answers that are not OAI-PMH at all.

use crate::support::failure::fails_on_page;
use crate::support::repository::{envelope, error};
use crate::support::survival::survives;
use crate::support::*;

#[test]
fn what_is_not_oai_pmh_fails_even_with_status_200() {
    fails_on_page(0, "MM-11", "une page HTML", |_| {
        Reply::ok("<!DOCTYPE html>\n<html><body>Maintenance</body></html>")
    });
    fails_on_page(2, "MM-11", "du texte", |_| Reply::ok("{\"error\": true}"));
    fails_on_page(0, "MM-11", "ni <ListRecords> ni <error>", |_| {
        envelope("2025-04-01", "")
    });
}

#[test]
fn an_error_on_any_page_fails() {
    fails_on_page(4, "MM-10", "500", |_| Reply::empty(500));
    fails_on_page(0, "MM-10", "404", |_| {
        Reply::ok("<html>Absent</html>").status(404)
    });
    fails_on_page(0, "MM-11", "cannotDisseminateFormat", |_| {
        error("cannotDisseminateFormat").status(400)
    });
    fails_on_page(2, "MM-11", "badResumptionToken", |_| {
        error("badResumptionToken")
    });
    fails_on_page(0, "MM-10", "redirections", |_| {
        Reply::redirect("/oai?verb=ListRecords")
    });
}

#[test]
fn no_records_match_is_not_believed_in_an_outage() {
    fails_on_page(0, "MM-10", "503", |_| error("noRecordsMatch").status(503));
}

#[test]
fn no_records_match_is_an_empty_list_under_a_4xx_too() {
    let site = Site::sqlite();
    site.serve_and_harvest(notices(1));
    site.oai.serve([]);
    site.oai
        .spoil(0, 1, |_| error("noRecordsMatch").status(422));
    site.harvest()
        .exits(0)
        .says("0 collected")
        .says("1 missing");
}

#[test]
fn a_broken_identify_and_a_pasted_request_url_do_no_harm() {
    let site = survives(|site| {
        site.configure(&format!(
            "entrepot_url = ' {}?key=a%20b&verb=Identify&metadataPrefix=oai_dc'",
            site.oai.url()
        ));
        site.oai.meddle(|request, reply| {
            if request.target.contains("Identify") {
                Reply::empty(404)
            } else {
                reply
            }
        });
    });
    assert_eq!(
        site.oai.server.requests()[1].target,
        "/oai?key=a%20b&verb=ListRecords&metadataPrefix=lom"
    );
}

#[test]
fn an_answer_that_is_not_oai_is_described() {
    let html = |body: &str| {
        Reply::ok(format!(
            "<html><style>p {{}}</style><title>{body}</title></html>"
        ))
        .header("Content-Type", "text/html")
    };
    for (reply, words) in [
        (
            Reply::empty(202).header("x-amzn-waf-action", "challenge"),
            &["202", "réponse vide", "pare-feu"][..],
        ),
        (
            html("Just a moment...").status(503),
            &["503", "text/html", "« Just a moment... »", "pare-feu"],
        ),
        (
            html("Site en travaux"),
            &[
                "MM-11",
                "statut HTTP 200",
                "page HTML",
                "« Site en travaux »",
            ],
        ),
        (
            Reply::ok("{\"erreur\": 1}").header("Content-Type", "application/json"),
            &["application/json", "erreur"],
        ),
    ] {
        let site = Site::sqlite();
        site.oai.meddle(move |_, _| reply.clone());
        site.harvest().exits(1);
        let text = site.smtp.report().text;
        words.iter().for_each(|word| _ = text.has(word));
        assert_eq!(text.contains("pare-feu"), words.contains(&"pare-feu"));
    }
    survives(|site| site.oai.spoil(2, 1, |_| Reply::ok("")));
}
