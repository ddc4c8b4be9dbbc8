//! `check (FILE | DIR | OAI-URL)...`

use std::collections::HashSet;
use std::path::PathBuf;

use anyhow::Result;
use serde::Serialize;

use super::{Exit, complain, print_json};
use crate::diagnostics::Severity;
use crate::jobs::check::{Checked, Checker, Finding, Input, Profile};
use crate::jobs::common::{judging, start};
use crate::rules::Reference;
use crate::settings::{JudgingSettings, Settings};
use crate::store::{Db, Mode};

#[derive(clap::Args)]
pub struct Options {
    /// A notice, a folder of notices, or a repository's URL, which may give metadataPrefix and set
    #[arg(required = true, value_name = "FILE | DIR | OAI-URL")]
    inputs: Vec<PathBuf>,

    /// Print the result as JSON
    #[arg(long)]
    json: bool,

    /// Check the ISO/IEC 19788-3 basic profile instead of the GAR's rules
    #[arg(long)]
    mlr: bool,
}

#[derive(Default, Serialize)]
struct Outcome {
    checked: usize,
    rejected: usize,
    errors: usize,
    warnings: usize,
    /// Inputs that could not be read to their end.
    failures: Vec<String>,
    not_applied: Vec<String>,
    notices: Vec<Checked>,
}

pub fn run(settings: Option<&Settings>, options: &Options) -> Result<Exit> {
    let mut checker = checker(
        settings,
        if options.mlr {
            Profile::Mlr
        } else {
            Profile::Gar
        },
    )?;
    let declared = checker
        .db
        .as_mut()
        .map(Db::repositories)
        .transpose()?
        .unwrap_or_default();
    let http = settings.map(|settings| settings.http).unwrap_or_default();
    let mut outcome = Outcome {
        not_applied: checker.not_applied(),
        ..Outcome::default()
    };
    let mut seen = HashSet::new();
    for argument in &options.inputs {
        let inputs = Input::expand(argument).unwrap_or_else(|error| {
            outcome.fail(&error);
            Vec::new()
        });
        for input in inputs.iter().filter(|input| seen.insert(input.identity())) {
            let read = input.each(http, &declared, &mut |item| {
                checker
                    .check(&item)?
                    .map_or(Ok(()), |checked| outcome.add(checked, options))
            });
            match read {
                Err(error) if super::is_closed_pipe(&error) => return Err(error),
                Err(error) => outcome.fail(&error),
                Ok(()) => {}
            }
        }
    }
    let Outcome {
        checked,
        rejected,
        errors,
        warnings,
        ..
    } = outcome;
    if options.json {
        print_json(&outcome)?;
    } else {
        say!(
            "{checked} notice(s) checked, {rejected} rejected: {errors} error(s), {warnings} warning(s)"
        );
        for rules in &outcome.not_applied {
            say!("not applied: {rules}");
        }
    }
    Ok(Exit::failed_if(errors > 0 || !outcome.failures.is_empty()))
}

/// Without settings, the reference rows are those that `migrate` would write.
fn checker(settings: Option<&Settings>, profile: Profile) -> Result<Checker> {
    if let Some(settings) = settings.filter(|_| profile == Profile::Gar) {
        let mut db = start::database(settings, Mode::ReadOnly)?;
        return Ok(Checker::new(
            start::judge(settings, &mut db)?,
            Some(db),
            profile,
        ));
    }
    let reference = Reference {
        publishers: None,
        ..Db::blank()?.reference()?
    };
    Ok(Checker::new(
        judging::load(&JudgingSettings::default(), reference)?,
        None,
        profile,
    ))
}

impl Outcome {
    fn fail(&mut self, error: &anyhow::Error) {
        complain("error", format!("{error:#}"));
        self.failures.push(format!("{error:#}"));
    }

    fn add(&mut self, checked: Checked, options: &Options) -> Result<()> {
        let count = |severity| {
            checked
                .diagnostics
                .iter()
                .filter(|finding| finding.severity == severity)
                .count()
        };
        self.checked += 1;
        self.rejected += usize::from(!checked.accepted);
        self.errors += count(Severity::Error);
        self.warnings += count(Severity::Warning);
        if options.json {
            self.notices.push(checked);
            return Ok(());
        }
        let source = &checked.source;
        if let Some(stored) = &checked.replaces {
            say!(
                "{source}: note: taken for a new version of the stored {stored}, which has its identifier"
            );
        }
        for Finding {
            code,
            severity,
            line,
            message,
            source_line,
            remedy,
        } in &checked.diagnostics
        {
            say!("{source}:{line}: {severity}[{code}]: {message}");
            say!("{line:>6} | {source_line}");
            say!("{:6} = {remedy}", "");
            say!();
        }
        Ok(())
    }
}
