//! Harvests that cannot be complete: they fail, say why, mark nothing and lose no ground.

use std::sync::atomic::{AtomicUsize, Ordering};

use itertools::Itertools;

use crate::support::http::Manner;
use crate::support::repository::{envelope, error, page};
use crate::support::*;

/// Fails a full harvest from which a notice has vanished, then an incremental one, then catches up.
#[track_caller]
pub fn fails(code: &str, cause: &str, spoil: impl Fn(&Site)) {
    let site = Site::sqlite();
    site.incremental();
    site.night([notice("old")]);
    site.oai.state().now = "2025-04-01T00:00:00Z";
    site.oai.serve(
        notices(5)
            .into_iter()
            .map(|notice| notice.dated("2025-03-15")),
    );
    for arguments in [&["--harvest", "pub", "--full"][..], &["--harvest", "pub"]] {
        spoil(&site);
        site.run(arguments)
            .exits(1)
            .complains(code)
            .complains(cause);
        let report = site.smtp.report();
        assert_eq!(report.subject, "GAR : rapport de moisson (erreur(s))");
        report.text.has(code).has(cause).has("Elle n'a pas abouti");
        assert_eq!(
            (site.count("notice_supprime = 1"), &*site.lock()),
            (0, "FREE")
        );
    }
    site.oai.behave();
    site.set("oai.pages.max=");
    site.oai.take_starts();
    site.harvest().exits(0);
    assert_eq!(
        (site.oai.take_starts(), site.count("notice_supprime = 0")),
        (vec!["2025-03-09".into()], 6)
    );
}

#[track_caller]
fn fails_on_page(offset: usize, code: &str, cause: &str, spoil: fn(Reply) -> Reply) {
    fails(code, cause, |site| {
        site.oai.spoil(offset, usize::MAX, spoil)
    });
}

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
fn a_page_that_stays_cut_short_fails() {
    fails_on_page(4, "MM-11", "tronquée", |reply| {
        reply.replace("</ListRecords></OAI-PMH>", "")
    });
    fails_on_page(0, "MM-11", "réponse vide", |_| Reply::ok(""));
    fails_on_page(2, "MM-10", "réponse interrompue", |reply| {
        reply.manner(Manner::Cut)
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
fn a_wait_past_the_limit_fails_at_once() {
    fails_on_page(2, "MM-10", "attendre 86400 s (Retry-After)", |_| {
        Reply::empty(503).header("Retry-After", "86400")
    });
}

#[test]
fn a_repository_that_does_not_answer_fails() {
    fails("MM-10", "verb=Identify", |site| {
        site.oai.meddle(|_, reply| reply.manner(Manner::Reset))
    });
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
fn a_list_with_a_nameless_record_marks_nothing() {
    fails_on_page(2, "MM-90", "sans identifiant", |reply| {
        reply.replace("<identifier>oai:n2</identifier>", "")
    });
    fails_on_page(4, "MM-90", "sans identifiant", |reply| {
        reply.replace("record>", "recrod>")
    });
}

on_both!(a_mass_disappearance_stores_what_came_and_marks_nothing_unless_allowed);
fn a_mass_disappearance_stores_what_came_and_marks_nothing_unless_allowed(site: &Site) {
    let plain = |count| {
        notices(count)
            .into_iter()
            .map(|notice| notice.without("relation", ""))
            .collect_vec()
    };
    site.oai.state().page_size = 100;
    site.night(plain(90));
    site.night(plain(45)).says("45 missing");
    site.oai.serve(plain(22).into_iter().chain([notice("new")]));
    site.harvest()
        .exits(1)
        .complains("MM-91")
        .complains("23 notices sur 45")
        .says("1 created");
    site.smtp
        .report()
        .text
        .has("MM-91")
        .has("--allow-mass-missing");
    assert_eq!(site.count("notice_supprime = 0"), 46);
    site.run(&["--harvest", "pub", "--allow-mass-missing"])
        .exits(0)
        .says("23 missing");
    site.night(plain(3)).says("20 missing");

    site.night(plain(90));
    site.set("orphelines.seuil.pourcent=100");
    site.night([]).says("90 missing");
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
        site.night(notices(6));
        let starts = AtomicUsize::new(0);
        site.oai.meddle(move |request, reply| match page(request) {
            Some(0) if starts.fetch_add(1, Ordering::SeqCst) > 0 => second_answer.clone(),
            Some(2) => error("badResumptionToken"),
            _ => reply,
        });
        site.harvest().exits(1).says("0 missing");
    }
}

#[test]
fn two_notices_spliced_by_a_comment_are_never_stored_as_one() {
    let site = Site::sqlite();
    site.oai.state().page_size = 9;
    site.oai.serve([
        notice("a").edit("imaginaire", "x <!-- y"),
        notice("b"),
        notice("c").edit("imaginaire", "6e --> 5e"),
        notice("d"),
    ]);
    site.harvest().exits(1).complains("MM-90");
    assert_eq!(
        site.notices("notice_url_acces"),
        ["d|https://manuels.example/d"]
    );
    site.smtp.report().text.has("oai:a").has("déborde");
}
