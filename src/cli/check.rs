//! `check (FILE | DIR | OAI-URL)...`

use std::collections::HashSet;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use itertools::Itertools;

use super::{Exit, complain_in_french, is_closed_pipe, print_json};
use crate::jobs::check::{CheckOutcome, Checked, Checker, Finding, Input, Profile, report};
use crate::jobs::runtime::{judging, start};
use crate::rules::Reference;
use crate::settings::{PartialSettings, Settings};
use crate::store::{Db, Mode};
use crate::support::files;
use crate::support::text::french;
use crate::support::text::plural::fr;

const PARTNER_NOTE: &str =
    "La plateforme partenaires n'exige pas la date de validation : --partner vérifie comme elle.";

#[derive(clap::Args)]
pub struct Options {
    /// A notice, a saved OAI-PMH response, a folder of them, or a repository's URL, which may give metadataPrefix and set
    #[arg(required = true, value_name = "FILE | DIR | OAI-URL")]
    inputs: Vec<PathBuf>,

    /// Print the result as JSON
    #[arg(long)]
    json: bool,

    /// Also write the result as a page, like that of `report`
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,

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

/// A publisher reads even the error that ends the command, so it is printed here, in French.
pub fn run(config: Option<&Path>, options: &Options) -> Result<Exit> {
    match check(config, options) {
        Err(error) if !is_closed_pipe(&error) => {
            complain_in_french("erreur", french::error(&error));
            Ok(Exit::for_error(&error))
        }
        result => result,
    }
}

fn check(config: Option<&Path>, options: &Options) -> Result<Exit> {
    let mut partial = PartialSettings::load(config)?;
    for warning in &partial.warnings {
        complain_in_french("avertissement", warning);
    }
    let judging = &mut partial.judging;
    judging.xsd = options.xsd.clone().or(judging.xsd.take());
    judging.validity_years.take_if(|_| options.partner);

    let mut outcome = CheckOutcome::default();
    let inputs = inputs(&options.inputs, &mut outcome);
    if let Some(page) = &options.report {
        let files = inputs.iter().filter_map(|input| match input {
            Input::File(path) => Some(path.clone()),
            Input::Repository(_) => None,
        });
        let settings = [Settings::locate(config), partial.judging.xsd.clone()];
        if let Some(why) = refusal(page, files.chain(settings.into_iter().flatten())) {
            complain_in_french("erreur", why);
            return Ok(Exit::WrongUsage);
        }
    }

    let profile = if options.mlr {
        Profile::Mlr
    } else {
        Profile::Gar
    };
    let mut checker = checker(config, &partial, profile)?;
    let declared = checker.db.as_mut().map(Db::repositories).transpose()?;
    let declared = declared.unwrap_or_default();
    for input in &inputs {
        let read = input.each(&partial.http, &declared, &mut |item| {
            let Some(checked) = checker.check(&item)? else {
                return Ok(());
            };
            outcome.count(&checked);
            if !options.json {
                print_notice(&checked, profile)?;
            }
            if options.json || options.report.is_some() {
                outcome.notices.push(checked);
            }
            Ok(())
        });
        match read {
            Err(error) if is_closed_pipe(&error) => return Err(error),
            Err(error) => fail(&mut outcome, &error),
            Ok(notes) => {
                for note in notes {
                    if !options.json {
                        say!("{}: note: {note}", input.name());
                    }
                    outcome.notes.push(format!("{} : {note}", input.name()));
                }
            }
        }
    }
    if outcome.checked > 0 {
        outcome.not_applied = checker.not_applied();
    }

    if options.json {
        print_json(&outcome)?;
    } else {
        print_summary(&outcome)?;
    }
    if let Some(page) = &options.report {
        let mut names = options.inputs.iter().map(|argument| Input::shown(argument));
        let first = names.by_ref().take(5).join(", ");
        let names = first + names.next().map_or("", |_| ", …");
        write_page(page, &report::html(&names, profile, &outcome)?)?;
        if !options.json {
            say!("Rapport écrit dans {}", page.display());
        }
    }
    Ok(Exit::failed_if(
        outcome.errors > 0 || !outcome.failures.is_empty(),
    ))
}

/// The inputs that the arguments stand for, each once.
fn inputs(arguments: &[PathBuf], outcome: &mut CheckOutcome) -> Vec<Input> {
    let mut inputs = Vec::new();
    for argument in arguments {
        match Input::expand(argument) {
            Ok(found) => inputs.extend(found),
            Err(error) => fail(outcome, &error),
        }
    }
    let mut seen = HashSet::new();
    inputs.retain(|input| seen.insert(input.identity()));
    inputs
}

/// Why the page may not be written there. In `--report *.xml`, the shell makes a notice the page.
fn refusal(page: &Path, mut inputs: impl Iterator<Item = PathBuf>) -> Option<String> {
    let identity = |path: &Path| path.metadata().ok().map(|it| (it.dev(), it.ino()));
    let why = if identity(page).is_some_and(|it| inputs.any(|input| identity(&input) == Some(it))) {
        "c'est l'un des fichiers à lire"
    } else if page.extension()?.eq_ignore_ascii_case("xml") {
        "un fichier .xml peut être une notice"
    } else {
        return None;
    };
    Some(format!(
        "le rapport ne sera pas écrit dans {} : {why} ; donnez par exemple --report rapport.html",
        page.display()
    ))
}

fn write_page(path: &Path, html: &str) -> Result<()> {
    // A rename would replace a link or a device, such as /dev/stdout.
    if path.symlink_metadata().is_ok_and(|it| !it.is_file()) {
        let written = std::fs::write(path, html);
        return written.with_context(|| format!("impossible d'écrire {}", path.display()));
    }
    files::write(path, html.as_bytes(), files::PUBLIC).map(drop)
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

fn fail(outcome: &mut CheckOutcome, error: &anyhow::Error) {
    let text = french::error(error);
    complain_in_french("erreur", &text);
    outcome.failures.push(text);
}

fn print_notice(checked: &Checked, profile: Profile) -> Result<()> {
    let source = &checked.source;
    let record = checked.record_in_file();
    let record = record.map_or(String::new(), |name| format!(" (enregistrement {name})"));
    for note in checked.notes().filter(|_| profile == Profile::Gar) {
        say!("{source}: note: {note}{record}");
    }
    for Finding {
        code,
        severity,
        line,
        message,
        source_line,
        remedy,
        ..
    } in &checked.diagnostics
    {
        say!("{source}:{line}: {severity}[{code}]: {message}{record}");
        if !source_line.is_empty() {
            say!("{line:>6} | {source_line}");
        }
        say!("{:6} = {remedy}", "");
        say!();
    }
    Ok(())
}

fn print_summary(outcome: &CheckOutcome) -> Result<()> {
    if outcome.checked == 0 {
        say!("Aucune notice n'a été vérifiée.");
        return Ok(());
    }
    let faults = [
        Some(fr(outcome.errors, "erreur~")),
        Some(fr(outcome.warnings, "avertissement~")),
        (outcome.advice > 0).then(|| fr(outcome.advice, "conseil~")),
    ];
    say!(
        "{}, {} : {}.",
        fr(outcome.checked, "notice~ vérifiée~"),
        fr(outcome.rejected, "rejetée~"),
        faults.into_iter().flatten().join(", ")
    );
    if outcome.lacks_validation_date {
        say!("{PARTNER_NOTE}");
    }
    if let Some(line) = outcome.not_applied_line() {
        say!("{line}");
    }
    Ok(())
}
