//! How CAS picks a service, and how two files are kept from answering in each other's place.

pub mod ids;
pub mod loaded;
pub mod orders;
pub mod patterns;
mod spellings;
