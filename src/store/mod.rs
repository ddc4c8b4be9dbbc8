//! All SQL, in one body for MySQL, MariaDB and SQLite.
//!
//! Reads are methods of [`Db`]. Writes are methods of [`Tx`], which only [`Db::write`] hands out.

mod db;
pub mod grants;
pub mod history;
pub mod imports;
mod memos;
pub mod notices;
pub mod outbox;
mod reference;
pub mod registry;
pub mod reports;
pub mod repositories;
mod schema;
pub mod thumbnails;

use chrono::{NaiveDateTime, SubsecRound, Utc};

pub use self::db::connection::Db;
pub use self::db::errors::is_refusal;
pub use self::db::named_locks::NamedLock;
pub use self::db::server::Mode;
pub use self::db::transaction::Tx;
pub use self::memos::{Memos, Topic};
pub use self::notices::native_variants::Variant;
pub use self::notices::removal::Leftover;
pub use self::notices::writing::AcceptedNotice;
pub use self::schema::adoption::MigrationPreview;

/// The present as a DATETIME column holds it: UTC, in whole seconds.
pub fn now() -> NaiveDateTime {
    Utc::now().naive_utc().trunc_subsecs(0)
}

/// The items of a `|`-separated column.
pub fn split(list: &str) -> Vec<String> {
    list.split('|')
        .map(str::trim)
        .filter(|item| !item.is_empty())
        .map(str::to_owned)
        .collect()
}
