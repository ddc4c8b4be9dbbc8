//! The driver: connections, transactions, values and rows. It knows no table.

pub(super) mod bulk;
pub(super) mod connection;
pub(super) mod dialect;
pub(super) mod errors;
pub(super) mod named_locks;
pub(super) mod paging;
pub(super) mod row;
pub(super) mod server;
pub(super) mod tls_tunnel;
pub(super) mod transaction;
pub(super) mod value;
