//! What the Debian package installs, and the service's folders after a job run by root.

mod contents;
mod root;
mod units;

use std::path::Path;

use crate::support::*;

const SOURCE: &str = env!("CARGO_MANIFEST_DIR");

fn run(dir: &Path, words: &[&str]) -> Run {
    Run::of(&mut isolated(dir, words))
}
