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
    let mut imagined = site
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
    // Only a dry run has them.
    for record in imagined["records"].as_array_mut().unwrap() {
        let changes = record.as_object_mut().unwrap().shift_remove("changes");
        assert_eq!(changes.is_some(), record["outcome"] == "updated");
    }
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
on_both!(a_dry_run_names_the_fields_that_each_update_would_change);

fn a_dry_run_names_the_fields_that_each_update_would_change(site: &Site) {
    let names = ["adopted", "titled", "native", "renamed", "back", "same"];
    site.serve_and_harvest(names.map(notice));
    site.db.execute(
        "DELETE FROM garharvest_notice WHERE notice_id = 1;
         UPDATE notice SET notice_supprime = 1 WHERE notice_id_interne = 5",
    );
    site.oai.serve([
        notice("adopted"),
        notice("titled").title("Autre"),
        notice("native").app(1),
        notice("renamed").renamed("other"),
        notice("back"),
        notice("same"),
        notice("new"),
    ]);
    let printed = site.run(&["harvest", "pub", "--dry-run", "--json"]).json();
    let changes = |oai_id: &str| {
        let mut records = printed["records"].as_array().unwrap().iter();
        records.find(|it| it["oai_id"] == oai_id).unwrap()["changes"].clone()
    };
    let one = |field: &str, stored: Option<&str>, expected: &str| serde_json::json!([{"field": field, "stored": stored, "expected": expected}]);
    assert_eq!(changes("oai:adopted"), serde_json::json!([]));
    assert!(changes("oai:new").is_null());
    let variant = format!("{} | app1://retour | Appli 1", notice::uuid(1));
    for (oai_id, field, stored, expected) in [
        (
            "oai:titled",
            "notice.notice_titre",
            Some("Manuel titled"),
            "Autre",
        ),
        ("oai:native", "notice_oidc", None, &variant),
        (
            "oai:other",
            "notice.notice_id_oai",
            Some("oai:renamed"),
            "oai:other",
        ),
        ("oai:back", "notice.notice_supprime", Some("1"), "0"),
    ] {
        assert_eq!(changes(oai_id), one(field, stored, expected));
    }
    site.run(&["harvest", "pub", "--dry-run"])
        .says("notice.notice_titre: stored \"Manuel titled\", expected \"Autre\"")
        .says("1 update would change notice_oidc\n1 update would change no field\n");
    site.run(&["harvest", "pub", "--json"])
        .says("\"updated\": 5")
        .stdout
        .lacks("\"changes\"");
}
