//! What lies between a job and its tables: a proxy, a cluster, one version of MySQL.
//!
//! A module whose name begins with `needs_` is ignored by `make test`. `make test-mysql` runs it, on
//! the server that it needs.

mod needs_galera;
mod needs_mysql8;
mod proxy;

use crate::support::Site;

fn point(site: &Site, ports: &[u16]) {
    let hosts = ports.iter().map(|port| format!("127.0.0.1:{port}"));
    site.set(&format!(
        "db.jdbc.connection.url=jdbc:mysql://{}/{}",
        itertools::join(hosts, ","),
        site.db.name
    ));
}
