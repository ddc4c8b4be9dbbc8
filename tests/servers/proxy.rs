//! A proxy or a firewall that cuts silent connections.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::Duration;

use super::point;
use crate::support::gate::held_midway;
use crate::support::*;

/// The proxy's limit. A job pings after five seconds.
const SILENCE: Duration = Duration::from_secs(9);

#[derive(Default)]
struct Seen {
    connections: usize,
    pings: usize,
    /// All that clients have sent.
    text: String,
    /// The next ping is answered by a hang-up.
    hangs_up: bool,
}

fn behind_a_proxy(site: &Site) -> Arc<Mutex<Seen>> {
    const PING: &[u8] = b"\x01\0\0\0\x0e";
    let seen = Arc::new(Mutex::new(Seen::default()));
    let (shared, real_port) = (seen.clone(), site.db.port);
    let (port, _) = http::listen(move |mut client| {
        shared.lock().unwrap().connections += 1;
        let mut server = TcpStream::connect(("127.0.0.1", real_port))?;
        let (mut from_server, mut to_client) = (server.try_clone()?, client.try_clone()?);
        thread::spawn(move || std::io::copy(&mut from_server, &mut to_client));
        client.set_read_timeout(Some(SILENCE))?;
        let mut buffer = vec![0; 1 << 16];
        while let Ok(length @ 1..) = client.read(&mut buffer) {
            let (sent, mut seen) = (&buffer[..length], shared.lock().unwrap());
            seen.text += &String::from_utf8_lossy(sent);
            seen.pings += usize::from(sent == PING);
            if sent == PING && std::mem::take(&mut seen.hangs_up) {
                break;
            }
            server.write_all(sent)?;
        }
        let _ = client.shutdown(Shutdown::Both);
        server.shutdown(Shutdown::Both)
    });
    point(site, &[port]);
    seen
}

#[test]
fn a_harvest_that_waits_for_a_page_keeps_its_connection_and_its_lock() {
    let site = Site::new(Engine::MariaDb);
    let seen = behind_a_proxy(&site);
    let (harvest, gate) = held_midway(&site);
    thread::sleep(SILENCE + Duration::from_secs(2));
    site.run(&["status"]).says("PENDING since");
    site.harvest().exits(4);
    drop(gate);
    Run::finish(harvest).exits(0).says("5 created");
    assert_eq!(seen.lock().unwrap().connections, 3);
}

#[test]
fn a_connection_that_is_cut_all_the_same_is_made_again() {
    let site = Site::new(Engine::MariaDb);
    let seen = behind_a_proxy(&site);
    seen.lock().unwrap().hangs_up = true;
    let (harvest, gate) = held_midway(&site);
    wait_until(|| seen.lock().unwrap().pings > 0);
    drop(gate);
    Run::finish(harvest).exits(0).says("5 created");
    site.log("moisson-pub").has("coupée pendant une attente");
}

#[test]
fn a_job_that_waits_for_a_lock_keeps_its_connection() {
    let site = Site::new(Engine::MariaDb);
    let seen = behind_a_proxy(&site);
    site.run(&["migrate"]).exits(0);
    let sent = std::mem::take(&mut *seen.lock().unwrap()).text;
    let name = regex::Regex::new(r"garharvest\.[0-9a-f]{32}").unwrap();
    let name = name.find(&sent).unwrap().as_str();
    assert_eq!(site.db.one(&format!("SELECT GET_LOCK('{name}', 30)")), "1");
    let mut migration = site.spawn(&["migrate"]);
    thread::sleep(SILENCE + Duration::from_secs(2));
    assert_eq!(migration.try_wait().unwrap(), None);
    site.db.execute(&format!("DO RELEASE_LOCK('{name}')"));
    Run::finish(migration).exits(0);
    assert_eq!(seen.lock().unwrap().connections, 1);
}
