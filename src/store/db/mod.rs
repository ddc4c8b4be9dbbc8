//! The driver: one API over MySQL, MariaDB and SQLite. It knows no table.
//!
//! A `Db` (`connection`) is one connection, which `link` keeps alive. To reach MySQL it tries the
//! hosts in order (`server`, `tls_tunnel`), then reads what that server is (`server_info`).
//! Statements take `value`s and give `row`s; `bulk` writes many rows at once, and `paging` reads
//! many. A `Tx` (`transaction`) is an open transaction, and `named_locks` keep two jobs apart.
//!
//! After a deadlock or a lost connection, the statement or the whole transaction is run again on a
//! new connection, for about 12 seconds. `errors` tells those cases from the others, which go to
//! the caller. A job also waits for a server that restarts or is read-only for a while (`patience`).

pub(super) mod bulk;
pub(super) mod connection;
pub(super) mod errors;
pub(super) mod link;
pub(super) mod named_locks;
pub(super) mod paging;
pub(super) mod patience;
pub(super) mod row;
pub(super) mod server;
pub(super) mod server_info;
pub(super) mod tls_tunnel;
pub(super) mod transaction;
pub(super) mod value;
