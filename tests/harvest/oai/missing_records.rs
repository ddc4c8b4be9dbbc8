//! When a record that is no longer listed is marked missing, and when the list is defective.

use itertools::Itertools;

use crate::support::repository::{envelope, error, overstated, page};
use crate::support::*;

fn overstate(site: &Site) {
    site.oai.with_lists(overstated);
}

/// The list of three records has a token after its last page, which gets `answer`.
fn overrun(site: &Site, size: &'static str, answer: Reply) {
    site.oai.meddle(move |request, reply| {
        let sized = |reply: Reply| reply.replace("completeListSize=\"3\"", size);
        match page(request) {
            Some(0) => sized(reply),
            Some(2) => sized(reply).replace("></resumptionToken>", ">4,</resumptionToken>"),
            Some(_) => answer.clone(),
            None => reply,
        }
    })
}

fn empty_page() -> Reply {
    envelope("2025-03-10T12:00:00Z", "<ListRecords></ListRecords>")
}

#[test]
fn a_defective_list_completes_warns_and_has_each_absence_confirmed() {
    let repeat: fn(&Site) = |site| site.oai.serve(["n0", "n1", "n1", "n2"].map(notice));
    for (spoil, cause) in [
        (overstate as fn(&Site), "completeListSize de 93"),
        (
            |site| overrun(site, "", error("noRecordsMatch")),
            "noRecordsMatch",
        ),
        (|site| overrun(site, "", empty_page()), "page vide"),
        (repeat, "répétés : 1"),
    ] {
        let site = Site::sqlite();
        site.incremental();
        site.serve_and_harvest(notices(5));
        site.oai.serve(notices(3));
        site.oai.state().now = "2025-04-01T00:00:00Z";
        spoil(&site);
        site.run(&["--harvest", "pub", "--full"])
            .exits(0)
            .says("2 missing");
        assert_eq!(site.oai.take_enquiries(), ["oai:n3", "oai:n4"]);
        let report = site.smtp.report();
        assert_eq!(report.subject, "GAR : rapport de moisson (succès)");
        report.text.has("Avertissement MM-97").has(cause);
        site.run(&["status", "pub"]).says("MM-97");
        site.harvest().exits(0);
        assert_eq!(site.oai.take_starts(), ["2025-03-09"]);
    }
}

#[test]
fn a_token_past_a_size_that_was_reached_is_no_defect() {
    for answer in [error("noRecordsMatch"), empty_page()] {
        let site = Site::sqlite();
        site.serve_and_harvest(notices(4));
        overrun(&site, "completeListSize=\"3\"", answer);
        site.serve_and_harvest(notices(3)).says("1 missing");
        assert_eq!(site.oai.take_enquiries(), [""; 0]);
        site.smtp.report().text.lacks("MM-97");
    }
}

#[test]
fn a_sound_list_decides_without_get_record_and_the_report_names_what_went() {
    let refusals = [error("badVerb"), Reply::empty(500), Reply::empty(403)];
    for (refusal, asked) in refusals.into_iter().zip([5, 5, 1]) {
        let site = Site::sqlite();
        site.oai.state().page_size = 50;
        site.serve_and_harvest(notices(62));
        site.oai.without_get_record(refusal, |page| page);
        site.serve_and_harvest(notices(42)).says("20 missing");
        assert_eq!(site.oai.take_enquiries(), [""; 0]);
        site.serve_and_harvest(notices(21)).says("21 missing");
        assert_eq!(site.oai.take_enquiries().len(), asked);
        let report = site.smtp.report().text;
        report
            .has("ont disparu")
            .has("- oai:n21 | ark:/99999/n21 | Manuel n21");
        report.lacks("oai:n20 ").lacks("oai:n42 ").lacks("MM-97");
    }
}

#[test]
fn an_absence_that_is_not_confirmed_is_an_alarm_until_it_is_settled() {
    let site = Site::sqlite();
    site.add_platform();
    site.harvest_and_post_harvest(notices(3));
    site.oai.without_get_record(error("badVerb"), overstated);
    site.serve_and_harvest(notices(3));
    site.run(&["status", "--check"]).exits(0);
    for (listed, absent) in [(2, "lacks 1 live notice,"), (0, "lacks 3 live notices")] {
        site.serve_and_harvest(notices(listed)).says("0 missing");
        site.run(&["status", "--check"]).exits(1).says(absent);
    }
    site.run(&["harvest", "pub", "--allow-mass-missing"])
        .exits(0)
        .says("3 missing");
    site.run(&["status", "--check"]).exits(0);
}

