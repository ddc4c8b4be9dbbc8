//! `status`, the history of harvests, and `report`.

use itertools::Itertools;
use serde_json::json;

use crate::support::*;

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
    site.serve_and_harvest(
        ["mended", "deleted", "kept", "vanished"].map(|name| notice(name).url("x")),
    );
    site.serve_and_harvest([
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
    site.serve_and_harvest([]);
    for _ in 0..6 {
        site.db.execute("INSERT INTO garharvest_run (repository_id, summary) SELECT repository_id, summary FROM garharvest_run");
    }
    site.serve_and_harvest(notices(1));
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
    site.serve_and_harvest([
        notice("a").title(hostile),
        notice("b").without("relation", ""),
        notice("c").url(hostile),
        notice("gone"),
    ]);
    site.serve_and_harvest([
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
