//! `explain [CODE]`, and `docs/rules.md` from the same registry.

use anyhow::Result;

use super::Exit;
use crate::diagnostics::{Code, Rule};

#[derive(clap::Args)]
pub struct Options {
    /// Such as MM-25 [default: list them all]
    code: Option<Code>,

    /// Print every code as Markdown
    #[arg(long, conflicts_with = "code")]
    markdown: bool,
}

pub fn run(options: &Options) -> Result<Exit> {
    match options.code {
        Some(code) => explain(code, "")?,
        None if options.markdown => markdown()?,
        None => {
            for code in Code::ALL {
                say!(
                    "{code}  {:7}  {}",
                    code.rule().severity,
                    code.rule().message
                );
            }
        }
    }
    Ok(Exit::Done)
}

fn explain(code: Code, heading: &str) -> Result<()> {
    let Rule {
        severity,
        message,
        about,
        remedy,
        ..
    } = code.rule();
    say!("{heading}{code} ({severity})");
    for paragraph in [
        format!("> {message}"),
        about.to_string(),
        format!("To mend it: {remedy}"),
    ] {
        say!();
        say!("{paragraph}");
    }
    Ok(())
}

fn markdown() -> Result<()> {
    say!("# Rules");
    say!();
    say!("Written by `garharvest explain --markdown` from `src/diagnostics/registry.rs`.");
    say!();
    say!(
        "An error rejects a notice or fails a job. A warning is logged and mailed. A note is only logged."
    );
    say!("Codes up to MM-60 are the GAR specification's; those from MM-70 are garharvest's own.");
    say!("Messages and remedies are in French, as publishers receive them.");
    for code in Code::ALL {
        say!();
        explain(*code, "## ")?;
    }
    Ok(())
}
