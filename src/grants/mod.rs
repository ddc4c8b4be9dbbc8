//! What to grant, request, link and unlink. Values in, values out: nothing here reads or writes.

mod grant;
pub mod links;
mod plan;
mod policy;
#[cfg(test)]
mod tests;

pub use self::grant::{Change, Grant, Kind, Request, Status, Subject, apply, minus};
pub use self::plan::Plan;
pub use self::policy::{Novelty, Policy, Wish};
