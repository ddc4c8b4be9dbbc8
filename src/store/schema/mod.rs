//! The tables: what they are, and how a database gets them.
//!
//! `tables` describes each table once. The check of `privileges`, the `dry_run_copy`, `new_ids` and
//! the deletions of a purge all read that description. A new table or column takes a statement in
//! `migrations/` and an entry there; a test fails if the two differ.
//!
//! `Db::open` (`open`) is the way in, and refuses a database of another version. `Db::migrate`
//! (`migrate`) first examines the tables that another program made (`adoption`), and changes
//! nothing if it finds an obstacle. It then makes the tables of `version1`, and runs each later
//! migration step by step (`migration_steps`). After an error or a kill, it goes on where it was.
//!
//! `script` reads the migrations' SQL, and `introspection` asks a database what it holds.

pub(super) mod adoption;
pub(super) mod dry_run_copy;
pub(super) mod introspection;
pub(super) mod migrate;
pub(super) mod migration_steps;
pub(super) mod new_ids;
pub(super) mod open;
pub(super) mod privileges;
pub(super) mod script;
pub(super) mod tables;
#[cfg(test)]
mod tests;
pub(super) mod version1;
pub(super) mod version2;
pub(super) mod version5;
mod version6;
