//! What the jobs share: starting, the log, signals, locks, progress, failing, and lists of faults.

pub mod discovery;
mod failing;
mod forgetting;
mod halving;
pub mod judging;
pub mod locks;
pub mod logging;
mod post;
pub mod progress;
pub mod removal;
mod signals;
pub mod start;
pub mod status;
pub mod summary;

pub use self::failing::{failure, fault_lines};
pub use self::forgetting::remove_notices;
pub use self::halving::{Halves, Part};
pub use self::post::Post;
pub use self::signals::{catch_signals, stop_if_asked};
