//! Tables of cases for each decision.

mod examples;
mod imported;
mod links;
mod recipients;
mod requests;
