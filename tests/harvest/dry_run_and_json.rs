//! What `--dry-run` and `--json` print.

use serde_json::json;

use crate::support::*;

on_both!(a_dry_run_says_what_the_harvest_then_does_and_leaves_no_trace);

fn a_dry_run_says_what_the_harvest_then_does_and_leaves_no_trace(site: &Site) {
    site.serve_and_harvest(["same", "changed", "vanished", "deleted"].map(notice));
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
