//! `explain [CODE]`, and `docs/rules.md` from the same registry.

use anyhow::Result;

use super::Exit;
use crate::diagnostics::{Code, Rule};
use crate::mlr::{REQUIREMENTS, Requirement};

#[derive(clap::Args)]
pub struct Options {
    /// Such as MM-25, or DES0400 from `check --mlr` [default: list them all]
    code: Option<Subject>,

    /// Print every code as Markdown
    #[arg(long, conflicts_with = "code")]
    markdown: bool,
}

#[derive(Clone)]
enum Subject {
    Gar(Code),
    Mlr(&'static Requirement),
}

impl std::str::FromStr for Subject {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let found = REQUIREMENTS
            .iter()
            .find(|requirement| requirement.code.eq_ignore_ascii_case(text.trim()));
        found.map_or_else(
            || text.parse().map(Self::Gar),
            |requirement| Ok(Self::Mlr(requirement)),
        )
    }
}

pub fn run(options: &Options) -> Result<Exit> {
    match options.code {
        Some(Subject::Gar(code)) => explain(code, "")?,
        Some(Subject::Mlr(Requirement {
            code,
            message,
            remedy,
            ..
        })) => {
            say!("{code} (error)");
            let about = "A requirement of the ISO/IEC 19788-3 basic profile, \
                which `check --mlr` applies. The GAR's harvest does not.";
            for paragraph in [
                &format!("> {message}"),
                about,
                &format!("To mend it: {remedy}"),
            ] {
                say!();
                say!("{paragraph}");
            }
        }
        None if options.markdown => markdown()?,
        None => {
            for code in Code::ALL {
                say!(
                    "{code}  {:7}  {}",
                    code.rule().severity,
                    code.rule().message
                );
            }
            for Requirement { code, message, .. } in &REQUIREMENTS {
                say!("{code}  error    MLR: {message}");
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
    say!("Advice is shown by `check`, `report` and `show`, and changes nothing.");
    say!("Codes up to MM-60 are the GAR specification's; those from MM-70 are garharvest's own.");
    say!("Messages and remedies are in French, as publishers receive them.");
    for code in Code::ALL {
        say!();
        explain(*code, "## ")?;
    }
    Ok(())
}
