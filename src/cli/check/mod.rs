//! `check (FILE | DIR | OAI-URL)...`

mod output;

use std::collections::HashSet;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use anyhow::Result;
use itertools::Itertools;

use super::{Exit, complain_in_french, is_closed_pipe, print_json};
use crate::jobs::check::{CheckOutcome, Checker, Input, Profile, Thumbnails, report};
use crate::jobs::runtime::{judging, start};
use crate::rules::Reference;
use crate::settings::{PartialSettings, Settings};
use crate::store::{Db, Mode};
use crate::support::file_error::{Action, in_french};
use crate::support::files;
use crate::thumbnails::Recipe;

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

    /// Exit 1 on a warning too, though not on advice
    #[arg(long)]
    strict: bool,

    /// Fetch the covers of the accepted notices, and write their thumbnails in this folder
    #[arg(long, value_name = "DIR", conflicts_with = "mlr")]
    thumbnails: Option<PathBuf>,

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
            complain_in_french("erreur", in_french(&error));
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

    let mut failures = Vec::new();
    let inputs = inputs(&options.inputs, &mut failures);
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
    let thumbnails = options
        .thumbnails
        .as_deref()
        .map(|dir| thumbnails(&partial, dir));
    let thumbnails = thumbnails.transpose()?;
    let mut checker = checker(config, &partial, profile)?;
    for input in &inputs {
        if let Err(error) = checker.read(input) {
            fail(&mut failures, &error);
        }
    }
    let is_one_file = matches!(&options.inputs[..], [path] if path.exists() && !path.is_dir());
    let (mut outcome, finished) = checker.finish(!is_one_file, thumbnails.as_ref());
    if let Err(error) = finished {
        fail(&mut failures, &error);
    }
    outcome.failures = failures;

    if options.json {
        print_json(&outcome)?;
    } else {
        output::print(&outcome, profile, options.thumbnails.as_deref())?;
    }
    if let Some(page) = &options.report {
        write_page(page, options, profile, &outcome)?;
    }
    let has_faults = outcome.errors > 0 || (options.strict && outcome.warnings > 0);
    Ok(Exit::failed_if(has_faults || !outcome.failures.is_empty()))
}

fn thumbnails<'a>(partial: &PartialSettings, dir: &'a Path) -> Result<Thumbnails<'a>> {
    let settings = partial
        .pictures
        .as_ref()
        .map_err(|error| partial.wrong(error))?;
    let recipe = Recipe::load(settings).map_err(|error| partial.wrong(&error))?;
    Ok(Thumbnails { dir, recipe })
}

/// The inputs that the arguments stand for, each once.
fn inputs(arguments: &[PathBuf], failures: &mut Vec<String>) -> Vec<Input> {
    let mut inputs = Vec::new();
    for argument in arguments {
        match Input::expand(argument) {
            Ok(found) => inputs.extend(found),
            Err(error) => fail(failures, &error),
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

fn write_page(
    path: &Path,
    options: &Options,
    profile: Profile,
    outcome: &CheckOutcome,
) -> Result<()> {
    let mut names = options.inputs.iter().map(|argument| Input::shown(argument));
    let first = names.by_ref().take(5).join(", ");
    let names = first + names.next().map_or("", |_| ", …");
    let html = report::html(&names, profile, outcome, options.thumbnails.is_some())?;
    // A rename would replace a link or a device, such as /dev/stdout.
    if path.symlink_metadata().is_ok_and(|it| !it.is_file()) {
        std::fs::write(path, html).map_err(Action::Write.failed_on(path))?;
    } else {
        files::write(path, html.as_bytes(), files::PUBLIC)?;
    }
    if !options.json {
        say!("Rapport écrit dans {}", path.display());
    }
    Ok(())
}

/// Without a database, the reference rows are those that `migrate` would write.
fn checker<'a>(
    config: Option<&Path>,
    partial: &'a PartialSettings,
    profile: Profile,
) -> Result<Checker<'a>> {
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
    Checker::new(judge, db, &partial.http, profile)
}

fn fail(failures: &mut Vec<String>, error: &anyhow::Error) {
    let text = in_french(error);
    complain_in_french("erreur", &text);
    failures.push(text);
}
