//! The batch as a whole: descriptors, the purge, orphans, and its conduct when disturbed.

use std::time::Duration;

use itertools::Itertools;

use crate::commands::VOCABULARY;
use crate::support::notice::uuid;
use crate::support::*;

fn labels(site: &Site, notice: u8) -> Vec<String> {
    site.db.rows(&format!(
        "SELECT notice_desc_id_voc, notice_desc_libelle_transforme FROM notice_descripteur WHERE notice_desc_id_notice = {notice} ORDER BY notice_desc_id_interne"
    ))
}

on_both!(labels_are_transformed_and_too_many_subjects_remove_all_domains);
fn labels_are_transformed_and_too_many_subjects_remove_all_domains(site: &Site) {
    // 461 has no BCN match, and 1109 has two.
    let five = notice("five")
        .domains(&[947, 990, 1008, 1020, 1109, 461])
        .edit("022-num-020", "022-num-999");
    site.whole_night([
        five,
        notice("six").domains(&[947, 990, 1008, 1020, 1109, 461, 1623]),
    ])
    .says("1 stripped");
    assert_eq!(
        labels(site, 1)[2..],
        [
            "015|MATHS",
            "015|HISTO",
            "015|HISTO",
            "015|GEOGF",
            "015|enseignements artistiques (discipline)",
            "015|~",
            "022|cinquième"
        ]
    );
    assert_eq!(labels(site, 2), ["005|~", "010|~", "022|5EME"]);
    site.harvest().exits(0).says("2 unchanged");
    site.set("nbDomainesEnsMax=6");
    site.harvest().exits(0).says("1 updated, 1 unchanged");
    site.post_harvest().says("0 stripped");
    assert_eq!(labels(site, 2).len(), 10);

    site.run(&["vocab", "import", VOCABULARY]).exits(0);
    site.post_harvest();
    assert_eq!(labels(site, 1)[2..4], ["015|CALC", "015|~"]);
    site.set("nbDomainesEnsMax=0");
    site.post_harvest().says("2 stripped");
}

on_both!(the_purge_takes_old_deleted_notices_that_no_subscription_needs);
fn the_purge_takes_old_deleted_notices_that_no_subscription_needs(site: &Site) {
    site.add_platform();
    let keeper = || notice("live").mother("@gone", "");
    site.whole_night([
        notice("gone").app(1).attributes("UAI IDO NOM"),
        notice("expired"),
        notice("subscribed"),
        notice("recent"),
        keeper(),
    ]);
    site.run(&["standardise", "pub"]).exits(0);
    site.whole_night([keeper(), notice("expired").deleted()])
        .says("0 purged");
    assert_eq!(
        site.notices("notice_statut")[..2],
        ["gone|MISSING", "expired|DONE"]
    );
    assert_eq!(site.files("registry").len(), 6);
    site.run(&["dcp", "list"]).says("deleted since");

    let today = chrono::Utc::now().date_naive();
    site.db.execute(&format!(
        "INSERT INTO abonnement VALUES ('ark:/99999/expired', '2020-01-01', '2021-01-01'), ('ark:/99999/subscribed', '2020-01-01', '2021-01-01'),
           ('ark:/99999/subscribed', '2021-01-01', '{today}'), ('ark:/99999/GONE', '2020-01-01', NULL)"
    ));
    site.db.execute("UPDATE notice SET notice_date_modification = '2020-01-01 00:00:00' WHERE notice_id_oai <> 'oai:recent'");
    site.post_harvest().says("2 purged");
    assert_eq!(
        site.notices("notice_id_interne"),
        ["subscribed|3", "recent|4", "live|5"]
    );
    assert_eq!(
        site.files("registry"),
        [3, 4, 5].map(|id| format!("ressourceCAS-{id}.json"))
    );
    assert_eq!(site.files("img").len(), 6);
    for (table, rows) in [
        ("notice_vcard", 12),
        ("notice_descripteur", 12),
        ("notice_oidc", 0),
        ("statut_ressource", 3),
        ("garharvest_notice", 3),
    ] {
        assert_eq!(
            site.db.one(&format!("SELECT COUNT(*) FROM {table}")),
            rows.to_string(),
            "{table}"
        );
    }
    site.run(&["dcp", "list"]).says("no request");
    site.night([
        keeper(),
        notice("heir").url_of("gone").identifier_of("gone"),
    ])
    .says("1 created");
}

on_both!(orphans_are_mailed_as_a_csv_that_a_spreadsheet_cannot_run);
fn orphans_are_mailed_as_a_csv_that_a_spreadsheet_cannot_run(site: &Site) {
    site.set("mail.gestionnaire.administratif=admin@gar.example\nmail.gestionnaire.technique=tech@gar.example");
    site.add_platform();
    site.whole_night([
        notice("Z").edit("ark:/99999/Z", "=1+1;\"é\""),
        notice("a").app(1),
        notice("live"),
    ]);
    site.run(&["notify", "orphans"]).exits(0);
    let mail = site.smtp.take_for("tech@gar.example");
    assert!(mail.attachment.is_none() && mail.text.contains("Aucune ressource orpheline"));

    site.night([notice("live"), notice("a").deleted()]);
    site.run(&["notify", "orphans"]).exits(0);
    let mail = site.smtp.take_for("admin@gar.example");
    assert_eq!(
        (&*mail.subject, mail.to.len()),
        ("[GAR] Ressources orphelines", 2)
    );
    mail.text.has("Nombre : 2");
    let (name, csv) = mail.attachment.unwrap();
    assert_eq!(
        name,
        format!(
            "liste_ressources_orphelines_{}.csv",
            chrono::Utc::now().date_naive()
        )
    );
    let contacts = "111111111_000000012345678X;222222222_0000000000000000;pub - Entrepôt pub";
    assert_eq!(
        String::from_utf8(csv).unwrap().split("\r\n").collect_vec(),
        [
            "\u{feff}Identifiant OAI;Identifiant Ressource;Statut;Identifiant Editeur;Identifiant DTR;Entrepôt;Fichier(s) de configuration d’accès aux ressources",
            &format!(
                "oai:a;ark:/99999/a;DELETED;{contacts};ressourceCAS-2.json, ressourceOIDC-2-1.json"
            ),
            &format!("oai:Z;\"'=1+1;\"\"é\"\"\";MISSING;{contacts};ressourceCAS-1.json"),
            "",
        ]
    );
}

