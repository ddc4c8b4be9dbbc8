//! All SQL, in one body for MySQL, MariaDB and SQLite. The store reads and writes, and decides nothing.
//!
//! A job opens a [`Db`], whose methods are the reads. To write, it gives [`Db::write`] a closure, which
//! receives a [`Tx`] whose methods are the writes. An error rolls the transaction back. The closure may
//! be run again after a lost connection, so it must be safe to repeat.
//!
//! - `db/` is the driver, and knows no table: connections, transactions, rows, bulk writes, paging.
//! - `schema/` describes the tables, migrates them, and adopts an existing database.
//! - `notices/`, `repositories/`, `grants/` and the files beside them hold the queries, by subject.
//!
//! A new query goes in the file of its subject. Describe what it reads with `row!`, or a row to write
//! with `table!`: both put each field beside its column. A long result is read through `Pages`, and a
//! column that holds JSON has the type `Json<T>`. Ids are [`NoticeId`], [`RepositoryId`] and
//! [`RequestId`], which `support/` defines because the decisions use them too.

mod db;
pub mod grants;
pub mod history;
pub mod notices;
pub mod outbox;
pub mod reference;
pub mod registry;
pub mod reports;
pub mod repositories;
mod schema;
pub mod subscriptions;
pub mod thumbnails;
mod write_lock;

use chrono::{NaiveDateTime, SubsecRound, Utc};

pub use self::db::connection::Db;
pub use self::db::errors::is_refusal;
pub use self::db::named_locks::NamedLock;
pub use self::db::paging::PAGE;
pub use self::db::patience::Patience;
pub use self::db::transaction::Tx;
pub use self::notices::memos::{MemoTopic, Memos};
pub use self::notices::removal::Leftover;
pub use self::notices::rows::AcceptedNotice;
pub use self::schema::adoption::MigrationPreview;
pub use self::schema::new_ids::IdsInFiles;
pub use self::schema::open::Mode;
pub use crate::support::{NoticeId, RepositoryId, RequestId};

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
