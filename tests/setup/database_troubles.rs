//! Database servers with old TLS, without named locks, in pairs, and restarting.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::{Arc, Mutex};

use crate::support::database::start_server;
use crate::support::gate::{Gate, held_midway};
use crate::support::relay::holds;
use crate::support::*;

/// What the server seems to do, through [`front`].
#[derive(Default)]
struct Behaviour {
    /// It offers TLS, answers the handshake with these bytes and hangs up.
    handshake: Option<&'static [u8]>,
    refuses_named_locks: bool,
    /// It hangs up on its clients, and tells new ones that it is shutting down.
    is_down: bool,
    turned_away: usize,
}

fn error_packet(sequence: u8, number: u16, text: &str) -> Vec<u8> {
    let head = [text.len() as u8 + 3, 0, 0, sequence, 0xff];
    [&head[..], &number.to_le_bytes(), text.as_bytes()].concat()
}

fn point(site: &Site, port: u16, query: &str) {
    let name = &site.db.name;
    site.set(&format!(
        "db.jdbc.connection.url=jdbc:mysql://127.0.0.1:{port}/{name}?{query}"
    ));
}

/// Puts a relay between the site and its server, and returns the relay's port.
fn front(site: &Site) -> (u16, Arc<Mutex<Behaviour>>) {
    let behaviour = Arc::new(Mutex::new(Behaviour::default()));
    let (shared, real_port) = (behaviour.clone(), site.db.port);
    let (port, _) = http::listen(move |mut client| {
        let now = || shared.lock().unwrap();
        if now().is_down {
            now().turned_away += 1;
            return client.write_all(&error_packet(0, 1053, "#08S01Server shutdown in progress"));
        }
        let handshake = now().handshake;
        let mut server = TcpStream::connect(("127.0.0.1", real_port))?;
        let mut buffer = vec![0; 1 << 16];
        let length = server.read(&mut buffer)?;
        if handshake.is_some() {
            // The flag for TLS lies at a fixed distance from the end of the server's version.
            let end = 5 + buffer[5..].iter().position(|byte| *byte == 0).unwrap();
            buffer[end + 15] |= 0x08;
        }
        client.write_all(&buffer[..length])?;
        let (mut from_server, mut to_client) = (server.try_clone()?, client.try_clone()?);
        std::thread::spawn(move || std::io::copy(&mut from_server, &mut to_client));
        let mut is_first = true;
        while let Ok(length @ 1..) = client.read(&mut buffer) {
            let asks_for_tls = std::mem::take(&mut is_first) && buffer[0] == 32;
            if let Some(answer) = handshake.filter(|_| asks_for_tls) {
                if length == 36 {
                    let _hello = client.read(&mut buffer)?;
                }
                client.write_all(answer)?;
                break;
            } else if now().is_down {
                break;
            } else if now().refuses_named_locks && holds(&buffer[..length], "GET_LOCK") {
                client.write_all(&error_packet(1, 1105, "#HY000prohibited here"))?;
            } else {
                server.write_all(&buffer[..length])?;
            }
        }
        let _ = client.shutdown(Shutdown::Both);
        server.shutdown(Shutdown::Both)
    });
    point(site, port, "useSSL=false");
    (port, behaviour)
}

