//! Who is told what after a harvest.

use itertools::Itertools;

use super::{DTR, recipients};
use crate::support::*;

fn steady(site: &Site, mail: &Received) -> String {
    let text = regex::Regex::new(r"\d\d/\d\d/\d{4} [\d:]+")
        .unwrap()
        .replace_all(&mail.text, "DATE");
    format!(
        "To: {}\nSubject: {}\n\n{}",
        mail.to.join(", "),
        mail.subject,
        text.replace(&site.oai.url(), "URL")
    )
}

#[test]
fn the_mails_are_worded_as_specified() {
    let site = Site::sqlite();
    site.set("mail.header=EN-TÊTE\nmail.footer=PIED\\nDE PAGE");
    site.configure("entrepot_set_oai = 'gar'");
    site.serve_and_harvest([notice("a")]);
    site.serve_and_harvest([
        notice("a").without("relation", ""),
        notice("b").url("x").doubled("title", ""),
    ]);
    insta::assert_snapshot!(
        site.smtp
            .take()
            .iter()
            .map(|mail| steady(&site, mail))
            .join("\n========\n")
    );
}

#[test]
fn each_dtr_address_gets_one_mail_and_the_manager_those_without_one() {
    let site = Site::sqlite();
    site.serve_and_harvest([
        notice("a").url("x"),
        notice("b")
            .url("x")
            .dtr("DTR@example.org, second@example.org"),
        notice("c").dtr("none"),
        notice("d").edit("</lom:general>", ""),
        notice("fine").dtr("quiet@example.org"),
    ]);
    site.smtp
        .take_for(DTR)
        .text
        .has("oai:a")
        .has("oai:b")
        .lacks("oai:c");
    site.smtp
        .take_for("second@example.org")
        .text
        .has("oai:b")
        .lacks("oai:a");
    let [report, faults] = &site.smtp.take()[..] else {
        panic!("two mails expected")
    };
    assert_eq!(
        (&*report.subject, &*faults.to[0]),
        ("GAR : rapport de moisson (erreur(s))", MANAGER)
    );
    faults.text.has("oai:c").has("oai:d").lacks("oai:a");
}

#[test]
fn notifier_tous_copies_the_manager_who_always_hears_of_titles() {
    let site = Site::sqlite();
    site.serve_and_harvest([notice("a").without("relation", "")]);
    assert_eq!(recipients(&site), [MANAGER, DTR]);
    site.serve_and_harvest([notice("a").family("GAR:MembresFamille = x")]);
    assert_eq!(recipients(&site), [MANAGER, DTR, MANAGER]);
    site.set("notifier.tous=true");
    site.harvest().exits(0);
    assert_eq!(recipients(&site), [MANAGER, &format!("{DTR}+{MANAGER}")]);
}

#[test]
fn publishers_text_adds_no_header_and_no_line() {
    let site = Site::sqlite();
    site.serve_and_harvest([notice("a")
        .url("x&#13;&#10;.&#13;&#10;Bcc: spy@example.org")
        .dtr("dtr@example.org\\nBcc:spy@example.org")]);
    let mails = site.smtp.take();
    assert_eq!(
        mails.iter().flat_map(|mail| &mail.to).collect_vec(),
        [MANAGER, DTR]
    );
    mails[1].text.has("« x  .  Bcc: spy@example.org »");
}

#[test]
fn mails_are_bounded_in_length_and_in_number() {
    let site = Site::sqlite();
    site.oai.state().page_size = 100;
    let codes = (0..100).join(" ");
    let wordy = (0..50).map(|n| notice(&format!("w{n}")).attributes(&codes));
    site.oai.serve(wordy.chain((0..210).map(|n| {
        notice(&format!("m{n}"))
            .url("x")
            .dtr(&format!("d{n}@example.org"))
    })));
    capped(&site, &["--harvest", "pub"])
        .exits(0)
        .says("260 rejected");
    let mails = site.smtp.take();
    assert_eq!(
        mails.len(),
        202,
        "the report, 200 DTRs, and the manager for the rest"
    );
    assert!(mails.iter().all(|mail| mail.text.len() < 513 * 1024));
    mails[0]
        .text
        .has("autres ; l'administrateur du GAR en a la liste complète");
    mails.last().unwrap().text.has("oai:m209");
}
