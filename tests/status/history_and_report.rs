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
    let (_, catalogue) = html.split_once("id=\"catalogue\"").unwrap();
    catalogue.lacks("Manuel gone");
    html.lacks("<script>alert")
        .lacks("s3cret")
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

on_both!(status_shows_the_last_batch);

fn status_shows_the_last_batch(site: &Site) {
    let status = || site.run(&["status"]).exits(0).stdout;
    site.add_platform();
    site.serve_and_harvest([notice("a")]);
    status()
        .has("0 served, 1 not served")
        .has("post-harvest: no batch has ended yet");
    site.post_harvest();
    assert!(
        status()
            .has("1 served, 0 not served")
            .ends_with(" complete\n")
    );
    site.write("taken", "");
    site.set("registry.dir=taken/registry");
    site.run(&["post-harvest"]).exits(1);
    assert!(status().ends_with(" FAILED; see its log\n"));
}

on_both!(the_report_says_why_a_resource_is_not_served);

fn the_report_says_why_a_resource_is_not_served(site: &Site) {
    site.add_platform();
    site.harvest_and_post_harvest([
        notice("served"),
        notice("refused").attributes("UAI IDO NOM"),
        notice("pending").attributes("UAI IDO DIV"),
        notice("elsewhere").edit("PLATEFORME-ID=01", "PLATEFORME-ID=07"),
    ]);
    let reason = "Usage <u>non</u> motivé";
    site.run(&["dcp", "reject", &site.pending()[0], "--reason", reason])
        .exits(0);
    let html = site.run(&["report", "pub"]).exits(0).stdout;
    html.has("<b>1</b> servie<")
        .has("<b>3</b> non servies<")
        .lacks("diffusable")
        .lacks("<u>");
    let section = |words: &str| {
        let mut sections = html.split("<section").skip(1);
        let found = sections
            .find(|section| section.contains(words))
            .expect(words);
        found.split("</section>").next().unwrap()
    };
    section("a été refusée : Usage")
        .has(" motivé")
        .has("99999/refused");
    section("attend la décision").has("99999/pending");
    section("la plateforme 07").has("99999/elsewhere");
    assert_eq!(html.matches(">Non servie<").count(), 3);
}

on_both!(the_report_tells_of_withdrawals_and_of_refusals_to_served_resources);

fn the_report_tells_of_withdrawals_and_of_refusals_to_served_resources(site: &Site) {
    site.add_platform();
    site.harvest_and_post_harvest(["a", "gone", "m"].map(notice));
    site.harvest_and_post_harvest([
        notice("a").attributes("UAI IDO NOM"),
        notice("gone").deleted(),
        notice("m").mother("@a", "GAR:AttributsFamille = [IDC]"),
    ]);
    let report = || site.run(&["report", "pub"]).exits(0).stdout;
    assert_eq!(report().matches("attend la décision").count(), 2);
    for (request, reason) in site.pending().iter().zip(["Sans objet", "Sans usage"]) {
        site.run(&["dcp", "reject", request, "--reason", reason])
            .exits(0);
    }
    report()
        .has("<b>2</b> servies<")
        .has("<b>2</b> <a href=\"#catalogue")
        .has("<b>0</b> non servie<")
        .has("<b>1</b> retirée<")
        .has("<h2>Ressources retirées")
        .has("la notice est supprimée dans")
        .has("(+NOM) a été refusée : Sans objet")
        .has("pour sa famille, ")
        .has("a été refusée : Sans usage");
}
