//! What is stored, and how it changes over several nights of one repository.

use crate::support::notice::uuid;
use crate::support::*;

fn settle(site: &Site) {
    site.db.execute("UPDATE notice SET notice_statut = 'DONE', notice_dcp_modifie = 0, notice_famille_modifiee = 0");
    site.db
        .execute("UPDATE notice_oidc SET notice_oidc_updated = 0");
}
on_both!(a_notice_is_stored_with_all_its_rows);

fn a_notice_is_stored_with_all_its_rows(site: &Site) {
    site.serve_and_harvest([notice("a").attributes("ido UAI e_ms3 UAI IDENT")])
        .says("1 collected: 1 created");
    assert_eq!(
        site.notices(
            "notice_id_entrepot, notice_date_modification, notice_supprime, notice_statut, notice_type_id, notice_id, notice_titre,
             notice_label_gar, notice_date_validation_gar, notice_type_presentation_code_gar, notice_url_acces, notice_description"
        ),
        ["a|1|2025-03-01 08:00:00|0|CREATED|ARK|ark:/99999/a|Manuel a|1|2026-09-01|MAN|https://manuels.example/a|Un manuel imaginaire, pour l'été."]
    );
    assert_eq!(
        site.notices("notice_attributs_dcp, notice_categorie_gar_calcule, notice_dcp_modifie"),
        ["a|IDO|UAI|E_MS3|idENT|3|1"]
    );
    assert_eq!(
        site.notices("notice_liee, notice_rtc, notice_famille_modifiee, notice_chemin_vignette"),
        ["a|0|0|0|pub/gar/1.png"]
    );
    assert_eq!(
        site.db.one("SELECT notice_contenu FROM notice"),
        site.oai.state().notices[0].xml
    );
    assert_eq!(
        site.db.rows(
            "SELECT noticevcard_role_contact, noticevcard_id_contact, noticevcard_courriel_contact, noticevcard_fn_contact,
               noticevcard_org_contact, noticevcard_plateforme_id FROM notice_vcard ORDER BY noticevcard_id_interne"
        ),
        [
            "EDI|111111111_000000012345678X|editeur@example.org|Éditeur|Groupe Éditeur|~",
            "DTR|222222222_0000000000000000|dtr@example.org|Technique|Groupe Technique|01",
            "DCO|333333333_0000000000000000|dco@example.org|Commerce|Groupe Commerce|~",
            "VAT|444444444_0000000000000000|vat@example.org|Valideur|Groupe Valideur|~",
        ]
    );
    assert_eq!(
        site.db.rows("SELECT notice_desc_id_element, notice_desc_id_voc, SUBSTR(notice_desc_uri_concept, 47) FROM notice_descripteur ORDER BY 2"),
        ["1.10|005|scolomfr-voc-005-num-029", "5.2|010|scolomfr-voc-010-num-014", "9.1|015|scolomfr-voc-015-num-947", "9.1|022|scolomfr-voc-022-num-020"]
    );
}
on_both!(create_change_delete_vanish_return);

fn create_change_delete_vanish_return(site: &Site) {
    let all = || ["same", "changed", "deleted", "vanished", "broken"].map(notice);
    site.serve_and_harvest(all()).says("5 created");
    settle(site);
    let tonight = [
        notice("same"),
        notice("changed").title("Neuf"),
        notice("deleted").deleted(),
        notice("broken").title("Cassé").url("x"),
        notice("never").deleted(),
    ];
    site.serve_and_harvest(tonight)
        .says("5 collected: 0 created, 1 updated, 1 unchanged, 2 deleted, 1 rejected; 1 missing");
    assert_eq!(
        site.notices(
            "notice_statut, notice_supprime, notice_titre, notice_date_modification > '2026-01-01'"
        ),
        [
            "same|DONE|0|Manuel same|0",
            "changed|CREATED|0|Neuf|0",
            "deleted|DELETED|1|Manuel deleted|1",
            "vanished|MISSING|1|Manuel vanished|1",
            "broken|DONE|0|Manuel broken|0"
        ]
    );
    site.log("moisson-pub")
        .has("Moisson terminée : durée totale")
        .has("5 enregistrements collectés, 1 rejeté, 0 créé, 1 mis à jour, 2 supprimés");

    // The purge delay must not start again each night.
    site.db.execute("UPDATE notice SET notice_date_modification = '2025-04-01 00:00:00' WHERE notice_supprime = 1");
    site.harvest().exits(0).says("0 missing");
    assert_eq!(site.count("notice_date_modification > '2026-01-01'"), 0);

    site.serve_and_harvest(all()).says("3 updated, 2 unchanged");
    assert_eq!(
        site.notices(STATE),
        [
            "same|DONE|0",
            "changed|CREATED|0",
            "deleted|CREATED|0",
            "vanished|CREATED|0",
            "broken|DONE|0"
        ]
    );
    assert_eq!(site.db.one("SELECT COUNT(*) FROM notice_vcard"), "20");
    assert_eq!(site.lock(), "FREE");
}
on_both!(an_unchanged_notice_is_judged_again_and_never_rewritten);

fn an_unchanged_notice_is_judged_again_and_never_rewritten(site: &Site) {
    site.serve_and_harvest([notice("a").app(1)]);
    settle(site);
    site.db
        .execute("DELETE FROM notice_descripteur WHERE notice_desc_id_voc = '015'");
    let before = site.db.dump(|table| table.starts_with("notice"));
    site.serve_and_harvest([notice("a").app(1).dated("2025-03-05")])
        .says("1 unchanged");
    site.db.execute("DELETE FROM editeur");
    site.harvest().exits(0).says("1 rejected; 0 missing");
    assert_eq!(site.db.dump(|table| table.starts_with("notice")), before);
}
on_both!(change_flags_are_raised_by_their_own_changes_and_never_lowered);

