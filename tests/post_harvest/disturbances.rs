//! The batch when it is killed, runs beside another job, or is refused a row.

use std::time::Duration;

use itertools::Itertools;

use crate::support::notice::uuid;
use crate::support::*;

/// A harvested catalogue that gives every step of the batch something to do.
fn busy(engine: Engine) -> Site {
    let site = Site::new(engine);
    site.add_platform();
    site.oai.state().page_size = 100;
    site.set("purge.delai.jours=0");
    let plain = |name: &str| notice(name).without("relation", "");
    site.harvest_and_post_harvest([plain("gone").app(1), plain("a").app(2)]);
    site.db.execute("UPDATE plateforme SET protocole = 'SAML'");
    let special = [
        plain("a").app(3).attributes("UAI IDO NOM"),
        plain("m").mother("@a ; @x", "GAR:AttributsFamille = [IDC]"),
        plain("u").edit("ID=01", "ID=09"),
    ];
    site.serve_and_harvest(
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
    let id =
        regex::Regex::new(r"^(demande_dcp|garharvest_request|notice_liaison_valide)\|\d+").unwrap();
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
    site.serve_and_harvest([notice("a").app(1)]);
    // The batch stops at this pipe, having read the notice for its files and lowered no flag yet.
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
    site.serve_and_harvest([notice("a")
        .native(&uuid(1), "app1://ailleurs", "Appli 1")
        .attributes("UAI IDO PRO")
        .title("Neuf")]);
    drop(held);
    Run::finish(batch).exits(0);
    assert_eq!(
        site.notices(
            "notice_statut, notice_dcp_modifie, (SELECT notice_oidc_updated FROM notice_oidc)"
        ),
        ["a|DONE|0|1"]
    );
    site.run(&["list"]).says("UAI IDO PRO");
    site.post_harvest().says("2 written");
    site.read("registry/ressourceCAS-1.json").has("Neuf");
}
on_both!(one_notice_that_the_database_refuses_does_not_stop_the_batch);

fn one_notice_that_the_database_refuses_does_not_stop_the_batch(site: &Site) {
    site.serve_and_harvest(notices(5));
    site.db.refuse("demande_dcp", "NEW.notice_id_interne = 2");
    site.run(&["post-harvest"])
        .exits(1)
        .complains("notice 2")
        .says("4 processed");
    assert_eq!(site.count("notice_statut = 'CREATED'"), 1);
}
