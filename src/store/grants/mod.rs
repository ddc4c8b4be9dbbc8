//! Queries on attribute requests, grants and family links.
//!
//! The post-harvest batch and `dcp` read requests and grants from `requests`, have `crate::grants` make
//! a plan, and write it back there. `links` holds the links between notices, and `recipients` says who
//! receives a resource's attributes. `suspensions` keeps a resource undistributable, whatever it is granted.

pub mod links;
pub mod recipients;
pub mod requests;
pub mod suspensions;
