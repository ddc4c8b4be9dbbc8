//! The export of notices as MLR, and of grants as CSV.

mod grants;
mod mlr;
