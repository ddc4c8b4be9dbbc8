//! Queries on attribute requests, grants and family links.

pub mod links;
pub mod recipients;
pub mod requests;
