//! How mail leaves, and what happens when it cannot.

use std::time::Duration;

use itertools::Itertools;

use super::{DTR, recipients};
use crate::support::*;

#[test]
fn mail_dir_writes_files_instead_of_sending() {
    let site = Site::sqlite();
    site.set("mail.dir=out");
    site.serve_and_harvest([notice("a").url("x")]);
    let read = |name: &String| {
        smtp::parse(
            &std::fs::read_to_string(site.path("out").join(name)).unwrap(),
            Vec::new(),
        )
        .unwrap()
        .subject
    };
    assert_eq!(
        site.files("out").iter().map(read).collect_vec(),
        [
            "GAR : rapport de moisson (erreur(s))",
            "GAR : erreurs dans les notices moissonnées"
        ]
    );
    assert!(site.smtp.take().is_empty());
}
on_both!(with_smtp_down_the_harvest_stands_and_the_next_run_sends_its_mails);

fn with_smtp_down_the_harvest_stands_and_the_next_run_sends_its_mails(site: &Site) {
    site.smtp.state().down = true;
    site.oai.serve([notice("a"), notice("b").url("x")]);
    site.harvest()
        .exits(1)
        .complains("MM-95")
        .says("harvest complete");
    assert_eq!((site.count("1 = 1"), &*site.lock()), (1, "FREE"));
    site.smtp.state().down = false;
    site.serve_and_harvest([notice("a")]);
    assert_eq!(recipients(site), [MANAGER, DTR, MANAGER]);
    site.harvest().exits(0);
    assert_eq!(recipients(site), [MANAGER]);
}
on_both!(a_refused_address_holds_back_no_other_and_is_given_up_after_a_week);

fn a_refused_address_holds_back_no_other_and_is_given_up_after_a_week(site: &Site) {
    site.set("notifier.tous=true");
    site.smtp.state().refused.push("a@example.org");
    site.oai.serve([
        notice("a").url("x").dtr("a@example.org"),
        notice("b").url("x"),
    ]);
    site.harvest().exits(1).complains("pour a@example.org");
    assert_eq!(
        recipients(site),
        [MANAGER, MANAGER, &format!("{DTR}+{MANAGER}")]
    );
    site.serve_and_harvest([]);
    assert_eq!(
        site.db.rows("SELECT recipients FROM garharvest_outbox"),
        ["a@example.org"]
    );
    site.db
        .execute("UPDATE garharvest_outbox SET queued_at = '2020-01-01 00:00:00'");
    site.serve_and_harvest([]);
    site.log("moisson-pub").has("abandonné");
    assert_eq!(site.db.one("SELECT COUNT(*) FROM garharvest_outbox"), "0");
}

#[test]
fn a_letter_on_which_the_server_hangs_up_blocks_no_other() {
    let site = Site::sqlite();
    site.smtp.state().hangs_up_on = Some("a@example.org");
    site.oai.serve([
        notice("a").url("x").dtr("a@example.org"),
        notice("b").url("x"),
    ]);
    site.harvest().exits(1);
    site.serve_and_harvest([]);
    assert_eq!(recipients(&site), [MANAGER, DTR, MANAGER]);
}

#[test]
fn a_relay_slower_to_accept_than_to_reply_gets_the_mail_once() {
    let site = Site::sqlite();
    site.smtp.state().pause_after_data = Duration::from_secs(31);
    site.harvest().exits(0);
    site.smtp.take_for(MANAGER);
    assert_eq!(site.db.one("SELECT COUNT(*) FROM garharvest_outbox"), "0");
}

#[test]
fn a_letter_left_unanswered_is_not_sent_again_to_each_recipient() {
    let site = Site::sqlite();
    site.set("notifier.tous=true");
    site.smtp.state().hangs_up_after_data = true;
    site.oai.serve([notice("a").url("x")]);
    site.harvest().exits(1);
    site.smtp.take_for("dtr@example.org");
}

#[test]
fn domains_with_accents_go_as_punycode_and_mails_say_they_are_automatic() {
    let site = Site::sqlite();
    site.set("mail.default.from=Équipe GAR <gar@éducation.example>");
    site.serve_and_harvest([notice("a")
        .url("x")
        .dtr("dtr@Éditeur.example, dtr@xn--diteur-9ua.example")]);
    let mail = site.smtp.take_for("dtr@xn--diteur-9ua.example");
    assert!(mail.headers.is_ascii());
    mail.headers
        .has("To: dtr@xn--diteur-9ua.example")
        .has("<gar@xn--ducation-90a.example>")
        .has("Auto-Submitted: auto-generated");
    site.smtp
        .state()
        .commands
        .join("\n")
        .has("MAIL FROM:<gar@xn--ducation-90a.example>");
}

#[test]
fn a_letter_queued_with_accents_leaves() {
    let site = Site::sqlite();
    site.db.execute(
        "INSERT INTO garharvest_outbox (id, queued_at, recipients, subject, message) VALUES ('0', '2020-01-01 00:00:00', 'a@éditeur.example', 'S',
           'From: gar@gar.example\r\nTo: a@éditeur.example\r\nSubject: S\r\n\r\nTexte')",
    );
    site.harvest().exits(0);
    let mail = site.smtp.take_for("a@xn--diteur-9ua.example");
    mail.headers.has("To: a@xn--diteur-9ua.example");
}
