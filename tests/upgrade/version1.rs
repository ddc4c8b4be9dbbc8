//! What version 1 of the tables left unsafe or unknown, and the migration mends.

use super::installation::FULL;
use super::kills::oldest;
use crate::support::*;

#[test]
fn a_removed_members_grant_goes_and_an_unusual_url_is_found() {
    for engine in super::ENGINES {
        let gar = oldest(engine);
        let db = &gar.site.db;
        // As `--reset` of the members' repository left things.
        db.execute("DELETE FROM notice_liaison_valide");
        db.execute("UPDATE notice SET notice_url_acces = 'https://Ancien.example:443/x' WHERE notice_id_oai = 'oai:orphan'");
        gar.run(&["migrate"]).exits(0);
        assert_eq!(
            db.rows("SELECT membres FROM statut_famille WHERE membres <> ''"),
            [""; 0]
        );
        assert_eq!(
            db.one("SELECT COUNT(*) FROM demande_dcp WHERE famille = 1 AND statut = 'EN_COURS'"),
            "0"
        );
        gar.serve(FULL, [notice("rival").url("https://ancien.example/x")]);
        gar.run(&["--harvest", FULL, "--dry-run"])
            .exits(0)
            .says("MM-25");
    }
}
