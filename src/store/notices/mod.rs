//! Queries on notices and their rows in other tables.

pub mod batch_queue;
pub(super) mod change_events;
pub(super) mod claims;
pub mod details;
pub mod lookup;
pub(super) mod native_variants;
pub(super) mod removal;
pub(super) mod rows;
pub(super) mod transfers;
pub(super) mod writing;
