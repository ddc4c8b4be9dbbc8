//! Pages whose XML is odd or broken.

use itertools::Itertools;

use crate::support::failure::fails_on_page;
use crate::support::http::Manner;
use crate::support::repository::is_picture;
use crate::support::survival::survives_replies;
use crate::support::*;

on_both!(one_broken_record_is_named_and_its_neighbours_are_harvested);

fn one_broken_record_is_named_and_its_neighbours_are_harvested(site: &Site) {
    site.oai.state().page_size = 4;
    site.serve_and_harvest(notices(9));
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
    site.serve_and_harvest(tonight)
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
fn a_control_character_in_a_header_rejects_that_record_and_keeps_its_notice() {
    let site = Site::sqlite();
    site.serve_and_harvest(notices(2));
    site.oai
        .spoil(0, 1, |reply| reply.replace("oai:n1", "oai:n1\u{1}"));
    site.harvest().exits(0).says("1 rejected; 0 missing");
}

#[test]
fn text_before_the_document_is_passed_over_and_logged() {
    const WARNING: &str = "<br />\n<b>Deprecated</b>: a < b in <b>oai.php</b> <!-- <br />\n";
    survives_replies(|reply| Reply::ok(format!("{WARNING}{}", reply.text())));
    survives_replies(|reply| {
        Reply::ok(format!(
            "{}\u{feff}{}",
            "Notice: undefined index\n".repeat(500),
            reply.text()
        ))
    });
    survives_replies(|reply| reply.replace("<OAI-PMH", &format!("{WARNING}<OAI-PMH")));
    let site = Site::sqlite();
    site.oai.meddle(|request, reply| match is_picture(request) {
        true => reply,
        false => {
            let document = &reply.text()[reply.text().find("<OAI-PMH").unwrap()..];
            Reply::ok(windows_1252(&format!(
                "{WARNING}<?xml version='1.0' encoding='ISO-8859-1'?>{document}"
            )))
        }
    });
    site.serve_and_harvest([notice("a").title("Été")]);
    assert_eq!(site.notices("notice_titre"), ["a|Été"]);
    site.log("moisson-pub")
        .has("Texte ignoré avant la réponse à ListRecords : Deprecated")
        .lacks("MM-86");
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
fn a_list_with_a_nameless_record_marks_nothing() {
    fails_on_page(2, "MM-90", "sans identifiant", |reply| {
        reply.replace("<identifier>oai:n2</identifier>", "")
    });
    fails_on_page(4, "MM-90", "sans identifiant", |reply| {
        reply.replace("record>", "recrod>")
    });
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
