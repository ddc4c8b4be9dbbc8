//! Queries on repositories, their locks, runs and rejected records.

pub mod declared;
pub(super) mod locks;
pub mod monitoring;
pub mod rejections;
