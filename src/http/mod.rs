//! HTTP for one run: a client that repositories and picture hosts share.
//!
//! Redirects are followed by hand, so that each hop is guarded, gets only its own credentials and
//! cookies, and waits as its host has asked. What goes wrong is said in French, and never shows a secret.

mod address;
mod body;
mod client;
mod cookies;
mod excerpt;
mod failure;
mod guard;
mod hosts;
mod spool;
mod tls;

pub use self::address::Address;
pub use self::client::{Answer, Client, Purpose, Request};
pub use self::excerpt::{ResponseExcerpt, words};
pub use self::failure::Failure;
pub use self::spool::Spool;
