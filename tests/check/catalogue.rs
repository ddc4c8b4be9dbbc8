//! What `check` and the mails say of many notices.

use itertools::Itertools;

use super::inputs::fresh;
use crate::support::*;

/// All are rejected. Every third has no picture, and the last asks for one more attribute.
fn catalogue(count: usize) -> impl Iterator<Item = Notice> {
    (0..count).map(move |number| {
        let mut notice = fresh(&format!("n{number}")).edit("ID=01", "ID=1");
        if number % 3 == 0 {
            notice = notice.without("relation", "");
        }
        notice.attributes(match number {
            _ if number + 1 == count => "UAI IDO PRO",
            1 => "IDO UAI",
            _ => "UAI IDO",
        })
    })
}

fn totals(text: &str) -> String {
    let lines = text.lines().skip_while(|line| *line != "Totaux par code :");
    lines.take_while(|line| !line.is_empty()).join("\n")
}

#[test]
fn many_notices_end_with_the_totals_that_open_their_mail() {
    let site = Site::sqlite();
    site.serve_and_harvest(catalogue(30));
    let said = check(&site, &[&site.oai.url()]).exits(1).stdout;
    said.has("Attributs lus :\n    UAI, IDO : 29 notices (dont oai:n0)\n    UAI, IDO, PRO : 1 notice (oai:n29)\n")
        .lacks("note: attributs");
    assert_eq!(said.matches("error[MM-26]").count(), 30);
    assert_eq!(said.matches("| NOTE:X-PLATEFORME-ID=1").count(), 1);
    let expected = totals(&said);
    expected
        .has("MM-26 (erreur), 30 notices : La notice")
        .has("MM-83 (avertissement), 10 notices")
        .has("→ Écrivez deux chiffres");
    assert!(said.rfind("error[") < said.find("Totaux par code"));

    let mail = site.smtp.take_for("dtr@example.org").text;
    let (head, notices) = mail.split_once("Notices concernées :").unwrap();
    assert_eq!(totals(head), expected);
    assert_eq!(notices.matches("Erreur MM-26").count(), 30);
    assert_eq!(notices.matches("→ Écrivez deux chiffres").count(), 10);
    let report = site.smtp.report().text;
    totals(report.split_once("- oai:n0").unwrap().0)
        .has("MM-26 (erreur), 30 notices")
        .lacks("MM-83");

    let result = check(&site, &[&site.oai.url(), "--json"]).json();
    assert_eq!(
        (
            &result["totals"][1]["code"],
            &result["totals"][1]["notices"]
        ),
        (&"MM-83".into(), &10.into())
    );
}

#[test]
fn ten_notices_are_each_told_in_full() {
    let site = Site::sqlite();
    site.serve_and_harvest(catalogue(10));
    let said = check(&site, &[&site.oai.url()]).exits(1).stdout;
    assert_eq!(said.matches("note: attributs lus").count(), 10);
    for text in [said, site.smtp.take_for("dtr@example.org").text] {
        assert_eq!(
            text.lacks("Totaux")
                .matches("Écrivez deux chiffres")
                .count(),
            10
        );
    }
    site.smtp.report().text.lacks("Totaux");
}
