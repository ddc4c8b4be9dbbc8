//! Queries on notices and their rows in other tables.
//!
//! A harvest finds what is stored with `lookup` and `claims`, then saves a batch with `native_variants`
//! and `writing`, which uses `rows` and `change_events`. The post-harvest batch reads its work from
//! `batch_queue`, and keeps in `memos` what it must remember. `details` serves `show`, `overview`
//! every command that tells whether resources are served, `comparable` serves `compare` and the dry run,
//! `transfers` serves `transfer`, `removal` serves the purge and `--reset`, and `evidence` the purge.

pub mod batch_queue;
pub(super) mod change_events;
pub(super) mod claims;
pub mod comparable;
pub mod details;
pub(super) mod evidence;
pub mod lookup;
pub(super) mod memos;
pub(super) mod native_variants;
pub mod overview;
pub(super) mod removal;
pub(super) mod rows;
pub(super) mod transfers;
pub(super) mod writing;
