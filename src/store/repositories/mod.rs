//! Queries on repositories, their locks, runs and rejected records.
//!
//! A harvest finds its repository in `declared`, takes it in `locks`, and notes the records that it
//! refuses in `rejections`. Its writes fail with `LockLost` once another run has taken the lock.
//! `monitoring` serves `status --check` and the metrics.

pub mod declared;
pub(super) mod locks;
pub mod monitoring;
pub mod rejections;
