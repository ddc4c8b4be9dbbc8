//! The tables that `migrate` makes, and the servers that it accepts.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpStream};

use regex::bytes::Regex;

use crate::support::relay::{holds, relay};
use crate::support::*;

on_both!(reference_rows_are_filled_once);

fn reference_rows_are_filled_once(site: &Site) {
    let count = |table: &str| site.db.one(&format!("SELECT COUNT(*) FROM {table}"));
    let tables = [
        "type_id_scolomfr",
        "gar_type_presentation",
        "gar_dcp_attribut",
        "gar_dcp_attribut_famille",
        "gar_dcp_attribut_supplementaire",
    ];
    assert_eq!(tables.map(count), ["4", "7", "22", "2", "17"]);
    site.db.execute("INSERT INTO plateforme (id_distributeur_tech, id_plateforme, protocole) VALUES ('x', '00', 'CAS')");
    assert_eq!(site.db.one("SELECT id FROM plateforme"), "900000000");
    site.db
        .execute("DELETE FROM type_id_scolomfr WHERE nom <> 'ARK'");
    site.run(&["migrate"]).exits(0).says("already up to date");
    site.db.execute("DROP TABLE abonnement");
    site.run(&["test"]).exits(1).says("missing abonnement");
    site.run(&["migrate"]).exits(0).says("migrated");
    assert_eq!(["type_id_scolomfr", "abonnement"].map(count), ["1", "0"]);
}
on_both!(a_database_of_a_later_version_is_left_alone);

fn a_database_of_a_later_version_is_left_alone(site: &Site) {
    site.db
        .execute("INSERT INTO garharvest_migration VALUES (99, '2030-01-01 00:00:00')");
    site.harvest().exits(3).complains("version plus récente");
}

#[test]
fn sqlite_migrates_itself() {
    let site = Site::unmigrated(Engine::Sqlite);
    site.harvest().exits(3).complains("MM-04");
    site.run(&["test"])
        .exits(0)
        .says("warn  reference data: editeur is empty");
}

/// A site behind a relay that gives the server another version, in a text of the same length.
fn posing_as(version: &str) -> Site {
    let site = Site::unmigrated(Engine::MariaDb);
    let real = site.db.one("SELECT VERSION()");
    let pattern = Regex::new(&regex::escape(&real)).unwrap();
    let posed = format!("{version:-<0$}", real.len());
    let (port, _) = http::listen(move |mut client| {
        let mut server = TcpStream::connect(("127.0.0.1", Database::port()))?;
        let (mut from_client, mut to_server) = (client.try_clone()?, server.try_clone()?);
        std::thread::spawn(move || {
            let _ = std::io::copy(&mut from_client, &mut to_server);
            to_server.shutdown(Shutdown::Write)
        });
        let mut buffer = vec![0; 1 << 16];
        while let length @ 1.. = server.read(&mut buffer)? {
            client.write_all(&pattern.replace_all(&buffer[..length], posed.as_bytes()))?;
        }
        Ok(())
    });
    site.set(&site.db.settings_through(port));
    site
}

#[test]
fn a_server_that_is_too_old_is_refused_by_name() {
    for (version, refusal) in [
        (
            "5.6.1",
            "MySQL 5.6.1 is too old: garharvest needs MySQL 5.7.9",
        ),
        (
            "10.2.4-MariaDB",
            "MariaDB 10.2.4 is too old: garharvest needs MariaDB 10.3.0",
        ),
    ] {
        // MySQL's own version is too short to be replaced by one of MariaDB's.
        if version.contains("MariaDB") && flavour() != Flavour::MariaDb {
            continue;
        }
        let site = posing_as(version);
        site.run(&["migrate"]).exits(1).complains(refusal);
        assert!(site.db.rows("SHOW TABLES").is_empty());
    }
}

#[test]
fn mysql_5_7_gets_no_default_on_a_text() {
    let site = posing_as("5.7.9");
    site.run(&["migrate"]).exits(0);
    let shown = site.db.one("SHOW CREATE TABLE notice");
    let line = shown.lines().find(|it| it.contains("`notice_description`"));
    line.unwrap().replace("DEFAULT NULL", "").lacks("DEFAULT");
}

/// Group Replication refuses a row for a table that has none, so each has its key from the start.
#[test]
fn every_table_is_created_with_a_primary_key() {
    let site = Site::unmigrated(Engine::MariaDb);
    let (created, creations) = std::sync::mpsc::channel();
    relay(&site, move |bytes| {
        if holds(bytes, "CREATE TABLE") && !holds(bytes, "SHOW ") {
            created.send(holds(bytes, "PRIMARY KEY")).unwrap();
        }
        false
    });
    site.run(&["migrate"]).exits(0);
    let keyed: Vec<bool> = creations.try_iter().collect();
    assert_eq!(keyed, vec![true; site.db.rows("SHOW TABLES").len()]);
    assert_eq!(site.db.tables_without_key(), [""; 0]);
    // MySQL 5.7 has no invisible column, so there an INSERT must name its columns.
    if flavour() != Flavour::MySql5 {
        site.db
            .execute("INSERT INTO abonnement VALUES ('a', NULL, NULL)");
    }
}

#[test]
fn an_adopted_table_is_told_to_get_its_primary_key_and_keeps_its_rows() {
    for (more, told) in [
        ("", "ADD COLUMN garharvest_id"),
        (", n INT AUTO_INCREMENT, KEY (n)", "ADD PRIMARY KEY (n)"),
        (", n INT AUTO_INCREMENT PRIMARY KEY", "ADD COLUMN date_fin"),
    ] {
        let site = super::original(&format!(
            "CREATE TABLE abonnement (id_ressource TEXT{more});
             INSERT INTO abonnement (id_ressource) VALUES ('a'), ('a')"
        ));
        site.run(&["migrate"])
            .exits(0)
            .says(&format!("adopted abonnement: {told}"));
        assert_eq!(site.db.tables_without_key(), [""; 0]);
        assert_eq!(
            site.db.rows("SELECT id_ressource FROM abonnement"),
            ["a", "a"]
        );
    }
}
