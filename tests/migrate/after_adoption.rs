//! The first batches on an adopted database, with its grants, subscriptions and files.

use super::{import_subscriptions, original};
use crate::support::*;

#[test]
fn nothing_is_purged_until_subscriptions_are_known() {
    let lifts: [fn(&Site); 2] = [
        |site| import_subscriptions(site, ""),
        |site| {
            site.db
                .execute("INSERT INTO abonnement (id_ressource) VALUES ('ark:/99999/a')")
        },
    ];
    for lift in lifts {
        let site = original("UPDATE notice SET notice_supprime = 1 WHERE notice_id_interne = 8");
        site.run(&["migrate"]).exits(0).says("nothing is purged");
        site.harvest_and_post_harvest([notice("a")])
            .says("0 purged");
        site.log("post-moissonnage")
            .has("Purge suspendue pour 1 notice ");
        lift(&site);
        site.post_harvest().says("1 purged");
    }
}

#[test]
fn the_first_import_is_compared_with_the_adopted_subscriptions() {
    let site = original(
        "CREATE TABLE abonnement (id_ressource VARCHAR(255) COLLATE latin1_bin, date_debut DATETIME, date_fin DATETIME);
         INSERT INTO abonnement VALUES (' A', '2020-01-01', '2099-01-01 12:00:00'), ('É', NULL, NULL),
           ('c', NULL, '0000-00-00'), ('d', NULL, NULL), ('e', NULL, NULL)",
    );
    site.run(&["migrate"]).exits(0);
    site.write("a.csv", "a;2020-01-01;\né;2020-01-01;");
    site.run(&["import", "abonnement", "a.csv", "--replace"])
        .exits(0)
        .says("3 rows dropped, 3 of them running");
}

on_both!(one_batch_brings_grants_filled_by_hand_into_line);

fn one_batch_brings_grants_filled_by_hand_into_line(site: &Site) {
    site.add_platform();
    let asking = |name| notice(name).attributes("UAI IDO NOM");
    let mother = notice("m").mother("@a ; @b", "GAR:AttributsFamille = [IDC]");
    site.serve_and_harvest([asking("a"), asking("b"), asking("c"), notice("d"), mother]);
    site.db.execute(
        "UPDATE notice SET notice_statut = 'DONE', notice_dcp_modifie = 0, notice_famille_modifiee = 0;
         INSERT INTO statut_ressource (notice_id_interne, diffusable, attributs_dcp)
           VALUES (1, 1, 'uai, ido;Nom'), (2, 1, '[UAI] [IDO] [NOM] [PRE]|UAI'), (3, 1, 'UAI|IDO|PRE'), (4, 0, 'UAI|IDO');
         INSERT INTO statut_famille VALUES (5, 'idc,LRA', 'ark:/99999/a|ark:/99999/b, ark:/99999/c'), (4, 'IDC', 'ark:/99999/a');
         INSERT INTO notice_liaison_valide VALUES (1, 4, 'membre', 1), (2, 5, 'MEMBER', 3)",
    );
    site.post_harvest();
    assert_eq!(
        site.released()[..4],
        [
            "1|UAI|IDO|NOM",
            "1|UAI|IDO|NOM",
            "1|UAI|IDO|PRE",
            "0|UAI|IDO"
        ]
    );
    assert_eq!(
        site.db
            .rows("SELECT notice_id_interne FROM demande_dcp WHERE statut = 'EN_COURS' ORDER BY 1"),
        ["3", "4"]
    );
    let families =
        "SELECT attributs_famille, membres FROM statut_famille ORDER BY notice_id_interne";
    assert_eq!(
        site.db.rows(families),
        ["|", "IDC|ark:/99999/a;ark:/99999/b"]
    );
    let links = "SELECT noticeliaisonvalide_id_notice, noticeliaisonvalide_id_lie FROM notice_liaison_valide ORDER BY 2";
    assert_eq!(site.db.rows(links), ["5|1", "5|2"]);
    assert!(
        site.files("registry")
            .contains(&"ressourceCAS-4.json".into())
    );
}
on_both!(a_refused_removal_leaves_rows_and_files);

fn a_refused_removal_leaves_rows_and_files(site: &Site) {
    site.add_platform();
    site.incremental();
    site.harvest_and_post_harvest(["a", "b", "c"].map(notice));
    site.write("img/pub/gar/2.png", "");
    site.configure("entrepot_date_moissonnage = '2025-01-01 00:00:00'");
    site.db.execute(
        "CREATE TABLE affectation (n INT, FOREIGN KEY (n) REFERENCES notice (notice_id_interne)); INSERT INTO affectation VALUES (2)",
    );
    let state = || {
        (
            site.db.dump(|_| true),
            site.files("registry"),
            site.files("img"),
        )
    };
    let before = state();
    site.run(&["--reset", "pub"])
        .exits(1)
        .complains("rien n'a été supprimé");
    assert_eq!(state(), before);

    site.db.execute(
        "UPDATE notice SET notice_supprime = 1, notice_date_modification = '2020-01-01 00:00:00'",
    );
    site.wait(7);
    site.serve_and_harvest([]);
    site.run(&["post-harvest"]).exits(1).says("2 purged");
    assert_eq!(site.files("registry"), ["ressourceCAS-2.json"]);
    assert!(site.path("img/pub/gar/2.png").exists());
}
on_both!(files_that_outlive_their_rows_go_with_the_next_run);

fn files_that_outlive_their_rows_go_with_the_next_run(site: &Site) {
    site.harvest_and_post_harvest([notice("a")]);
    // A folder cannot be removed as a file is, which leaves things as a kill after the commit would.
    site.write("img/pub/gar/1.png/x", "");
    site.run(&["--reset", "pub"]).exits(1);
    assert_eq!((site.count("1 = 1"), &*site.lock()), (0, "FREE"));
    std::fs::remove_dir_all(site.path("img/pub/gar/1.png")).unwrap();
    site.write("img/pub/gar/1.png", "");
    site.post_harvest();
    assert!(!site.path("img/pub/gar/1.png").exists());
}
