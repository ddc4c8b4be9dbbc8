//! Queries on attribute requests, grants and family links.
//!
//! The post-harvest batch and `dcp` read from `requests` and `statuses`, have `crate::grants` make a plan,
//! and write it back there. `links` holds the links between notices, and `recipients` says who
//! receives a resource's attributes. `suspensions` holds the administrator's suspensions, and `masks` what
//! they or a mother's absence hide.

pub mod links;
pub mod masks;
pub mod recipients;
pub mod requests;
mod statuses;
pub mod suspensions;
