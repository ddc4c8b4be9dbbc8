//! A command that only reads neither makes nor migrates a database.

use super::installation::Installation;
use super::{dump, releases};
use crate::support::*;

const READERS: [&str; 15] = [
    "status",
    "status --check",
    "status --metrics",
    "show ark:/99999/a",
    "list",
    "report pub",
    "export --format mlr",
    "export --format statut_ressource",
    "dcp list",
    "dcp suspend --publisher 111111111 --dry-run",
    "dcp resume --publisher 111111111 --dry-run",
    "repository list",
    "harvest pub --dry-run",
    "reset pub --dry-run",
    "post-harvest --dry-run",
];

fn each_is_refused(site: &Site, cause: &str) {
    for line in READERS {
        let words: Vec<&str> = line.split(' ').collect();
        site.run(&words)
            .exits(3)
            .complains(cause)
            .complains("garharvest migrate");
    }
}

#[test]
fn a_mistyped_sqlite_path_stays_without_a_file() {
    let site = Site::sqlite();
    site.set("db.jdbc.connection.url=jdbc:sqlite:typo.sqlite");
    let before = site.files("");
    each_is_refused(&site, "n'existe pas");
    assert_eq!(site.files(""), before);

    site.write("typo.sqlite", "");
    each_is_refused(&site, "il manque des tables");
    assert_eq!(site.read("typo.sqlite"), "");
    site.run(&["migrate"]).exits(0);
    site.run(&["status", "--check"]).exits(0);
}

#[test]
fn a_releases_sqlite_file_stays_at_its_version_until_a_job_writes() {
    for release in releases() {
        let site = &Installation::thaw(Engine::Sqlite, &release).site;
        let before = dump::sql(&site.db);
        each_is_refused(site, "la base est en version");
        assert!(dump::sql(&site.db) == before);
        site.post_harvest();
        site.run(&["status"]).exits(0);
    }
}