#[test]
fn a_rejection_is_kept_for_as_long_as_its_record_is_listed_whatever_its_name() {
    let site = Site::sqlite();
    let long = |end: &str| notice("b").renamed(&("x".repeat(1100) + end));
    for (ends, count) in [
        (&["1", "2"][..], 2),
        (&["1", "2"], 2),
        (&["2"], 1),
        (&[], 0),
    ] {
        site.serve_and_harvest(ends.iter().map(|end| long(end)).chain([notice("a")]));
        assert_eq!(
            site.run(&["status", "pub", "--json"]).json()["rejected"],
            count
        );
    }
}

on_both!(a_skipped_record_is_judged_and_fails_the_harvest);

fn a_skipped_record_is_judged_and_fails_the_harvest(site: &Site) {
    site.serve_and_harvest(notices(5));
    site.oai
        .serve(notices(4).into_iter().map(|notice| notice.title("Neuf")));
    site.oai.spoil(2, 1, |_| error("noRecordsMatch"));
    site.harvest()
        .exits(1)
        .complains("MM-90")
        .complains("oai:n2, oai:n3")
        .says("4 updated");
    assert_eq!(site.count("notice_supprime = 1"), 0);
}

#[test]
fn any_other_answer_to_get_record_marks_nothing() {
    let wrap = |record: String| {
        Reply::ok(format!(
            "<OAI-PMH><GetRecord>{record}</GetRecord></OAI-PMH>"
        ))
    };
    let in_set = |set: &str| {
        wrap(
            notice("n1")
                .record()
                .replace("</header>", &format!("<setSpec>{set}</setSpec></header>")),
        )
    };
    for (answer, exit, missing) in [
        (error("badVerb"), 0, 0),
        (Reply::empty(500), 0, 0),
        (error("idDoesNotExist").status(503), 0, 0),
        (wrap(notice("x").deleted().record()), 0, 0),
        (in_set("garage"), 0, 0),
        (in_set("gar:6e"), 1, 0),
        (wrap(notice("n1").deleted().record()), 0, 1),
        (error("idDoesNotExist").status(404), 0, 1),
    ] {
        let site = Site::sqlite();
        site.configure("entrepot_set_oai = 'gar'");
        site.serve_and_harvest(notices(2));
        site.oai.serve(["n0", "n0"].map(notice));
        site.oai.meddle(move |request, reply| {
            request
                .argument("identifier")
                .map_or(reply, |_| answer.clone())
        });
        site.harvest()
            .exits(exit)
            .says(&format!("{missing} missing"));
    }
}

#[test]
fn enquiries_are_limited_and_the_guard_against_mass_disappearance_holds() {
    let site = Site::sqlite();
    site.serve_and_harvest(notices(1));
    let rows = (2..1100)
        .map(|id| {
            format!(
                "({id}, 1, 'oai:x{id}', '2025-01-01', 'ARK', 'x{id}', 'x', 1, 'MAN', 'x{id}', 1)"
            )
        })
        .join(",");
    site.db.execute(&format!(
        "INSERT INTO notice (notice_id_interne, notice_id_entrepot, notice_id_oai, notice_date_modification, notice_type_id, notice_id,
           notice_titre, notice_label_gar, notice_type_presentation_code_gar, notice_url_acces, notice_categorie_gar_calcule) VALUES {rows}"
    ));
    overstate(&site);
    site.harvest().exits(1).complains(
        "MM-91 Disparition massive de notices ; aucune n'est marquée manquante : 1098 notices",
    );
    assert_eq!(site.oai.take_enquiries().len(), 1000);
    site.oai.serve(["n0", "n0"].map(notice));
    site.oai.meddle(|request, reply| {
        request
            .argument("identifier")
            .map_or(reply, |_| Reply::empty(500))
    });
    site.harvest()
        .exits(0)
        .says("pas confirmées, et qui ne sont pas marquées : 1098");
    assert_eq!(site.oai.take_enquiries().len(), 5);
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
    site.serve_and_harvest(plain(90));
    site.serve_and_harvest(plain(45)).says("45 missing");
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
    site.serve_and_harvest(plain(3)).says("20 missing");

    site.serve_and_harvest(plain(90));
    site.set("orphelines.seuil.pourcent=100");
    site.serve_and_harvest([]).says("90 missing");
}

#[test]
fn a_persistent_or_unknown_deletion_policy_marks_nothing_missing() {
    let site = Site::sqlite();
    site.serve_and_harvest(notices(2));
    for (policy, missing) in [("persistent", 0), ("", 0), ("transient", 1)] {
        site.oai.state().deleted_record = policy;
        site.serve_and_harvest(notices(1));
        assert_eq!(site.count("notice_supprime = 1"), missing, "{policy}");
    }
}
