//! The jobs: one module for each thing that a user runs.
//!
//! `cli/` turns the arguments into typed values, calls a job and prints what it returns. A job
//! reads from the store or the network, asks the Decisions layer what to do, and writes the result.
//! What jobs share is in `runtime` and `views`. An error that ends a job is returned to `cli/`; the
//! fault of one record is only reported.

pub mod check;
pub mod compare;
pub mod dcp;
pub mod demo;
pub mod export;
pub mod harvest;
pub mod import;
pub mod list;
pub mod monitor;
pub mod night;
pub mod notify;
pub mod post_harvest;
pub mod prune_logs;
pub mod readiness;
pub mod report;
pub mod repository;
pub mod reset;
pub mod runtime;
pub mod show;
pub mod standardise;
pub mod transfer;
pub mod views;
pub mod vocab;