#[test]
fn a_failed_handshake_is_done_without_unless_tls_is_asked_for() {
    let site = Site::new(Engine::MariaDb);
    let (port, server) = front(&site);
    let answers: [(&'static [u8], &str); 4] = [
        (b"\x15\x03\x02\0\x02\x02\x46", "aucune version de TLS"),
        (b"\x15\x03\x03\0\x02\x02\x28", "aucun chiffrement"),
        (
            b"\x10\0\0\x02\xff\x13\x04Bad handshake",
            "rompu la négociation TLS",
        ),
        (b"", "rompu la négociation TLS"),
    ];
    for (answer, cause) in answers {
        server.lock().unwrap().handshake = Some(answer);
        for query in [
            "",
            "sslMode=PREFERRED",
            "tlsVersions=TLSv1.2",
            "useSSL=true&requireSSL=false",
        ] {
            point(&site, port, query);
            site.run(&["status"])
                .exits(0)
                .complains("en clair")
                .complains(cause);
        }
        for query in [
            "useSSL=true",
            "requireSSL=true",
            "verifyServerCertificate=true",
            "sslMode=REQUIRED&tlsVersions=TLSv1.2",
        ] {
            point(&site, port, query);
            site.run(&["status"]).exits(3).complains(cause);
        }
    }
    point(&site, port, "");
    site.oai.serve(notices(2));
    site.run(&["night"]).exits(0).stderr.lacks("en clair");
    let logs = site.log("nuit") + &site.log("moisson-pub");
    assert_eq!(logs.matches("connexion en clair").count(), 1);
    site.set("db.pass=wrong");
    site.harvest().exits(3).complains("Access denied");
}

#[test]
fn test_fails_on_a_server_that_refuses_named_locks() {
    let site = Site::new(Engine::MariaDb);
    let (_, server) = front(&site);
    site.run(&["test"]).exits(0).says("named locks");
    server.lock().unwrap().refuses_named_locks = true;
    site.run(&["test"])
        .exits(1)
        .says("FAIL  named locks")
        .says("prohibited here");
}

#[test]
fn a_free_named_lock_proves_nothing_on_another_server() {
    let (port, _server) = start_server(&[]);
    let (first, second) = (Site::new(Engine::MariaDb), Site::on(port));
    second.serve_and_harvest(notices(1));
    let (child, gate) = held_midway(&first);
    // The second server gets the lock's rows, as a replica would.
    let copy = |table: &str, column: &str| {
        let value = first
            .db
            .one(&format!("SELECT CONCAT({column}) FROM {table}"));
        second
            .db
            .execute(&format!("UPDATE {table} SET {column} = '{value}'"));
    };
    copy("entrepot_conf", "entrepot_statut_moissonnage");
    copy("entrepot_conf", "entrepot_date_moissonnage");
    for column in ["lock_token", "watched_since", "lock_server"] {
        copy("garharvest_repository", column);
    }
    drop(gate);
    Run::finish(child).exits(0);
    let is_held = || {
        second.harvest().exits(4);
        second.run(&["reset", "pub"]).exits(4);
        let identifier = second.db.one("SELECT notice_id FROM notice");
        second
            .run(&["transfer", &identifier, "--to", "pub"])
            .exits(4);
        second.run(&["status"]).says("PENDING since");
    };
    is_held();
    // An earlier release names no server.
    second
        .db
        .execute("UPDATE garharvest_repository SET lock_server = NULL");
    is_held();
    second.set("delai.maximal.moisson=0");
    second.harvest().exits(0);
}

#[test]
fn a_night_outlasts_a_restart_and_takes_its_lock_again() {
    let site = Site::new(Engine::MariaDb);
    let (_, server) = front(&site);
    site.oai.serve(notices(5));
    let gate = Gate::at(&site.oai, 2);
    let night = site.spawn(&["night"]);
    gate.wait();
    wait_until(|| site.count("1 = 1") == 2);
    server.lock().unwrap().is_down = true;
    let later = Gate::at(&site.oai, 4);
    drop(gate);
    // That is more than the tries that follow a lost connection.
    wait_until(|| server.lock().unwrap().turned_away > 8);
    site.run(&["status", "--check"]).exits(3);
    site.harvest().exits(3).complains("shutdown in progress");
    server.lock().unwrap().is_down = false;
    wait_until(|| site.count("1 = 1") == 4);
    site.harvest().exits(4);
    drop(later);
    Run::finish(night).exits(0);
    assert_eq!(
        (site.count("notice_statut = 'DONE'"), &*site.lock()),
        (5, "FREE")
    );
}

#[test]
fn a_signal_ends_the_wait_for_the_server() {
    let site = Site::new(Engine::MariaDb);
    let (_, server) = front(&site);
    let (child, gate) = held_midway(&site);
    server.lock().unwrap().is_down = true;
    drop(gate);
    wait_until(|| server.lock().unwrap().turned_away > 1);
    signal(&child, "TERM");
    let child = Mutex::new(child);
    wait_until(|| child.lock().unwrap().try_wait().unwrap().is_some());
    Run::finish(child.into_inner().unwrap()).exits(1);
}

#[test]
fn a_harvest_outlasts_a_read_only_interval_that_began_after_it() {
    let (port, _server) = start_server(&[]);
    let site = Site::on(port);
    let (child, gate) = held_midway(&site);
    site.db.execute("SET GLOBAL read_only = 1");
    let rollbacks = || site.db.one("SHOW GLOBAL STATUS LIKE 'Com_rollback'");
    drop(gate);
    for _ in 0..3 {
        let before = rollbacks();
        wait_until(|| rollbacks() != before);
    }
    site.run(&["status"]).says("PENDING since");
    site.harvest().complains("read-only");
    site.db.execute("SET GLOBAL read_only = 0");
    Run::finish(child).exits(0).says("5 created");
}

#[test]
fn a_harvest_fails_when_the_database_has_lost_its_first_pages() {
    let site = Site::new(Engine::MariaDb);
    site.incremental();
    site.oai.serve(notices(5));
    let gate = Gate::at(&site.oai, 2);
    let harvest = site.spawn(&["harvest", "pub"]);
    gate.wait();
    wait_until(|| site.count("1 = 1") == 2);
    // This is the state of a replica that was promoted one transaction too early.
    site.db.execute(
        "UPDATE garharvest_repository SET lock_writes = lock_writes - 1; DELETE FROM notice",
    );
    drop(gate);
    Run::finish(harvest)
        .exits(1)
        .complains("MM-92")
        .complains("a perdu des écritures");
    site.run(&["status", "--check"])
        .exits(1)
        .says("a perdu des écritures");
    site.harvest().exits(0).says("5 created");
}
