//! The small language of a notice's free text: markers, `GAR:Name = value` lines and `[CODE]` lists.
//!
//! People write sentences in the same strings. Each reader gives back what it did not take for data,
//! and [`near_miss`] looks through that for what was meant as data.

pub mod codes;
pub mod marker;
pub mod near_miss;
mod properties;
mod prose;

pub use self::properties::{Block, Property};
