//! Tables of cases for each decision.

mod examples;
mod links;
mod recipients;
mod requests;
