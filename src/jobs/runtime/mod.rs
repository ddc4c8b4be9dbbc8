//! What a job needs in order to run.
//!
//! A job opens its log (`logging`), gets its database and repository (`start`) and takes its lock
//! (`locks`). It calls [`stop_if_asked`] between steps, and ends by having its [`Mailer`] deliver
//! the queued mails. [`failure`] turns an error that ends the job into a diagnostic with an MM
//! code. `discovery`, `judging` and the two kinds of removal are steps that several jobs take.

pub mod discovery;
pub mod enforcement;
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

pub use self::errors::{failure, fault_lines};
pub use self::halving::{Halves, Part};
pub use self::mailer::Mailer;
pub use self::notice_removal::remove_notices;
pub use self::signals::{catch_signals, stop_if_asked};

/// Shows the operator a line while a job goes on: its label (`warning` or `error`), then its text.
pub type Complain<'a> = &'a dyn Fn(&str, String);
