//! A test's hand on the wire between the binary and MariaDB.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpStream};

use super::http::listen;
use super::{Database, Site};

/// A relay to MariaDB that shows `cut` what the client sends, and drops the connection after
/// passing it on whenever `cut` says so.
pub fn relay(site: &Site, cut: impl Fn(&[u8]) -> bool + Send + Sync + 'static) {
    let (port, _) = listen(move |mut client| {
        let mut server = TcpStream::connect(("127.0.0.1", Database::port()))?;
        let (mut from_server, mut to_client) = (server.try_clone()?, client.try_clone()?);
        std::thread::spawn(move || std::io::copy(&mut from_server, &mut to_client));
        let mut buffer = vec![0; 1 << 16];
        while let Ok(length @ 1..) = client.read(&mut buffer) {
            if cut(&buffer[..length]) {
                client.shutdown(Shutdown::Both)?;
            }
            server.write_all(&buffer[..length])?;
        }
        server.shutdown(Shutdown::Write)
    });
    site.set(&site.db.settings_through(port));
}

pub fn holds(bytes: &[u8], text: &str) -> bool {
    memchr::memmem::find(bytes, text.as_bytes()).is_some()
}
