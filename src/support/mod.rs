//! Small tools that every layer uses, and that import no other module.
//!
//! `text` decodes, compares and digests text; `files` reads within a limit and writes atomically,
//! and `file_error` words its failures. `urls` hides credentials, and `contact` reads a `SIREN_ISNI`. `limits` and `columns` hold the size
//! limits, `interrupt` the request to stop, and `tls` what the TLS clients share. Errors are returned to
//! the caller.

mod code;
pub mod columns;
pub mod contact;
pub mod file_error;
pub mod files;
mod ids;
pub mod interrupt;
mod json;
pub mod limits;
pub mod text;
mod time;
pub mod tls;
pub mod urls;
mod word_enum;

use tokio::runtime::Runtime;

pub use self::code::RepositoryCode;
pub use self::ids::{NoticeId, RepositoryId, RequestId, id_in_name};
pub use self::json::Json;
pub use self::time::datestamp;
pub(crate) use self::word_enum::{WordEnum, word_enum};

/// A runtime driven by the thread that blocks on it. Each connection owner has its own, which
/// keeps the rest of the program synchronous.
pub fn runtime() -> std::io::Result<Runtime> {
    tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .max_blocking_threads(4)
        .build()
}

/// Runs `aside` on the pool of threads while this thread runs `here`, which may hold a connection.
pub fn meanwhile<A: Send, H>(aside: impl FnOnce() -> A + Send, here: impl FnOnce() -> H) -> (A, H) {
    let mut done = None;
    let here = rayon::in_place_scope(|threads| {
        threads.spawn(|_| done = Some(aside()));
        here()
    });
    (done.expect("the scope waits for its thread"), here)
}
