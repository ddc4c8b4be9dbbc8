//! What to grant, request, link and unlink. Values in, values out: nothing here reads or writes,
//! and nothing can fail.
//!
//! A [`Grant`] is the attributes that a resource or a family may receive. The post-harvest batch
//! calls [`links::check`] to learn which declared links are valid, and so who is in each family.
//! It then gives [`GrantPlan::add`] each notice's [`Demand`], with its grant and its earlier
//! [`Request`]s. The [`Policy`] says which requests need the administrator, and the [`GrantPlan`] is what
//! the store then writes. [`Recipient`] shows when granted attributes start going to someone else.
//! [`imported`] says how much of a grant that comes from a file is taken. [`decisions`] plans what the
//! administrator approves or takes back, and [`Orders`] are the suspensions.

pub mod decisions;
mod grant;
pub mod imported;
pub mod links;
mod plan;
mod policy;
mod recipient;
mod spelling;
mod suspension;
#[cfg(test)]
mod tests;

pub use self::grant::{
    Change, Grant, GrantStatus, Request, RequestType, Status, Subject, apply, minus, revoked, same,
    standing_refusal,
};
pub use self::plan::{GrantPlan, NewRequest, Note};
pub use self::policy::{Demand, Policy, Requester};
pub use self::recipient::{Organisation, Recipient};
pub use self::suspension::{Order, Orders, Scope, Target};
