//! What to grant, request, link and unlink. Values in, values out: nothing here reads or writes.

mod grant;
pub mod links;
mod plan;
mod policy;
mod recipient;
mod spelling;
#[cfg(test)]
mod tests;

pub use self::grant::{
    Change, Grant, GrantStatus, Request, RequestType, Status, Subject, apply, minus,
    standing_refusal,
};
pub use self::plan::{NewRequest, Plan};
pub use self::policy::{Demand, Policy, Requester};
pub use self::recipient::Recipient;
