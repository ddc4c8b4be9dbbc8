//! What the second release misread, rejected or did not hear is put right by the first night after the upgrade.

use super::installation::{FULL, INCREMENTAL, Installation};
use super::{ENGINES, release, story};
use crate::support::*;

/// The second release after `migrate`, with repositories that list what they did on its last night.
fn upgraded(engine: Engine) -> Installation {
    let gar = Installation::thaw(engine, &release("format-2"));
    gar.rejuvenate();
    gar.run(&["migrate"]).exits(0);
    story::serve(&gar, 2);
    let is_later = |notice: &Notice| notice.name.starts_with("v3-");
    gar.repository(FULL)
        .state()
        .notices
        .retain(|it| !is_later(it));
    gar.repository(INCREMENTAL).state().now = story::LAST_NIGHT;
    gar
}

fn harvest(gar: &Installation, code: &str) -> Run {
    gar.run_on(code, &["--harvest", code])
}

#[test]
fn an_incremental_repository_is_listed_from_the_beginning_until_one_list_is_complete() {
    for engine in ENGINES {
        let gar = upgraded(engine);
        let repository = gar.repository(INCREMENTAL);
        // Neither an absence nor a list that breaks off says that a notice is gone.
        repository.state().notices.retain(|one| one.name != "saml");
        let gone = gar.site.count("notice_supprime = 1");

        gar.run_on(INCREMENTAL, &["--harvest", INCREMENTAL, "--dry-run"])
            .exits(0);
        repository.spoil(2, 1, |_| Reply::empty(403));
        harvest(&gar, INCREMENTAL).exits(1);
        harvest(&gar, INCREMENTAL).exits(0).says("0 missing");
        harvest(&gar, INCREMENTAL).exits(0).says("0 collected");
        assert_eq!(repository.take_starts(), ["-", "-", "-", story::START]);
        assert_eq!(gar.site.count("notice_supprime = 1"), gone);
    }
}

/// Each case puts in the tables what other rules would have read in the same text.
#[test]
fn a_notice_is_rewritten_and_flagged_when_only_its_reading_changes() {
    let site = Site::sqlite();
    let family = || {
        let mother = notice("m").mother("@a ; @b", "GAR:AttributsFamille = [LRA] ; [IDC]");
        [mother, notice("a"), notice("b")]
    };
    site.harvest_and_post_harvest(family());
    let read = || {
        [
            "SELECT notice_attributs_dcp, notice_attributs_famille, notice_mere_famille, notice_affichable FROM notice ORDER BY notice_id_interne",
            "SELECT notice_liaison_type, notice_liaison_id_lie FROM notice_liaison ORDER BY 2",
            "SELECT noticevcard_id_notice, noticevcard_role_contact, noticevcard_plateforme_id FROM notice_vcard ORDER BY 1, 2",
        ]
        .map(|sql| site.db.rows(sql))
    };
    let right = read();
    let set = |assignment| format!("UPDATE notice SET {assignment} WHERE notice_id_interne = 1");
    let no_dco = "DELETE FROM notice_vcard WHERE noticevcard_id_notice = 1 AND noticevcard_role_contact = 'DCO'";
    let platform_00 =
        "UPDATE notice_vcard SET noticevcard_plateforme_id = '00' WHERE noticevcard_id_notice = 1";
    for (misreading, flags) in [
        (set("notice_attributs_dcp = 'UAI|IDO|PRO'"), "1|0"),
        (set("notice_attributs_famille = 'LRA'"), "0|1"),
        (set("notice_attributs_famille = 'IDC|LRA'"), "0|0"),
        (set("notice_mere_famille = 0"), "0|1"),
        (set("notice_affichable = 1"), "0|1"),
        (
            "DELETE FROM notice_liaison WHERE notice_liaison_id_lie LIKE '%/b'".into(),
            "0|1",
        ),
        (
            "UPDATE notice_liaison SET notice_liaison_type = 'appelee'".into(),
            "0|1",
        ),
        (no_dco.into(), "0|0"),
        (platform_00.into(), "0|0"),
    ] {
        site.db.execute(&misreading);
        site.db
            .execute("UPDATE garharvest_notice SET stored_digest = 'other' WHERE notice_id = 1");
        site.serve_and_harvest(family()).says("1 updated");
        assert_eq!(read(), right, "{misreading}");
        let raised = "SELECT notice_dcp_modifie, notice_famille_modifiee FROM notice WHERE notice_statut = 'CREATED'";
        assert_eq!(site.db.one(raised), flags, "{misreading}");
        site.post_harvest();
    }
}

