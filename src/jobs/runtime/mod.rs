//! What a job needs in order to run.
//!
//! A job opens its log (`logging`), gets its database and repository (`start`) and takes its lock
//! (`locks`). It calls [`stop_if_asked`] between steps, and ends by having its [`Mailer`] deliver
//! the queued mails. [`failure`] turns an error that ends the job into a diagnostic with an MM
//! code, and a [`FaultList`] words notices' faults for a mail. `discovery`, `list_faults`, `judging`
//! and the two kinds of removal are steps that several jobs take.

pub mod discovery;
pub mod enforcement;
mod errors;
mod fault_list;
pub mod file_removal;
mod halving;
pub mod judging;
pub mod list_faults;
pub mod locks;
pub mod logging;
mod mailer;
mod notice_removal;
pub mod progress;
mod seen_records;
mod signals;
pub mod start;

pub use self::errors::failure;
pub use self::fault_list::{FaultList, fault_lines};
pub use self::halving::{Halves, Part};
pub use self::mailer::Mailer;
pub use self::notice_removal::remove_notices;
pub use self::seen_records::SeenRecords;
pub use self::signals::{catch_signals, stop_if_asked};

/// Shows the operator a line while a job goes on: its label (`warning` or `error`), then its text.
pub type Complain<'a> = &'a dyn Fn(&str, String);
