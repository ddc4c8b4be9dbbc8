//! What enters the catalogue and what leaves it. Values in, values out: nothing here reads or
//! writes, and nothing can fail.
//!
//! `rules` judges a notice alone. This module compares the judgement with what is stored, which
//! the caller reads first as [`StoredNotice`]s. In the order of a notice's life:
//!
//! - [`record::decide`] says what becomes of each record of a batch: created, updated, rejected...
//! - [`flags::after_harvest`] gives the flags that tell the post-harvest batch what to look at.
//! - [`variants::changes`] does the same for a notice's native variants.
//! - [`events`] says what each change adds to the resource's history.
//! - [`absences`] says whether a list is to be believed about the notices that it lacks.
//! - [`offers`] says which resources a record that is not accepted may still stand for.
//! - [`purge::waits`] says whether a deleted notice may be removed for good, or why it waits.
//! - [`subscriptions`] says which subscriptions a resource has, and when an import holds the purge.

pub mod absences;
pub mod events;
pub mod flags;
pub mod offers;
pub mod purge;
pub mod record;
mod stored;
pub mod subscriptions;
#[cfg(test)]
mod tests;
pub mod variants;

pub use self::stored::StoredNotice;
