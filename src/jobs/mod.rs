//! One module for each thing that a user runs. A job reads, asks for a decision, and writes.

pub mod check;
pub mod common;
pub mod dcp;
pub mod demo;
pub mod export;
pub mod harvest;
pub mod import;
pub mod monitor;
pub mod night;
pub mod notify;
pub mod post_harvest;
pub mod readiness;
pub mod report;
pub mod repository;
pub mod reset;
pub mod show;
pub mod standardise;
pub mod transfer;
pub mod vocab;
