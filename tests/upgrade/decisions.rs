//! The decisions that releases stored as differences and as text still hold, and can be corrected.

use super::installation::{FULL, Installation};
use super::{ENGINES, release};
use crate::support::*;

fn thawed(engine: Engine, name: &str) -> Installation {
    let gar = Installation::thaw(engine, &release(name));
    gar.rejuvenate();
    gar
}

fn refusal(name: &str) -> String {
    format!(
        "FROM demande_dcp JOIN notice USING (notice_id_interne) WHERE statut = 'REFUSE' AND notice_id_oai = 'oai:{name}'"
    )
}

#[test]
fn an_absent_mother_gets_her_grant_back_and_a_refusal_can_be_approved() {
    for (engine, name) in itertools::iproduct!(ENGINES, ["format-2", "format-3"]) {
        let gar = thawed(engine, name);
        let db = &gar.site.db;
        gar.run(&["migrate"]).exits(0);
        gar.run(&[
            "dcp",
            "approve",
            &db.one(&format!("SELECT id {}", refusal("denied"))),
        ])
        .exits(0)
        .says("+P_MEL");
        gar.run(&["list", "--attribute", "P_MEL"])
            .says("ark:/99999/denied");

        let receivers = || gar.run(&["list", "--attribute", "IDC"]).exits(0).stdout;
        receivers().lacks("v2-e");
        let family = "GAR:AttributsFamille = [IDC] ; [LRA]";
        gar.serve(
            FULL,
            [
                notice("v2-absent-mother").mother("@v2-e", family),
                notice("v2-e"),
            ],
        );
        gar.site.configure(
            "entrepot_type_moissonnage = 'INCREMENTAL', entrepot_date_moissonnage = NULL",
        );
        gar.run(&["harvest", FULL]).exits(0);
        gar.run(&["post-harvest"]).exits(0);
        receivers().has("ark:/99999/v2-e");
        assert!(!gar.pending().contains_key("family v2-absent-mother"));
    }
}

#[test]
fn a_refusal_that_a_release_had_ended_stands_no_more() {
    for (engine, has_ended) in itertools::iproduct!(ENGINES, [false, true]) {
        let gar = thawed(engine, "format-3");
        if has_ended {
            let ending =
                "INSERT INTO garharvest_withdrawal SELECT id, notice_id_interne, 'PRE', ''";
            gar.site
                .db
                .execute(&format!("{ending} {}", refusal("refused")));
        }
        gar.run(&["migrate"]).exits(0);
        gar.site.db.execute("UPDATE notice SET notice_statut = 'CREATED', notice_dcp_modifie = 1 WHERE notice_id_oai = 'oai:refused'");
        gar.run(&["post-harvest"]).exits(0);
        assert_eq!(gar.pending().contains_key("resource refused"), has_ended);
    }
}

#[test]
fn a_suspension_of_a_release_outlasts_a_reset() {
    for engine in ENGINES {
        let gar = thawed(engine, "format-3");
        gar.run(&["migrate"]).exits(0);
        gar.run(&["reset", FULL]).exits(0);
        gar.serve(FULL, [notice("v3-suspended")]);
        gar.run(&["harvest", FULL]).exits(0);
        gar.run(&["post-harvest"]).exits(0);
        let shown = || gar.run(&["show", "ark:/99999/v3-suspended"]).stdout;
        shown().has("it is suspended (Fuite)");
        gar.run(&["dcp", "resume", "ark:/99999/v3-suspended"])
            .exits(0);
        shown().lacks("it is suspended");
    }
}
