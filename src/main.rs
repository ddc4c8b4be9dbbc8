//! garharvest: the GAR's harvester, thumbnail script and post-harvest batch in one program.
//!
//! `docs/architecture.md` shows how the modules fit together.

mod cli;
mod demo;
mod files;
mod harvest;
mod http;
mod import;
mod interrupt;
mod limits;
mod logging;
mod mail;
mod oai;
mod post_harvest;
mod progress;
mod rules;
mod scolomfr;
mod settings;
mod store;
#[cfg(test)]
mod testing;
mod text;
mod thumbnails;

use std::io::ErrorKind;
use std::process::ExitCode;

use crate::cli::Exit;

fn main() -> ExitCode {
    let exit = cli::run().unwrap_or_else(|error| {
        // The reader of a pipe, such as `head`, has had enough.
        if error
            .downcast_ref::<std::io::Error>()
            .is_some_and(|error| error.kind() == ErrorKind::BrokenPipe)
        {
            return Exit::Failed;
        }
        cli::complain("error", format!("{error:#}"));
        Exit::for_error(&error)
    });
    ExitCode::from(exit as u8)
}