/// A harvested catalogue that gives every step of the batch something to do.
fn busy(engine: Engine) -> Site {
    let site = Site::new(engine);
    site.add_platform();
    site.oai.state().page_size = 100;
    site.set("purge.delai.jours=0");
    let plain = |name: &str| notice(name).without("relation", "");
    site.whole_night([plain("gone").app(1), plain("a").app(2)]);
    site.db.execute("UPDATE plateforme SET protocole = 'SAML'");
    let special = [
        plain("a").app(3).attributes("UAI IDO NOM"),
        plain("m").mother("@a ; @x", "GAR:AttributsFamille = [IDC]"),
        plain("u").edit("ID=01", "ID=09"),
    ];
    site.night(
        special
            .into_iter()
            .chain((0..40).map(|n| plain(&format!("n{n}")))),
    );
    site.smtp.take();
    site
}

fn outcome(site: &Site) -> Vec<String> {
    let file = |name: String| {
        format!(
            "{name} {}",
            std::fs::read_to_string(site.path("registry").join(&name)).unwrap()
        )
    };
    // A server skips the ids of the rows that were rolled back.
    let id = regex::Regex::new(r"^(demande_dcp|notice_liaison_valide)\|\d+").unwrap();
    let rows = site
        .db
        .catalogue()
        .into_iter()
        .map(|row| id.replace(&row, "$1").into_owned());
    rows.sorted()
        .chain(site.files("registry").into_iter().map(file))
        .collect()
}

fn kill_and_rerun(engine: Engine) {
    let site = busy(engine);
    let started = std::time::Instant::now();
    site.post_harvest().says("1 purged");
    let (span, expected) = (started.elapsed().as_micros() as u64, outcome(&site));
    let subjects = |site: &Site| {
        site.smtp
            .take()
            .into_iter()
            .map(|mail| mail.subject)
            .sorted()
            .dedup()
            .collect_vec()
    };
    let told = subjects(&site);
    site.post_harvest()
        .says("0 processed")
        .says("0 written, 0 removed");
    assert_eq!(
        (outcome(&site), site.smtp.take().len(), told.len()),
        (expected.clone(), 0, 2)
    );

    for point in 0..10 {
        let site = busy(engine);
        let mut child = site.spawn(&["post-harvest"]);
        std::thread::sleep(Duration::from_micros(
            (span * point + seeded(point, span)) / 10,
        ));
        child.kill().unwrap();
        child.wait().unwrap();
        site.post_harvest();
        assert_eq!(
            (outcome(&site), subjects(&site)),
            (expected.clone(), told.clone()),
            "killed at point {point}"
        );
    }
}

#[test]
fn a_killed_batch_is_finished_by_the_next_on_sqlite() {
    kill_and_rerun(Engine::Sqlite);
}

#[test]
fn a_killed_batch_is_finished_by_the_next_on_mariadb() {
    kill_and_rerun(Engine::MariaDb);
}

on_both!(a_harvest_beside_the_batch_loses_no_change_and_a_second_batch_is_refused);
fn a_harvest_beside_the_batch_loses_no_change_and_a_second_batch_is_refused(site: &Site) {
    site.add_platform();
    site.night([notice("a").app(1)]);
    // The batch stops at this pipe, having read the notice and not yet lowered the variant's flag.
    std::fs::create_dir(site.path("registry")).unwrap();
    let pipe = site.path("registry/ressourceCAS-1.json");
    assert!(
        std::process::Command::new("mkfifo")
            .arg(&pipe)
            .status()
            .unwrap()
            .success()
    );
    let batch = site.spawn(&["post-harvest"]);
    let held = std::fs::File::options().write(true).open(&pipe).unwrap();

    site.run(&["post-harvest"]).exits(4).complains("MM-94");
    site.night([notice("a")
        .native(&uuid(1), "app1://ailleurs", "Appli 1")
        .attributes("UAI IDO PRO")
        .title("Neuf")]);
    drop(held);
    Run::finish(batch).exits(0);
    assert_eq!(
        site.notices(
            "notice_statut, notice_dcp_modifie, (SELECT notice_oidc_updated FROM notice_oidc)"
        ),
        ["a|CREATED|1|1"]
    );
    site.post_harvest().says("1 approved").says("2 written");
}

on_both!(one_notice_that_the_database_refuses_does_not_stop_the_batch);
fn one_notice_that_the_database_refuses_does_not_stop_the_batch(site: &Site) {
    site.night(notices(5));
    site.db.refuse("demande_dcp", "NEW.notice_id_interne = 2");
    site.run(&["post-harvest"])
        .exits(1)
        .complains("notice 2")
        .says("4 processed");
    assert_eq!(site.count("notice_statut = 'CREATED'"), 1);
}
