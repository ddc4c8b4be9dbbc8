//! Arguments, dispatch and exit codes. Each command has a module.
//!
//! A module holds its command's options and a `run`, which calls a job of `jobs/`, prints the
//! result and returns an [`Exit`]. An error that `run` returns is printed once, here, and decides
//! the exit code.

/// `println!` that returns an error instead of panicking, and keeps outside text on one line.
macro_rules! say {
    () => { say!("") };
    ($($argument:tt)+) => {
        std::io::Write::write_fmt(
            &mut std::io::stdout(),
            format_args!("{}\n", $crate::support::text::one_line(&format!($($argument)+))),
        )?
    };
}

mod author;
mod check;
mod compare;
mod dcp;
mod demo;
mod explain;
mod export;
mod harvest;
mod import;
mod list;
mod manual;
mod migrate;
mod night;
mod notify;
mod post_harvest;
mod prune_logs;
mod report;
mod repository;
mod reset;
mod selection;
mod show;
mod standardise;
mod status;
mod test;
mod transfer;
mod vocab;

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::error::ErrorKind;
use clap::{CommandFactory, Parser, Subcommand};

use crate::diagnostics::{Code, Diagnostic};
use crate::jobs::runtime::logging::LogName;
pub use crate::jobs::runtime::logging::complain;
use crate::jobs::runtime::{enforcement, start};
use crate::settings::{PartialSettings, Settings};
use crate::store::Db;

const EXIT_CODES: &str = "Exit status:
  0  done; a harvest that rejected notices or missed thumbnails is done
  1  the job failed or a mail was not sent; check, compare or test found a fault
  2  wrong usage
  3  could not start (MM-00 to MM-04)
  4  already running";

/// Harvests ScoLOMFR notices from OAI-PMH repositories into the GAR's database
#[derive(Parser)]
#[command(version, arg_required_else_help = true, after_help = EXIT_CODES, max_term_width = 110)]
struct Cli {
    /// Harvest the repository that has this code
    #[arg(long, value_name = "CODE")]
    harvest: Option<String>,

    #[command(flatten)]
    harvesting: harvest::Options,

    /// Remove all that was harvested from the repository, and keep its configuration
    #[arg(long, value_name = "CODE", conflicts_with = "harvest")]
    reset: Option<String>,

    /// The properties file [default: $GARHARVEST_CONF]
    #[arg(long, value_name = "FILE", global = true)]
    config: Option<PathBuf>,

    #[command(subcommand)]
    command: Option<Command>,
}

#[derive(Subcommand)]
enum Command {
    /// Harvest every repository, then make the thumbnails, run the batch and send the mails
    Night(night::Options),
    /// Say whether a resource is served, why not, and what has happened to it
    Show(show::Options),
    /// List resources: who receives an attribute, what is not served, what has changed
    List(list::Options),
    /// Harvest one repository
    Harvest(harvest::Subcommand),
    /// Remove all that was harvested from a repository, and keep its configuration
    Reset(reset::Options),
    /// Check the installation, without sending any mail
    Test,
    /// Make the GAR's thumbnails from the publishers' pictures
    Standardise(standardise::Options),
    /// Check links, raise attribute requests, write the CAS registry and purge
    PostHarvest(post_harvest::Options),
    /// Mail the GAR's managers
    #[command(subcommand)]
    Notify(notify::Command),
    /// Remove the old logs of log.dir
    PruneLogs(prune_logs::Options),
    /// Decide on requests for personal-data attributes
    #[command(subcommand)]
    Dcp(dcp::Command),
    /// Move resources to another repository or publisher, with all that they have
    Transfer(transfer::Options),
    /// Add publishers, platforms, subscriptions or grants from a CSV file
    Import(import::Options),
    /// Say how the stored notices differ from what a harvest would make of their XML
    Compare(compare::Options),
    /// Create or upgrade the tables, or adopt those of the Java harvester
    Migrate(migrate::Options),
    /// Manage the ScoLOMFR vocabularies
    #[command(subcommand)]
    Vocab(vocab::Command),
    /// Declare, change, remove, list, pause or resume repositories
    #[command(subcommand)]
    Repository(repository::Command),
    /// Apply the harvest's schema and rules to notices, before they are published
    Check(check::Options),
    /// Say what an MM code means and how to mend it
    Explain(explain::Options),
    /// Show each repository's last run and lock, or why one's notices are rejected
    Status(status::Options),
    /// Write one HTML file for a publisher: totals, faults and catalogue
    Report(report::Options),
    /// Write the notices as MLR, or the grants as CSV
    Export(export::Options),
    /// Run a whole night on a sample repository, with no set-up
    Demo(demo::Options),
    /// Print the completion script for a shell
    Completions { shell: clap_complete::Shell },
    /// Print the manual page
    Man,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Exit {
    Done = 0,
    Failed = 1,
    WrongUsage = 2,
    CannotStart = 3,
    AlreadyRunning = 4,
}

impl Exit {
    pub fn for_error(error: &anyhow::Error) -> Self {
        match start::refusal(error) {
            Some(Code::AlreadyRunning) => Self::AlreadyRunning,
            Some(_) => Self::CannotStart,
            None => Self::Failed,
        }
    }

