//! The tables that `migrate` makes, and the servers that it accepts.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpStream};

use regex::bytes::{Captures, Regex};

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

/// Puts before the shared MariaDB a relay that changes what it says, by texts of the same length.
fn disguise(
    site: &Site,
    pattern: &str,
    by: impl Fn(&[u8]) -> Vec<u8> + Copy + Send + Sync + 'static,
) {
    let pattern = Regex::new(pattern).unwrap();
    let (port, _) = http::listen(move |mut client| {
        let mut server = TcpStream::connect(("127.0.0.1", Database::port()))?;
        let (mut from_client, mut to_server) = (client.try_clone()?, server.try_clone()?);
        std::thread::spawn(move || {
            let _ = std::io::copy(&mut from_client, &mut to_server);
            to_server.shutdown(Shutdown::Write)
        });
        let mut buffer = vec![0; 1 << 16];
        while let length @ 1.. = server.read(&mut buffer)? {
            client.write_all(
                &pattern.replace_all(&buffer[..length], |found: &Captures| by(&found[0])),
            )?;
        }
        Ok(())
    });
    site.set(&site.db.settings_through(port));
}

fn posing_as(version: &'static str) -> Site {
    let site = Site::unmigrated(Engine::MariaDb);
    disguise(&site, r"1\d\.\d+\.\d+-MariaDB", move |real| {
        format!("{version:-<0$}", real.len()).into()
    });
    site
}

#[test]
fn a_server_that_is_too_old_is_refused_by_name() {
    for (version, refusal) in [
        (
            "5.6.51",
            "MySQL 5.6.51 is too old: garharvest needs MySQL 5.7.9",
        ),
        (
            "10.2.4-MariaDB",
            "MariaDB 10.2.4 is too old: garharvest needs MariaDB 10.3.0",
        ),
    ] {
        let site = posing_as(version);
        site.run(&["migrate"]).exits(1).complains(refusal);
        assert!(site.db.rows("SHOW TABLES").is_empty());
    }
}

#[test]
fn mysql_5_7_gets_no_default_on_a_text() {
    let site = posing_as("5.7.44");
    site.run(&["migrate"]).exits(0);
    site.db
        .one("SHOW CREATE TABLE notice")
        .has("`notice_description` text DEFAULT NULL");
}

/// The setting is the whole server's, which other tests share: here it is only said to be on.
#[test]
fn every_table_gets_a_primary_key_where_the_server_requires_one() {
    for before in [
        "DO 0",
        include_str!("../../fixtures/original.sql"),
        "CREATE TABLE abonnement (id_ressource TEXT)",
    ] {
        let site = Site::unmigrated(Engine::MariaDb);
        site.db.execute(before);
        disguise(&site, r"innodb_force_primary_key\x03OFF", |_| {
            b"innodb_force_primary_key\x02ON\0".into()
        });
        site.run(&["migrate"]).exits(0);
        for table in site.db.rows("SHOW TABLES") {
            site.db
                .one(&format!("SHOW CREATE TABLE {table}"))
                .has("PRIMARY KEY");
        }
        site.db
            .execute("INSERT INTO abonnement VALUES ('a', NULL, NULL)");
    }
}
