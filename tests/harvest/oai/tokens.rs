//! Following resumption tokens to the end of a list.

use std::sync::atomic::{AtomicUsize, Ordering};

use itertools::Itertools;

use crate::support::failure::{fails, fails_on_page};
use crate::support::http::Server;
use crate::support::repository::{envelope, error, oai_error, page};
use crate::support::survival::survives;
use crate::support::*;

#[test]
fn a_token_is_opaque_encoded_once_and_sent_alone() {
    let site = survives(|site| {
        site.configure("entrepot_set_oai = 'gar'");
        site.oai.meddle(|request, reply| match page(request) {
            Some(0) => reply.replace(">2,<", ">2,+b&amp;c%3D/ é=<"),
            Some(2) => reply.replace(">4,+b&c%3D/ é=<", ">\n   <![CDATA[4,]]>\n<"),
            Some(_) => reply.replace("></resumptionToken>", ">\n  </resumptionToken>"),
            None => reply,
        });
        site.oai
            .state()
            .notices
            .iter_mut()
            .for_each(|notice| notice.datestamp = "2025-03-01");
    });
    let targets = site
        .oai
        .server
        .requests()
        .into_iter()
        .map(|request| request.target)
        .collect_vec();
    assert_eq!(
        targets[2..4],
        [
            "/oai?verb=ListRecords&resumptionToken=2%2C%2Bb%26c%253D%2F%20%C3%A9%3D",
            "/oai?verb=ListRecords&resumptionToken=4%2C"
        ]
    );
}

#[test]
fn an_empty_page_with_a_token_does_not_end_the_list() {
    let empty = || {
        repository::envelope(
            "2025-03-10",
            "<ListRecords><resumptionToken>02,</resumptionToken></ListRecords>",
        )
    };
    survives(|site| site.oai.spoil(2, 1, move |_| empty()));
}

#[test]
fn a_bad_token_starts_the_list_again() {
    for status in [200, 400] {
        let site = survives(|site| {
            site.oai
                .spoil(4, 2, move |_| error("badResumptionToken").status(status))
        });
        assert_eq!(site.oai.take_starts().len(), 3);
    }
}

#[test]
fn a_token_goes_alone_until_the_server_wants_the_prefix_with_it() {
    let site = Site::sqlite();
    let origin = site.oai.server.url("");
    let front = Server::start(move |request| {
        match (
            request.argument("resumptionToken"),
            request.argument("metadataPrefix"),
        ) {
            (Some(_), None) => oai_error("badArgument", "metadataPrefix"),
            (Some(_), Some(_)) => Reply::redirect(&format!(
                "{origin}{}",
                request.target.replace("&metadataPrefix=lom", "")
            )),
            _ => Reply::redirect(&format!("{origin}{}", request.target)),
        }
    });
    site.configure(&format!("entrepot_url = '{}'", front.url("/oai")));
    site.oai.state().page_size = 1;
    site.serve_and_harvest(notices(4)).says("4 created");
    let tokens = front
        .requests()
        .into_iter()
        .filter(|request| request.argument("resumptionToken").is_some());
    assert_eq!(
        tokens
            .map(|request| request.argument("metadataPrefix").is_some())
            .collect_vec(),
        [false, true, true, true]
    );
}

#[test]
fn a_list_without_end_fails() {
    fails_on_page(2, "MM-11", "déjà utilisé", |reply| {
        reply.replace(">4,", ">2,")
    });
    fails("MM-11", "plus de 2 pages", |site| {
        site.set("oai.pages.max=2")
    });
    fails("MM-11", "sans nouvel enregistrement", |site| {
        let count = AtomicUsize::new(0);
        site.oai.meddle(move |request, reply| match page(request) {
            Some(_) => envelope(
                "2025-04-01",
                &format!(
                    "<ListRecords><resumptionToken>1,{}</resumptionToken></ListRecords>",
                    count.fetch_add(1, Ordering::SeqCst)
                ),
            ),
            None => reply,
        });
    });
}

#[test]
fn a_list_that_comes_back_shorter_after_a_restart_marks_nothing() {
    let short = envelope(
        "2025-04-01",
        &format!(
            "<ListRecords>{}</ListRecords>",
            notice("n0").without("relation", "").record()
        ),
    );
    for second_answer in [error("noRecordsMatch"), short] {
        let site = Site::sqlite();
        site.serve_and_harvest(notices(6));
        let starts = AtomicUsize::new(0);
        site.oai.meddle(move |request, reply| match page(request) {
            Some(0) if starts.fetch_add(1, Ordering::SeqCst) > 0 => second_answer.clone(),
            Some(2) => error("badResumptionToken"),
            _ => reply,
        });
        site.harvest().exits(1).says("0 missing");
    }
}