    fn failed_if(failed: bool) -> Self {
        if failed { Self::Failed } else { Self::Done }
    }

    /// Prints the errors of a job that went to its end.
    fn after<'a>(errors: impl IntoIterator<Item = &'a Diagnostic>) -> Self {
        Self::failed_if(
            errors
                .into_iter()
                .inspect(|error| complain("error", error))
                .count()
                > 0,
        )
    }
}

/// The reader of our output, such as `head`, has had enough.
pub fn is_closed_pipe(error: &anyhow::Error) -> bool {
    error
        .downcast_ref::<std::io::Error>()
        .is_some_and(|error| error.kind() == std::io::ErrorKind::BrokenPipe)
}

/// French puts a space before the colon.
fn complain_in_french(kind: &str, message: impl std::fmt::Display) {
    complain(&format!("{kind} "), message);
}

fn wrong_usage(message: &str) -> ! {
    Cli::command()
        .error(ErrorKind::ArgumentConflict, message)
        .exit()
}

fn print_json(value: &impl serde::Serialize) -> Result<()> {
    let mut out = std::io::BufWriter::with_capacity(1 << 16, std::io::stdout().lock());
    serde_json::to_writer_pretty(&mut out, value).map_err(std::io::Error::from)?;
    writeln!(out)?;
    Ok(out.flush()?)
}

pub fn run() -> Result<Exit> {
    let mut cli = match Cli::try_parse() {
        Ok(cli) => cli,
        Err(error) if error.kind() == ErrorKind::DisplayVersion => return version(),
        Err(error) => error.exit(),
    };
    let config = cli.config.take();
    let command = cli.into_command();
    let log = command.log();
    dispatch(config.as_deref(), command).inspect_err(|error| {
        if let Some(log) = log {
            start::log_early_refusal(config.as_deref(), &log, error);
        }
    })
}

/// `--version` ends the reading of the line, so whatever else is on it does not run.
fn version() -> Result<Exit> {
    let mut words = std::env::args_os().skip(1);
    let mut count = 0;
    while let Some(word) = words.next() {
        // A wrapper script may give `--config` to every command.
        if word == "--config" {
            words.next();
        } else if !word.as_encoded_bytes().starts_with(b"--config=") {
            count += 1;
        }
    }
    if count > 1 {
        complain(
            "warning",
            "--version only prints the version; the rest of the line does nothing",
        );
    }
    say!("{}", Cli::command().render_version().trim_end());
    Ok(Exit::Done)
}

