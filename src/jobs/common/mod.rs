//! What the jobs share: starting, the log, signals, locks, progress, failing, and lists of faults.

pub mod discovery;
mod errors;
pub mod file_removal;
mod halving;
pub mod judging;
pub mod locks;
pub mod logging;
mod mailer;
mod notice_removal;
pub mod progress;
mod signals;
pub mod start;
pub mod status;
pub mod summary;

pub use self::errors::{failure, fault_lines};
pub use self::halving::{Halves, Part};
pub use self::mailer::Mailer;
pub use self::notice_removal::remove_notices;
pub use self::signals::{catch_signals, stop_if_asked};

/// Shows the operator a line while a job goes on: its label (`warning` or `error`), then its text.
pub type Complain<'a> = &'a dyn Fn(&str, String);
