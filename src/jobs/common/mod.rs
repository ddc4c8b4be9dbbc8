//! What the jobs share.
//!
//! A job opens its log (`logging`), gets its database and repository (`start`) and takes its lock
//! (`locks`). It calls [`stop_if_asked`] between steps, and ends by having its [`Mailer`] deliver
//! the queued mails. [`failure`] turns an error that ends the job into a diagnostic with an MM
//! code.

pub mod answers;
pub mod discovery;
mod errors;
mod families;
pub mod file_removal;
mod halving;
pub mod history;
pub mod judging;
pub mod locks;
pub mod logging;
mod mailer;
mod notice_removal;
pub mod progress;
mod purge_facts;
pub mod report;
mod signals;
pub mod start;
pub mod status;
pub mod stray_files;
pub mod summary;

pub use self::errors::{failure, fault_lines};
pub use self::families::Families;
pub use self::halving::{Halves, Part};
pub use self::mailer::Mailer;
pub use self::notice_removal::remove_notices;
pub use self::purge_facts::{PurgeFacts, PurgeWait};
pub use self::signals::{catch_signals, stop_if_asked};

/// Shows the operator a line while a job goes on: its label (`warning` or `error`), then its text.
pub type Complain<'a> = &'a dyn Fn(&str, String);
