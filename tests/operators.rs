//! Seeing what happened, and what would: dry runs, `repository`, `status` and `report`.

use itertools::Itertools;
use serde_json::json;

use crate::support::*;

on_both!(a_dry_run_says_what_the_harvest_then_does_and_leaves_no_trace);
fn a_dry_run_says_what_the_harvest_then_does_and_leaves_no_trace(site: &Site) {
    site.night(["same", "changed", "vanished", "deleted"].map(notice));
    site.smtp.take();
    site.oai.serve([
        notice("same"),
        notice("new"),
        notice("changed").url_of("elsewhere"),
        notice("deleted").deleted(),
        notice("rival").url_of("new"),
        notice("heir").url_of("changed"),
    ]);
    site.configure("entrepot_statut_moissonnage = 'PENDING'");
    let traces = || {
        (
            site.db.dump(|_| true),
            site.files("logs"),
            site.files("img"),
        )
    };
    let before = traces();
    site.run(&["--harvest", "pub", "--dry-run"])
        .exits(0)
        .says("missing   oai:vanished")
        .says("rejected  oai:rival")
        .says("MM-25");
    let imagined = site
        .run(&["--harvest", "pub", "--dry-run", "--json"])
        .exits(0)
        .json();
    assert_eq!((traces(), site.smtp.take().len()), (before, 0));

    site.configure("entrepot_statut_moissonnage = 'FREE'");
    let real = site.run(&["--harvest", "pub", "--json"]).exits(0).json();
    assert_eq!(
        real["counts"],
        json!({"collected": 6, "created": 2, "updated": 1, "unchanged": 1, "deleted": 1, "rejected": 1, "missing": 1})
    );
    assert_eq!(
        (&imagined["counts"], &imagined["records"]),
        (&real["counts"], &real["records"])
    );
}

#[test]
fn a_failed_harvest_still_prints_its_json() {
    let site = Site::sqlite();
    site.oai.spoil(0, 1, |_| Reply::empty(500));
    let result = site.run(&["--harvest", "pub", "--json"]).exits(1).json();
    assert_eq!(
        (&result["outcome"], &result["errors"][0]["code"]),
        (&json!("failed"), &json!("MM-10"))
    );
}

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

on_both!(status_shows_the_notices_rejected_now);
fn status_shows_the_notices_rejected_now(site: &Site) {
    let status = || site.run(&["status", "pub", "--json"]).exits(0).json();
    let rejected = || {
        status()["rejections"]
            .as_array()
            .unwrap()
            .iter()
            .map(|one| one["oai_id"].as_str().unwrap().to_owned())
            .join(" ")
    };
    site.run(&["status"])
        .exits(0)
        .says("no harvest has ended yet");
    site.incremental();
    site.night(["mended", "deleted", "kept", "vanished"].map(|name| notice(name).url("x")));
    site.night([
        notice("mended").dated("2025-03-10"),
        notice("deleted").deleted().dated("2025-03-10"),
    ]);
    assert_eq!(rejected(), "oai:kept oai:vanished");
    site.oai
        .serve([notice("mended"), notice("kept").attributes("UAI")]);
    site.run(&["--harvest", "pub", "--full"]).exits(0);
    site.run(&["status", "pub"])
        .says("pub: 1 live, 1 rejected, lock FREE")
        .says("rejected oai:kept | Manuel kept\n  MM-44");

    site.oai.spoil(0, 1, |_| Reply::empty(500));
    site.harvest().exits(1);
    site.configure("entrepot_statut_moissonnage = 'PENDING'");
    site.run(&["status"])
        .says("FAILED")
        .says("MM-10")
        .says("PENDING since");
    let all = site.run(&["status", "--json"]).json();
    assert_eq!(
        (&all[0]["last_run"]["outcome"], &all[0]["lock"]["expired"]),
        (&json!("failed"), &json!(false))
    );
    site.run(&["status", "other"]).exits(3).complains("MM-04");
}

#[test]
fn the_history_is_bounded() {
    let site = Site::sqlite();
    site.night([]);
    for _ in 0..6 {
        site.db.execute("INSERT INTO garharvest_run (repository_id, summary) SELECT repository_id, summary FROM garharvest_run");
    }
    site.night(notices(1));
    let status = site.run(&["status", "pub", "--json"]).json();
    assert_eq!(
        (
            status["runs"].as_array().unwrap().len(),
            &status["runs"][0]["counts"]["created"]
        ),
        (30, &json!(1))
    );
}

on_both!(the_report_is_self_contained_and_keeps_text_as_text);
fn the_report_is_self_contained_and_keeps_text_as_text(site: &Site) {
    let hostile = "&lt;script>alert(1)&lt;/script>";
    site.configure(&format!(
        "entrepot_url = '{}'",
        site.oai.url().replace("//", "//gar:s3cret@")
    ));
    site.night([
        notice("a").title(hostile),
        notice("b").without("relation", ""),
        notice("c").url(hostile),
        notice("gone"),
    ]);
    site.night([
        notice("a").title(hostile),
        notice("b").without("relation", ""),
        notice("c").url(hostile),
    ]);
    let html = site.run(&["report", "pub"]).exits(0).stdout;
    html.has("<b>2</b> <a href=\"#catalogue")
        .has("<b>1</b> rejetée<")
        .has("<b>1</b> avec avertissement");
    html.has("MM-31 · rejet")
        .has("un espace s")
        .has("MM-83 · avertissement");
    html.lacks("<script>alert")
        .lacks("s3cret")
        .lacks("Manuel gone")
        .lacks("<link")
        .lacks("url(");
    assert_eq!(
        (
            html.matches("src=").count(),
            html.matches("src=\"data:image/jpeg;base64,/9j/").count()
        ),
        (1, 1)
    );

    site.run(&["report", "pub", "-o", "out/r.html"])
        .exits(0)
        .says("out/r.html");
    std::fs::read_to_string(site.path("out/r.html"))
        .unwrap()
        .has("</html>");
}
