//! `docs/json.md` names the fields that the commands print, and no others.

use std::collections::BTreeSet;

use regex::Regex;
use serde_json::Value;

use crate::support::repository::overstated;
use crate::support::*;

const PAGE: &str = include_str!("../../docs/json.md");

fn keys(value: &Value) -> BTreeSet<String> {
    match value {
        Value::Array(items) => items.iter().flat_map(keys).collect(),
        Value::Object(fields) => {
            let below = fields.values().flat_map(keys);
            below.chain(fields.keys().cloned()).collect()
        }
        _ => BTreeSet::new(),
    }
}

/// The words of what `pattern` captures in `text`.
fn words(pattern: &str, text: &str) -> BTreeSet<String> {
    let pattern = Regex::new(pattern).unwrap();
    let spans = pattern
        .captures_iter(text)
        .map(|found| found.extract::<1>().1[0]);
    let words = spans.flat_map(|span| span.split(|c: char| !c.is_alphanumeric() && c != '_'));
    words
        .filter(|word| !word.is_empty())
        .map(Into::into)
        .collect()
}

fn section(command: &str) -> &'static str {
    let rest = PAGE
        .split_once(&format!("## `{command}`\n"))
        .expect(command)
        .1;
    rest.split("\n## ").next().unwrap()
}

/// What each command prints on a site that has something of every kind.
fn printed() -> Vec<(&'static str, Value)> {
    let site = Site::sqlite();
    let mut all = Vec::new();
    let mut run = |command: &'static str, arguments: &str| {
        let line = format!("{command} {arguments} --json");
        let words: Vec<&str> = line.split_whitespace().collect();
        all.push((command, site.run(&words).json()));
    };
    site.add_platform();
    site.db
        .execute("INSERT INTO abonnement (id_ressource) VALUES ('ark:/99999/a')");
    let mother = notice("m").mother("@a ; @b", "GAR:AttributsFamille = [IDC]");
    let lasting = [
        notice("a"),
        notice("b").attributes("UAI IDO NOM"),
        mother.clone(),
    ];
    site.oai.serve(notices(8).into_iter().chain(lasting));
    run("night", "");
    site.oai.serve([
        notice("a").title("Autre"),
        notice("b")
            .attributes("UAI IDO PRE")
            .url("https://autre.example/"),
        mother,
        notice("r").identifier_of("a"),
    ]);
    site.db.execute("UPDATE notice_vcard SET noticevcard_id_contact = '222222222_0' WHERE noticevcard_role_contact = 'DTR'");
    site.db
        .execute("UPDATE notice SET notice_contenu = '<lom' WHERE notice_id_oai = 'oai:n1'");
    run("compare", "");
    run("harvest", "pub --dry-run");
    run("harvest", "pub");
    run("dcp list", "");
    site.run(&["dcp", "approve", &site.pending()[1]]).exits(0);
    for name in ["a", "b", "m", "n0"] {
        run("show", &format!("ark:/99999/{name}"));
    }
    run("list", "--attribute UAI --since 2020-01-01");
    site.configure("entrepot_statut_moissonnage = 'PENDING'");
    run("status", "pub");
    site.oai.with_lists(overstated);
    run("check", &site.oai.url());
    run("repository list", "");
    all
}

#[test]
fn the_page_and_the_output_have_the_same_fields() {
    let printed = printed();
    let everywhere: BTreeSet<String> = printed.iter().flat_map(|(_, value)| keys(value)).collect();
    let diagnostic = PAGE.split("\n## ").next().unwrap();
    for (command, value) in &printed {
        // A section may refer to what another describes.
        let shared = match *command {
            "night" | "status" => section("harvest"),
            "harvest" => section("compare"),
            "list" => section("show"),
            _ => "",
        };
        let named = words(
            "`([^`]+)`",
            &[diagnostic, shared, section(command)].concat(),
        );
        assert_eq!(&keys(value) - &named, BTreeSet::new(), "{command}");
    }
    let fields = &words(r"`\{([^`]+)\}`", PAGE) | &words(r"(?m)^- ((?:`[\w.]+`,? ?)+)", PAGE);
    assert_eq!(&fields - &everywhere, BTreeSet::new());
}
