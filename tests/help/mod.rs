//! What a newcomer runs first: the help, `explain` and the demo.

mod demo;
mod docs;
mod dry_run;
mod json_page;