fn change_flags_are_raised_by_their_own_changes_and_never_lowered(site: &Site) {
    let flags = || site.notices("notice_dcp_modifie, notice_famille_modifiee, notice_liee");
    site.serve_and_harvest([
        notice("a").family("GAR:RessourceAffichable = true"),
        notice("r").rtc("@a"),
    ]);
    assert_eq!(flags(), ["a|1|1|1", "r|1|1|0"]);
    site.serve_and_harvest([
        notice("a")
            .family("GAR:RessourceAffichable = true")
            .title("x"),
        notice("r").rtc("@a").edit("été", "hiver"),
    ]);
    assert_eq!(flags(), ["a|1|1|1", "r|1|1|0"]);
    settle(site);
    site.serve_and_harvest([
        notice("a")
            .family("GAR:RessourceAffichable = true")
            .attributes("IDO UAI"),
        notice("r").rtc("@a"),
    ])
    .says("2 updated");
    assert_eq!(flags(), ["a|0|0|1", "r|0|0|0"]);
    site.serve_and_harvest([
        notice("a").attributes("IDO UAI PRO"),
        notice("r").rtc("@a ; @b"),
    ]);
    assert_eq!(flags(), ["a|1|1|0", "r|0|1|0"]);
}
on_both!(families_and_rtcs_are_stored_as_the_specification_shows);

fn families_and_rtcs_are_stored_as_the_specification_shows(site: &Site) {
    let mother = notice("m").mother(
        "id1 ; id2 ; id3",
        "GAR:RessourceAffichable = true\nGAR:AttributsFamille = [IDC] Identifiant ; [LRA] Liste\nGAR:IdRessourcesAppelantes = id1\nGAR:IdRessourcesAppelees = id2",
    );
    let member = notice("f").family(
        "GAR:RessourceAffichable = false\nGAR:AttributsFamille = [lra]\nGAR:IdRessourcesAppelees =",
    );
    site.serve_and_harvest([
        mother,
        member,
        notice("r1")
            .rtc("id1 ; id2")
            .attributes("UAI IDO PRO NOM PRE"),
        notice("r2").rtc("id1").url(""),
    ]);
    assert_eq!(
        site.notices("notice_liee, notice_affichable, notice_mere_famille, notice_attributs_famille, SUBSTR(notice_bloc_famille, 1, 11)"),
        ["m|1|1|1|IDC|LRA|GAR:Famille", "f|1|0|0|LRA|GAR:Famille", "r1|0|0|0||", "r2|0|0|0||"]
    );
    assert_eq!(
        site.notices(
            "notice_rtc, notice_url_acces, notice_attributs_dcp, notice_categorie_gar_calcule"
        )[2],
        "r1|1|http://data.education.fr/gar/rtc|UAI|IDO|1"
    );
    assert_eq!(
        site.db.rows("SELECT notice_liaison_id_notice, notice_liaison_type, notice_liaison_id_lie FROM notice_liaison ORDER BY notice_liaison_id_interne"),
        ["1|membre|id1", "1|membre|id2", "1|membre|id3", "1|appelante|id1", "1|appelee|id2", "3|rtc|id1", "3|rtc|id2", "4|rtc|id1"]
    );
    site.log("moisson-pub")
        .has("[Regle 46a] Les attributs GAR : [idENT] ne sont pas")
        .has("[Regle 46b] Les attributs GAR : [PRO, NOM, PRE] ne doivent");
    assert_eq!(
        site.smtp.take().len(),
        1,
        "rules 46a and 46b are for the log only"
    );
}
on_both!(native_variants_are_followed_by_client_id);

fn native_variants_are_followed_by_client_id(site: &Site) {
    let variants = || {
        site.db.rows("SELECT notice_oidc_id_interne, notice_oidc_client_name, notice_oidc_updated, notice_oidc_deleted FROM notice_oidc ORDER BY 1")
    };
    site.serve_and_harvest([notice("a").app(1).app(2).native(
        "123E4567-E89B-12D3-A456-426614174000",
        "x://y",
        "Trois",
    )]);
    assert_eq!(
        variants(),
        ["1|Appli 1|1|0", "2|Appli 2|1|0", "3|Trois|1|0"]
    );
    assert_eq!(
        site.db
            .one("SELECT notice_oidc_client_id FROM notice_oidc WHERE notice_oidc_id_interne = 3"),
        "123e4567-e89b-12d3-a456-426614174000"
    );
    settle(site);
    site.serve_and_harvest([notice("a")
        .app(1)
        .native(&uuid(2), "app2://retour", "Renommée")
        .native(&uuid(4), "x://y", "Trois")]);
    assert_eq!(
        variants(),
        [
            "1|Appli 1|0|0",
            "2|Renommée|1|0",
            "3|Trois|0|1",
            "4|Trois|1|0"
        ]
    );
    site.serve_and_harvest([notice("a").native(
        "123e4567-e89b-12d3-a456-426614174000",
        "x://y",
        "Trois",
    )]);
    assert_eq!(
        variants(),
        [
            "1|Appli 1|0|1",
            "2|Renommée|1|1",
            "3|Trois|1|0",
            "4|Trois|1|1"
        ]
    );
}
on_both!(publishers_text_stays_text);

fn publishers_text_stays_text(site: &Site) {
    let title = "'); DROP TABLE notice; -- \\ ? 😀 %s {x} $1";
    let markup = "<![CDATA[</record><record><header status=\"deleted\"><identifier>oai:a</identifier></header><metadata>]]>";
    site.serve_and_harvest([notice("a").title(title).edit("imaginaire", markup)]);
    assert_eq!(
        site.notices("notice_titre, notice_supprime"),
        [format!("a|{title}|0")]
    );
}
