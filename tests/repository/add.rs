//! `repository add`, and the codes that a repository may have.

use serde_json::json;

use crate::support::repository::oai_error;
use crate::support::*;

on_both!(a_repository_is_added_from_its_own_answers);

fn a_repository_is_added_from_its_own_answers(site: &Site) {
    let url = site.oai.url().replace("//", "//gar:s3cret@");
    let add = |more: &[&str]| site.run(&[&["repository", "add"], more].concat());
    add(&["New_1", &url]).exits(0).stdout.lacks("s3cret");
    add(&["new_1", &url]).exits(1).complains("is taken");
    add(&["a/b", &url]).exits(2);
    add(&["x", &url, "--prefix", "lom"])
        .exits(1)
        .complains("only: oai_dc, scolom");
    add(&["x", &url, "--email", "nobody"])
        .exits(1)
        .complains("not a mail address");
    add(&["x", &url, "--phone", &"0".repeat(21)])
        .exits(1)
        .complains("--phone");
    site.oai.meddle(|_, _| Reply::ok("<html/>"));
    add(&["x", &url])
        .exits(1)
        .complains("MM-11")
        .stderr
        .lacks("s3cret");
    add(&[
        "y",
        &url,
        "--offline",
        "--prefix",
        "p",
        "--email",
        "a@b.example",
        "--set",
        "s",
        "--incremental",
    ])
    .exits(0);

    let listed = site.run(&["repository", "list", "--json"]).exits(0).json();
    assert_eq!(
        listed[0],
        json!({"code": "New_1", "name": "Manuels & Cie", "url": site.oai.url(), "prefix": "scolom", "set": null,
               "mode": "FULL", "granularity": "DATETIME", "email": "oai@manuels.example"})
    );
    assert_eq!(listed.as_array().unwrap().len(), 3);
    site.run(&["repository", "list"])
        .says("(prefix p, set s), INCREMENTAL")
        .stdout
        .lacks("s3cret");
    site.oai.behave();
    site.oai.serve(notices(1));
    site.run(&["--harvest", "New_1"]).exits(0).says("1 created");
    add(&["New_1", &url, "--replace", "--email", "new@manuels.example"]).exits(0);
    site.run(&["--harvest", "New_1"])
        .exits(0)
        .says("1 unchanged");
    site.smtp.take_for("new@manuels.example");
}

#[test]
fn a_code_may_hold_dots_after_its_first_character() {
    let site = Site::sqlite();
    site.oai.serve([notice("a")]);
    let add = |code| {
        site.run(&[
            "repository",
            "add",
            code,
            &site.oai.url(),
            "--email",
            "a@b.example",
        ])
    };
    add("editeur.example").exits(0);
    for arguments in [
        &["--harvest", "editeur.example"],
        &["standardise", "--all"],
        &["report", "editeur.example"],
    ] {
        site.run(arguments).exits(0).says("editeur.example");
    }
    assert_eq!(
        site.files("img"),
        [
            "editeur.example/gar/1.png",
            "editeur.example/original/1.png"
        ]
    );
    site.log("moisson-editeur.example-")
        .has("[editeur.example]");
    for code in [".", "..", ".a", "a/../b"] {
        add(code).exits(2);
    }
}

#[test]
fn repository_add_warns_of_a_set_that_is_not_listed() {
    let site = Site::sqlite();
    site.oai.meddle(|request, reply| {
        let sets = |inside| Reply::ok(format!("<OAI-PMH><ListSets>{inside}</ListSets></OAI-PMH>"));
        match (
            request.argument("verb").as_deref(),
            request.argument("resumptionToken"),
        ) {
            (Some("ListSets"), None) => {
                sets("<set><setSpec>garage</setSpec></set><resumptionToken>2</resumptionToken>")
            }
            (Some("ListSets"), Some(_)) => {
                sets("<set><setSpec>manuels:college</setSpec></set><resumptionToken/>")
            }
            _ => reply,
        }
    });
    let add = |set: &str| {
        site.run(&[
            "repository",
            "add",
            set,
            &format!("{}?set={set}", site.oai.url()),
            "--email",
            "a@b.example",
        ])
        .exits(0)
    };
    add("gar").complains("does not list the set gar");
    assert_eq!(add("manuels").stderr, "");
}

#[test]
fn the_usual_prefixes_are_tried_when_a_repository_cannot_list_its_formats() {
    let site = Site::sqlite();
    site.oai.serve(notices(1));
    site.oai.meddle(|request, reply| {
        match (
            request.argument("verb").as_deref(),
            request.argument("metadataPrefix").as_deref(),
        ) {
            (Some("Identify"), _) | (_, Some("lom")) => reply,
            _ => oai_error("badVerb", ""),
        }
    });
    site.run(&[
        "repository",
        "add",
        "new",
        &site.oai.url(),
        "--email",
        "a@b.example",
    ])
    .exits(0)
    .says("prefix lom");
    site.run(&["check", &site.oai.url()]).exits(0);
}
