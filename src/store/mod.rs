//! All SQL, in one body for MySQL, MariaDB and SQLite.
//!
//! Reads are methods of [`Db`]. Writes are methods of [`Tx`], which only [`Db::write`] hands out.

mod adoption;
mod base;
mod bulk;
mod catalogue;
mod changes;
mod claims;
mod connection;
mod dialect;
mod errors;
mod exclusive;
pub mod families;
pub mod history;
mod ids;
pub mod imports;
mod locks;
mod memos;
mod migrate;
pub mod monitoring;
pub mod notices;
pub mod outbox;
mod privileges;
pub mod profile;
pub mod recipients;
mod reference;
pub mod registry;
pub mod rejections;
mod removal;
mod replica;
pub mod repositories;
pub mod requests;
mod rows;
mod script;
mod server;
mod steps;
mod table;
pub mod thumbnails;
mod transaction;
mod transfers;
mod tunnel;
mod value;
mod variants;
mod version2;
pub mod views;
pub mod work;
mod writing;

use chrono::{NaiveDateTime, SubsecRound, Utc};

pub use self::adoption::Outlook;
pub use self::connection::Db;
pub use self::errors::is_refusal;
pub use self::exclusive::Exclusive;
pub use self::memos::{Memos, Topic};
pub use self::removal::Leftover;
pub use self::server::Mode;
pub use self::transaction::Tx;
pub use self::variants::Variant;
pub use self::writing::Put;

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
