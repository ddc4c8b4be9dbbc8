//! The README and the guides: their commands are run, and must print what the page shows.
//!
//! `page` reads a page's commands and compares outputs; `reader` is the shell in which they run.
//! `GUIDES_UPDATE=1` rewrites the outputs that differ, to review with `git diff`.

mod administrator;
mod operator;
mod page;
mod publisher;
mod reader;
mod switch;

use self::reader::Reader;

#[test]
fn the_readme_shows_a_real_night() {
    Reader::new().follow("README.md");
}
