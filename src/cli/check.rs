//! `check (FILE | DIR | OAI-URL)...`

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use anyhow::Result;
use serde::Serialize;

use super::{Exit, complain, print_json};
use crate::diagnostics::Severity;
use crate::jobs::check::{Checked, Checker, Finding, Input, Profile};
use crate::jobs::common::{judging, start};
use crate::rules::Reference;
use crate::settings::{PartialSettings, Settings};
use crate::store::{Db, Mode};
use crate::support::text::plural::en;

const PARTNER_NOTE: &str =
    "the partner platform does not require the validation date; --partner checks as it does";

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

    /// Validate with this official scolomfr.xsd [default: $GARHARVEST_SCOLOMFR_XSD, else the built-in schema]
    #[arg(long, value_name = "FILE")]
    xsd: Option<PathBuf>,

    /// Check as the partner platform does, which does not require the validation date
    #[arg(long)]
    partner: bool,
}

#[derive(Default, Serialize)]
struct Outcome {
    checked: usize,
    rejected: usize,
    errors: usize,
    warnings: usize,
    advice: usize,
    /// Inputs that could not be read to their end.
    failures: Vec<String>,
    not_applied: Vec<String>,
    notices: Vec<Checked>,
    #[serde(skip)]
    lacks_validation_date: bool,
}

pub fn run(config: Option<&Path>, mut partial: PartialSettings, options: &Options) -> Result<Exit> {
    let judging = &mut partial.judging;
    judging.xsd = options.xsd.clone().or(judging.xsd.take());
    judging.validity_years.take_if(|_| options.partner);
    let mut checker = checker(
        config,
        &partial,
        if options.mlr {
            Profile::Mlr
        } else {
            Profile::Gar
        },
    )?;
    let http = &partial.http;
    let declared = checker
        .db
        .as_mut()
        .map(Db::repositories)
        .transpose()?
        .unwrap_or_default();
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
        advice,
        ..
    } = outcome;
    if options.json {
        print_json(&outcome)?;
    } else {
        say!(
            "{} checked, {rejected} rejected: {}, {}{}",
            en(checked, "notice~"),
            en(errors, "error~"),
            en(warnings, "warning~"),
            if advice > 0 {
                format!(", {}", en(advice, "piece~ of advice"))
            } else {
                String::new()
            }
        );
        if outcome.lacks_validation_date {
            say!("note: {PARTNER_NOTE}");
        }
        for rules in &outcome.not_applied {
            say!("not applied: {rules}");
        }
    }
    Ok(Exit::failed_if(errors > 0 || !outcome.failures.is_empty()))
}

/// Without a database, the reference rows are those that `migrate` would write.
fn checker(config: Option<&Path>, partial: &PartialSettings, profile: Profile) -> Result<Checker> {
    let (reference, db) = if partial.has_database && profile == Profile::Gar {
        let settings = Settings::load(config)?;
        let mut db = start::database(&settings, Mode::ReadOnly)?;
        (
            db.reference()
                .map_err(|error| start::no_database(&settings, &error))?,
            Some(db),
        )
    } else {
        (
            Reference {
                publishers: None,
                ..Db::initial_reference()?
            },
            None,
        )
    };
    let judge =
        judging::load(&partial.judging, reference).map_err(|error| partial.wrong(&error))?;
    Ok(Checker::new(judge, db, profile))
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
        self.advice += count(Severity::Advice);
        self.lacks_validation_date |= checked.lacks_validation_date;
        if options.json {
            self.notices.push(checked);
            return Ok(());
        }
        let source = &checked.source;
        if let Some(stored) = &checked.replaces {
            say!(
                "{source}: note: taken for a new version of the stored {stored}, \
                 which has its identifier"
            );
        }
        for (name, codes) in [
            ("attributs lus", &checked.attributes),
            ("attributs de famille lus", &checked.family_attributes),
        ] {
            if !codes.is_empty() && !options.mlr {
                say!("{source}: note: {name} : {}", codes.join(", "));
            }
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
