//! The demo and its sample repository.

use std::io::{BufRead, BufReader};
use std::os::unix::fs::PermissionsExt;

use crate::support::*;

#[test]
fn the_demo_needs_no_set_up_and_stays_in_its_folder() {
    let site = Site::sqlite();
    let mut demo = site.command(&["demo", "démo 1"]);
    demo.env(
        "GARHARVEST_DB_JDBC_CONNECTION_URL",
        "jdbc:sqlite:gar.sqlite",
    )
    .env("http_proxy", site.oai.server.url(""));
    let run = Run::of(&mut demo)
        .exits(0)
        .says("12 collected: 8 created, 0 updated, 0 unchanged, 1 deleted, 3 rejected");
    run.stdout
        .has("MM-31")
        .has("MM-25")
        .has("MM-23")
        .has("démo 1/mail");
    let run = run
        .says("7 made")
        .says("7 approved automatically, 2 pending")
        .says("9 written")
        .says("== garharvest night")
        .says("Not served: request");
    site.read("démo 1/rapport-demo.html")
        .has("· avertissement")
        .has("· conseil");
    run.stdout
        .lines()
        .last()
        .unwrap()
        .has("démo 1/rapport-demo.html");
    let mode = site
        .path("démo 1/gar.sqlite")
        .metadata()
        .unwrap()
        .permissions()
        .mode();
    assert_eq!(mode & 0o007, 0, "the database holds a secret");
    assert!(site.files("démo 1/mail").len() >= 2);
    assert_eq!(
        (site.count("1 = 1"), site.oai.server.requests().len()),
        (0, 0)
    );
    site.run(&["demo", "démo 1"])
        .exits(1)
        .complains("not empty");
}

#[test]
fn the_sample_repository_can_be_declared_and_harvested() {
    let site = Site::sqlite();
    let mut server = site.spawn(&["demo", "--serve"]);
    let url = BufReader::new(server.stdout.take().unwrap())
        .lines()
        .next()
        .unwrap()
        .unwrap();
    site.write("editeurs.csv", "editeur_siren\n123456782\n");
    site.run(&["import", "editeur", "editeurs.csv"]);
    let added = site.run(&["repository", "add", "preau", &url]);
    let harvested = site.run(&["--harvest", "preau"]);
    server.kill().and_then(|()| server.wait()).unwrap();
    added
        .exits(0)
        .says("(prefix lom)")
        .says("entrepot@editions.example");
    harvested.exits(0).says("8 created");
}