#[test]
fn misread_notices_get_their_true_lists_through_ordinary_requests() {
    for engine in ENGINES {
        let gar = upgraded(engine);
        let rows = |columns: &str, table: &str, condition: &str| {
            gar.site.db.rows(&format!(
                "SELECT REPLACE(notice_id_oai, 'oai:v2-wronged-', ''), {columns} FROM notice {table} WHERE {condition} ORDER BY 1"
            ))
        };
        for code in [FULL, INCREMENTAL] {
            harvest(&gar, code).exits(0).says("0 missing");
        }
        assert_eq!(
            rows(
                "notice_attributs_dcp, notice_dcp_modifie, notice_attributs_famille, notice_famille_modifiee,
                 (SELECT COUNT(*) FROM notice_vcard WHERE noticevcard_id_notice = notice_id_interne AND noticevcard_role_contact = 'DCO')",
                "",
                "notice_statut = 'CREATED'"
            ),
            [
                "mother-inc|UAI|IDO|0|LRA|IDC|1|1",
                "mother-pub|UAI|IDO|0|LRA|IDC|1|1",
                "rejected-inc|UAI|IDO|1||0|1",
                "rejected-pub|UAI|IDO|1||0|1",
                "seller-inc|UAI|IDO|0||0|2",
                "seller-pub|UAI|IDO|0||0|2",
                "wrapped-inc|UAI|IDO|NOM|PRE|1||0|1",
                "wrapped-pub|UAI|IDO|NOM|PRE|1||0|1",
            ],
            "these are written, and no other"
        );
        assert_eq!(
            gar.site
                .db
                .rows("SELECT oai_id FROM garharvest_rejection ORDER BY 1"),
            ["oai:rejected", "oai:v2-rival"]
        );

        gar.run(&["post-harvest"]).exits(0);
        for code in [FULL, INCREMENTAL] {
            let granted = || {
                let of = |what: &str, columns, table: &str| {
                    let table = format!("JOIN {table} USING (notice_id_interne)");
                    let condition = format!("notice_id_oai = 'oai:v2-wronged-{what}-{code}'");
                    let row = rows(columns, &table, &condition).concat();
                    row.split_once('|').unwrap().1.to_owned()
                };
                [
                    of("rejected", "diffusable, attributs_dcp", "statut_ressource"),
                    of("wrapped", "diffusable, attributs_dcp", "statut_ressource"),
                    of("mother", "attributs_famille", "statut_famille"),
                ]
            };
            assert_eq!(granted(), ["1|UAI|IDO", "1|UAI|IDO", "LRA"]);
            gar.decide("approve", &format!("resource v2-wronged-wrapped-{code}"));
            gar.decide("approve", &format!("family v2-wronged-mother-{code}"));
            gar.run(&["post-harvest"]).exits(0);
            assert_eq!(granted(), ["1|UAI|IDO", "1|UAI|IDO|NOM|PRE", "LRA|IDC"]);
        }
    }
}

#[test]
fn a_refusal_stands_for_its_own_list_and_a_shorter_one_is_heard() {
    for engine in ENGINES {
        let gar = upgraded(engine);
        for _ in 0..2 {
            gar.night();
            // Of the resources and families that were ever refused something.
            let pending = gar.site.db.rows(
                "SELECT notice_id_oai, attributs_ajoutes, membres_ajoutes FROM demande_dcp JOIN notice USING (notice_id_interne)
                 WHERE statut = 'EN_COURS' AND notice_id_interne IN (SELECT notice_id_interne FROM demande_dcp WHERE statut = 'REFUSE')
                 ORDER BY 1",
            );
            assert_eq!(
                pending,
                [
                    "oai:v2-wronged-narrowed|PRE|",
                    "oai:v2-wronged-shortened-inc|UAI|IDO|PRE|",
                    "oai:v2-wronged-shortened-pub|UAI|IDO|PRE|",
                    "oai:v2-wronged-shrunk-mother|IDC|LRA|ark:/99999/v2-c",
                ]
            );
        }
    }
}
