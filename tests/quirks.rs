//! Repositories whose OAI-PMH is odd or broken, and that are harvested whole all the same.

use itertools::Itertools;

use crate::support::repository::{error, page};
use crate::support::survival::{survives, survives_replies};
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

on_both!(a_record_listed_twice_counts_once_and_its_last_state_wins);
fn a_record_listed_twice_counts_once_and_its_last_state_wins(site: &Site) {
    site.oai.state().page_size = 3;
    let twice = [
        notice("a"),
        notice("b"),
        notice("a").title("Dernier"),
        notice("c").url("x"),
        notice("d").deleted(),
        notice("b").deleted(),
        notice("c"),
        notice("d"),
    ];
    site.night(twice)
        .says("4 collected: 3 created, 0 updated, 0 unchanged, 1 deleted, 0 rejected");
    assert_eq!(
        site.notices("notice_titre, notice_supprime"),
        ["a|Dernier|0", "c|Manuel c|0", "d|Manuel d|0"]
    );
    assert_eq!(
        site.smtp.take_for("pub@manager.example").subject,
        "GAR : rapport de moisson (succès)"
    );
}

on_both!(one_broken_record_is_named_and_its_neighbours_are_harvested);
fn one_broken_record_is_named_and_its_neighbours_are_harvested(site: &Site) {
    site.oai.state().page_size = 4;
    site.night(notices(9));
    let mut tonight = notices(9)
        .into_iter()
        .map(|notice| notice.edit("été", "hiver"))
        .collect_vec();
    for (at, from, to) in [
        (1, "hiver", "\u{b}"),
        (3, "hiver", "R&D"),
        (4, "vat@example.org\nNOTE:SIREN=444444444\nEND:VCARD]]>", ""),
        (6, "hiver", "a < b &nbsp;"),
    ] {
        tonight[at] = tonight[at].clone().edit(from, to);
    }
    site.night(tonight)
        .says("5 updated, 0 unchanged, 0 deleted, 4 rejected; 0 missing");
    site.smtp
        .report()
        .text
        .has("oai:n1")
        .has("caractère de contrôle")
        .has("oai:n3")
        .has("&amp;")
        .has("oai:n4")
        .has("oai:n6");
}

#[test]
fn no_records_match_is_an_empty_list_under_a_4xx_too() {
    let site = Site::sqlite();
    site.night(notices(1));
    site.oai
        .spoil(0, 1, |_| error("noRecordsMatch").status(422));
    site.harvest()
        .exits(0)
        .says("0 collected")
        .says("1 missing");
}

#[test]
fn namespaces_of_the_envelope_are_carried_into_the_stored_notice() {
    const LOM: &str = " xmlns:lom=\"http://ltsc.ieee.org/xsd/LOM\"";
    const SCOLOMFR: &str = " xmlns:scolomfr=\"http://www.lom-fr.fr/xsd/SCOLOMFR\"";
    let site = survives_replies(|reply| {
        let bare = reply.replace(LOM, "").replace(SCOLOMFR, "");
        bare.replace(
            "<OAI-PMH",
            &format!("<OAI-PMH{LOM} xmlns:scolomfr='urn:outer' xmlns:unused='urn:x'"),
        )
        .replace("<record>", &format!("<record{SCOLOMFR}>"))
    });
    assert_eq!(
        site.db
            .one("SELECT notice_contenu FROM notice WHERE notice_id_interne = 1"),
        site.oai.state().notices[0].xml
    );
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
fn a_control_character_in_a_header_rejects_that_record_and_keeps_its_notice() {
    let site = Site::sqlite();
    site.night(notices(2));
    site.oai
        .spoil(0, 1, |reply| reply.replace("oai:n1", "oai:n1\u{1}"));
    site.harvest().exits(0).says("1 rejected; 0 missing");
}