impl Cli {
    /// Turns `--harvest` and `--reset` into their commands. A harvest's flag before a command's name is
    /// refused, so that `--dry-run post-harvest` never runs for real. clap's `requires` cannot do this:
    /// it is waived as soon as an argument that conflicts with the required one is given.
    fn into_command(self) -> Command {
        let flags = self.harvesting;
        match (self.harvest, self.reset, self.command) {
            (Some(code), None, None) => Command::Harvest(harvest::Subcommand {
                code,
                options: flags,
            }),
            (None, Some(code), None) => {
                // Operators' scripts may give these, since a release took them.
                for flag in flags.for_a_harvest_only() {
                    complain("warning", format!("{flag} does nothing with --reset"));
                }
                Command::Reset(reset::Options {
                    code,
                    dry_run: flags.dry_run,
                })
            }
            (None, None, Some(command)) if flags == harvest::Options::default() => command,
            (None, None, Some(_)) => wrong_usage(
                "--full, --allow-mass-missing and --json go with --harvest, and --dry-run with \
                 --harvest or --reset; a command's own options follow its name",
            ),
            _ => wrong_usage("give one of --harvest CODE, --reset CODE, --version or a command"),
        }
    }
}

impl Command {
    /// The log that the job would open.
    fn log(&self) -> Option<LogName> {
        match self {
            Self::Standardise(options) => Some(LogName::standardise(
                options.code.as_deref().unwrap_or("tous"),
            )),
            Self::Harvest(command) => {
                (!command.options.dry_run).then(|| LogName::harvest(&command.code))
            }
            Self::Reset(options) => (!options.dry_run).then(|| LogName::harvest(&options.code)),
            Self::Night(_) => Some(LogName::night()),
            Self::PostHarvest(options) => (!options.dry_run).then(LogName::post_harvest),
            Self::Notify(_) => Some(LogName::notify()),
            _ => None,
        }
    }
}

fn dispatch(config: Option<&Path>, command: Command) -> Result<Exit> {
    let settings = || -> Result<Settings> {
        let settings = Settings::load(config)?;
        settings
            .warnings
            .iter()
            .for_each(|warning| complain("warning", warning));
        Ok(settings)
    };
    let partial = || -> Result<PartialSettings> {
        let partial = PartialSettings::load(config)?;
        partial
            .warnings
            .iter()
            .for_each(|warning| complain("warning", warning));
        Ok(partial)
    };
    match command {
        Command::Test => test::run(&Settings::load(config)?),
        Command::Standardise(options) => standardise::run(&settings()?, &options),
        Command::PostHarvest(options) => post_harvest::run(settings()?, &options),
        Command::Night(options) => night::run(&settings()?, &options),
        Command::Show(options) => show::run(&settings()?, &options),
        Command::List(options) => list::run(&settings()?, &options),
        Command::Harvest(command) => harvest::run(&settings()?, &command.code, &command.options),
        Command::Reset(options) => reset::run(&settings()?, &options),
        Command::Notify(command) => notify::run(&settings()?, &command),
        Command::PruneLogs(options) => prune_logs::run(&settings()?, &options),
        Command::Dcp(command) => dcp::run(&settings()?, &command),
        Command::Transfer(options) => transfer::run(&settings()?, &options),
        Command::Import(options) => import::run(&settings()?, &options),
        Command::Compare(options) => compare::run(&settings()?, &options),
        Command::Migrate(options) => migrate::run(&settings()?, &options),
        Command::Vocab(command) => vocab::run(config, &partial()?, command),
        Command::Repository(command) => repository::run(&settings()?, command),
        Command::Check(options) => check::run(config, &options),
        Command::Explain(options) => explain::run(&options),
        Command::Status(options) => status::run(&settings()?, &options),
        Command::Report(options) => report::run(&settings()?, options),
        Command::Export(options) => export::run(&settings()?, &options),
        Command::Completions { shell } => manual::completions(shell),
        Command::Man => manual::man(),
        Command::Demo(options) => demo::run(options),
    }
}

/// Has the registry's files carry a decision that is stored, and prints the lines that tell of it.
fn follow_decisions(settings: &Settings, db: &mut Db, lines: &[String]) -> Result<Exit> {
    // The files come first, since printing fails when a pipe is closed.
    let enforced = enforcement::follow(db, &settings.registry);
    for line in lines {
        say!("{line}");
    }
    enforced.context(
        "the decision is stored, but CAS's files do not carry it yet; the next post-harvest mends them",
    )?;
    Ok(Exit::Done)
}
