//! The HTTP client of one run, for both the repository and the picture hosts.
//!
//! [`Client::fetch`] takes a [`Request`] and returns an [`HttpAnswer`], whose body is complete and
//! decompressed in a [`Spool`]. The client follows redirects itself, so that each hop waits as its
//! host has asked (`hosts`), is checked for private addresses (`guard`) and gets only its own
//! credentials and cookies.
//!
//! An error is a [`Failure`], worded in French and free of secrets. The caller decides whether to
//! try again.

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
pub use self::client::{Client, HttpAnswer, Purpose, Request, wait_to_retry};
pub use self::excerpt::{ResponseExcerpt, words};
pub use self::failure::{Failure, Stop};
pub use self::spool::Spool;
