//! garharvest: the GAR's harvester, thumbnail script and post-harvest batch in one program.
//!
//! `docs/architecture.md` shows how the modules fit together.

mod admission;
mod cas;
mod cli;
mod comparison;
mod diagnostics;
mod grants;
mod http;
mod jobs;
mod mail;
mod mlr;
mod oai;
mod registry;
mod rules;
mod scolomfr;
mod serving;
mod settings;
mod store;
mod support;
#[cfg(test)]
mod testing;
mod thumbnails;

use std::process::ExitCode;

use crate::cli::Exit;

/// libxml uses this allocator too, and allocates for every node that it parses and validates.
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
