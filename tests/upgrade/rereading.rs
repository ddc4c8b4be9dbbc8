//! What 28459d3 misread, rejected or did not hear is put right by the first night after the upgrade.

use super::installation::{INCREMENTAL, Installation};
use super::{ENGINES, release, story};
use crate::support::*;

/// 28459d3 after `migrate`, with repositories that list what they did on its last night.
fn upgraded(engine: Engine) -> Installation {
    let gar = Installation::thaw(engine, &release("28459d3"));
    gar.rejuvenate();
    gar.run(&["migrate"]).exits(0);
    story::serve(&gar, 2);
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
    site.whole_night(family());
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
    for (misreading, flags) in [
        (set("notice_attributs_dcp = 'UAI|IDO|PRO'"), "1|0"),
        (set("notice_attributs_famille = 'LRA'"), "0|1"),
        (set("notice_attributs_famille = 'IDC|LRA'"), "0|0"),
        (set("notice_mere_famille = 0"), "0|1"),
        (set("notice_affichable = 1"), "0|1"),
        ("DELETE FROM notice_liaison WHERE notice_liaison_id_lie LIKE '%/b'".into(), "0|1"),
        ("UPDATE notice_liaison SET notice_liaison_type = 'appelee'".into(), "0|1"),
        ("DELETE FROM notice_vcard WHERE noticevcard_id_notice = 1 AND noticevcard_role_contact = 'DCO'".into(), "0|0"),
        ("UPDATE notice_vcard SET noticevcard_plateforme_id = '00' WHERE noticevcard_id_notice = 1".into(), "0|0"),
    ] {
        site.db.execute(&misreading);
        site.db.execute("UPDATE garharvest_notice SET stored_digest = 'other' WHERE notice_id = 1");
        site.night(family()).says("1 updated");
        assert_eq!(read(), right, "{misreading}");
        assert_eq!(
            site.db.one("SELECT notice_dcp_modifie, notice_famille_modifiee FROM notice WHERE notice_statut = 'CREATED'"),
            flags,
            "{misreading}"
        );
        site.post_harvest();
    }
}
