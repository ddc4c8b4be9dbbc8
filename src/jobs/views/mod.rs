//! What several commands read. Nothing here writes, locks or mails.
//!
//! `registry` reads CAS's folder, and `answers` says whether resources are served. `status` says how a
//! repository stands, and `summary` what its harvests came to.
//! [`Families`] and [`PurgeFacts`] gather what two decisions need, so that the batch
//! and the commands that foretell it agree. `history` words a resource's events, `report` is
//! the page that publishers get, and `stray_files` finds the files that have no notice. [`differences`]
//! says what a harvest would change in a stored notice.

pub mod answers;
mod differences;
mod families;
pub mod history;
mod purge_facts;
pub mod registry;
pub mod report;
mod selection;
pub mod status;
pub mod stray_files;
pub mod summary;

pub use self::differences::differences;
pub use self::families::Families;
pub use self::purge_facts::{PurgeFacts, PurgeWait, awaits_subscriptions};
pub use self::selection::Selection;
