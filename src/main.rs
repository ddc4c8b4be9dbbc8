//! garharvest: the GAR's harvester, thumbnail script and post-harvest batch in one program.
//!
//! `docs/architecture.md` shows how the modules fit together.

mod check;
mod cli;
mod demo;
mod discovery;
mod files;
mod harvest;
mod http;
mod import;
mod interrupt;
mod limits;
mod logging;
mod mail;
mod mlr;
mod oai;
mod post_harvest;
mod progress;
mod report;
mod rules;
mod scolomfr;
mod settings;
mod status;
mod store;
#[cfg(test)]
mod testing;
mod text;
mod thumbnails;

use std::process::ExitCode;

use crate::cli::Exit;

/// It serves libxml too, which allocates for every node that it parses and validates.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    let exit = cli::run().unwrap_or_else(|error| {
        if !cli::is_closed_pipe(&error) {
            cli::complain("error", format!("{error:#}"));
        }
        Exit::for_error(&error)
    });
    ExitCode::from(exit as u8)
}
