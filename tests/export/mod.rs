//! The export of notices as MLR.

mod mlr;
