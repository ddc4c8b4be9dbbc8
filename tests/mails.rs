//! Who is told what after a harvest, and what happens when mail cannot leave.

use itertools::Itertools;

use crate::support::*;

const MANAGER: &str = "pub@manager.example";
const DTR: &str = "dtr@example.org";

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

fn recipients(site: &Site) -> Vec<String> {
    site.smtp
        .take()
        .iter()
        .map(|mail| mail.to.join("+"))
        .collect()
}

#[test]
fn the_mails_are_worded_as_specified() {
    let site = Site::sqlite();
    site.set("mail.header=EN-TÊTE\nmail.footer=PIED\\nDE PAGE");
    site.configure("entrepot_set_oai = 'gar'");
    site.night([notice("a")]);
    site.night([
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
    site.night([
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
    site.night([notice("a").without("relation", "")]);
    assert_eq!(recipients(&site), [MANAGER, DTR]);
    site.night([notice("a").family("GAR:MembresFamille = x")]);
    assert_eq!(recipients(&site), [MANAGER, DTR, MANAGER]);
    site.set("notifier.tous=true");
    site.harvest().exits(0);
    assert_eq!(recipients(&site), [MANAGER, &format!("{DTR}+{MANAGER}")]);
}

#[test]
fn publishers_text_adds_no_header_and_no_line() {
    let site = Site::sqlite();
    site.night([notice("a")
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
fn mail_dir_writes_files_instead_of_sending() {
    let site = Site::sqlite();
    site.set("mail.dir=out");
    site.night([notice("a").url("x")]);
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

#[test]
fn a_password_travels_only_over_tls_unless_told_otherwise() {
    let site = Site::sqlite();
    site.set("mail.user=gar\nmail.pass=mail-s3cret");
    let signed_in = || {
        site.smtp
            .state()
            .commands
            .iter()
            .any(|command| command.starts_with("AUTH"))
    };
    let run = site
        .harvest()
        .exits(1)
        .complains("MM-95")
        .complains("STARTTLS");
    (run.stderr + &site.log("moisson-pub")).lacks("s3cret");
    assert!(!signed_in());
    site.set("mail.tls=none");
    site.harvest().exits(0);
    assert!(signed_in());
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
    site.night([notice("a")]);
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
    site.night([]);
    assert_eq!(
        site.db.rows("SELECT recipients FROM garharvest_outbox"),
        ["a@example.org"]
    );
    site.db
        .execute("UPDATE garharvest_outbox SET queued_at = '2020-01-01 00:00:00'");
    site.night([]);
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
    site.night([]);
    assert_eq!(recipients(&site), [MANAGER, DTR, MANAGER]);
}
