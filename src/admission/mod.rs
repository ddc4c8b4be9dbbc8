//! What enters the catalogue and what leaves it. Values in, values out: nothing here reads or
//! writes, and nothing can fail.
//!
//! `rules` judges a notice alone. This module compares the judgement with what is stored, which
//! the caller reads first as [`StoredNotice`]s. In the order of a notice's life:
//!
//! - [`record::decide`] says what becomes of each record of a batch: created, updated, rejected...
//! - [`flags::after_harvest`] gives the flags that tell the post-harvest batch what to look at.
//! - [`variants::changes`] does the same for a notice's native variants.
//! - [`events`] says what each change adds to the resource's history, with its typed [`details`].
//! - [`list::prove`] says what a list proves: what is missing, and where the next one may start.
//! - [`offers`] says which resources a record that is not accepted may still stand for.
//! - [`evidence::after_harvest`] says what is then known of a withdrawn resource.
//! - [`subscriptions`] says which subscriptions a resource has, and what is remembered of them.
//! - [`transfers`] says whether a transfer still waits for a record.
//! - [`purge::waits`] says whether a withdrawn resource may be removed for good, or why it waits.

pub mod details;
mod event_kind;
pub mod events;
pub mod evidence;
pub mod flags;
pub mod list;
pub mod offers;
pub mod purge;
pub mod record;
mod stored;
pub mod subscriptions;
#[cfg(test)]
mod tests;
pub mod transfers;
pub mod variants;

pub use self::stored::StoredNotice;
