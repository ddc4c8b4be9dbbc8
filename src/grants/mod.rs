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
    Change, Grant, Holding, Kind, Request, Status, Subject, apply, minus, standing_refusal,
};
pub use self::plan::{Made, Plan};
pub use self::policy::{Policy, Wish, Wisher};
pub use self::recipient::Recipient;
