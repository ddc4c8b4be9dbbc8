//! `repository (add | set | remove | list | pause | resume)`

use anyhow::Result;

use super::{Exit, print_json};
use crate::jobs::repository::{self, Declaration, Values};
use crate::jobs::runtime::start;
use crate::settings::Settings;
use crate::store::Mode;
use crate::store::repositories::declared::{Harvesting, Repository};
use crate::support::RepositoryCode;
use crate::support::urls;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Declare a repository, asking it for what the options leave out
    Add(Box<Addition>),
    /// Change what the options give, and nothing else
    Set {
        code: String,
        #[command(flatten)]
        changes: Box<Changes>,
        /// Do not try a new URL, prefix or set on the repository
        #[arg(long)]
        offline: bool,
    },
    /// Remove a repository that has no notice; `reset` removes its notices
    Remove { code: String },
    /// List the declared repositories
    List {
        /// Print them as a JSON array
        #[arg(long)]
        json: bool,
    },
    /// Leave a repository out of `night` and of `status --check`; its notices stay
    Pause { code: String },
    /// Bring a paused repository back
    Resume { code: String },
}

#[derive(clap::Args)]
pub struct Addition {
    /// A short name for commands and folders: letters, digits, _, - and dots
    code: RepositoryCode,
    /// Its OAI-PMH base URL, which may hold user:password@
    url: String,
    /// [default: its repositoryName]
    #[arg(long)]
    name: Option<String>,
    /// The metadataPrefix [default: its LOM format]
    #[arg(long)]
    prefix: Option<String>,
    /// Harvest this set only
    #[arg(long)]
    set: Option<String>,
    /// Harvest only what has changed, instead of everything each time
    #[arg(long)]
    incremental: bool,
    /// Who gets the harvest reports [default: its adminEmail]
    #[arg(long)]
    email: Option<String>,
    /// The manager's name
    #[arg(long)]
    manager: Option<String>,
    /// The manager's telephone number
    #[arg(long)]
    phone: Option<String>,
    /// Declare anew a repository that has this code; its notices stay
    #[arg(long)]
    replace: bool,
    /// Do not contact the repository
    #[arg(long, requires_all = ["prefix", "email"])]
    offline: bool,
}

impl From<Addition> for Declaration {
    fn from(options: Addition) -> Self {
        Self {
            code: options.code,
            values: Values {
                url: Some(options.url),
                name: options.name,
                prefix: options.prefix,
                set: options.set,
                mode: options.incremental.then_some(Harvesting::Incremental),
                email: options.email,
                manager: options.manager,
                phone: options.phone,
            },
            replace: options.replace,
            offline: options.offline,
        }
    }
}

#[derive(clap::Args)]
#[group(required = true, multiple = true)]
pub struct Changes {
    /// Its OAI-PMH base URL, which may hold user:password@
    #[arg(long)]
    url: Option<String>,
    /// The name that reports show
    #[arg(long)]
    name: Option<String>,
    /// The metadataPrefix
    #[arg(long)]
    prefix: Option<String>,
    /// Harvest this set only
    #[arg(long)]
    set: Option<String>,
    /// Harvest the whole repository, and no longer one set
    #[arg(long, conflicts_with = "set")]
    no_set: bool,
    /// Harvest only what has changed
    #[arg(long)]
    incremental: bool,
    /// Harvest everything each time
    #[arg(long, conflicts_with = "incremental")]
    full: bool,
    /// Who gets the harvest reports
    #[arg(long)]
    email: Option<String>,
    /// The manager's name
    #[arg(long)]
    manager: Option<String>,
    /// The manager's telephone number
    #[arg(long)]
    phone: Option<String>,
}

impl From<Changes> for Values {
    fn from(changes: Changes) -> Self {
        let incremental = changes.incremental.then_some(Harvesting::Incremental);
        Self {
            url: changes.url,
            name: changes.name,
            prefix: changes.prefix,
            set: changes.set.or(changes.no_set.then(String::new)),
            mode: incremental.or(changes.full.then_some(Harvesting::Full)),
            email: changes.email,
            manager: changes.manager,
            phone: changes.phone,
        }
    }
}

pub fn run(settings: &Settings, command: Command) -> Result<Exit> {
    let mode = match command {
        Command::List { .. } => Mode::ReadPrimary,
        _ => Mode::ReadWrite,
    };
    let mut db = start::database(settings, mode)?;
    match command {
        Command::Add(addition) => {
            let new = repository::add(&mut db, settings, (*addition).into())?;
            show(&new)?;
            say!(
                "declared; harvest it with `garharvest --harvest {}`",
                new.code
            );
        }
        Command::Set {
            code,
            changes,
            offline,
        } => {
            let old = start::repository(settings, &mut db, &code)?;
            show(&repository::set(
                &mut db,
                settings,
                old,
                (*changes).into(),
                offline,
            )?)?;
        }
        Command::Remove { code } => {
            let found = start::repository(settings, &mut db, &code)?;
            repository::remove(&mut db, settings, &found)?;
            say!("{code}: removed");
        }
        Command::Pause { code } => {
            let id = start::repository(settings, &mut db, &code)?.id;
            db.write(|tx| tx.pause(id))?;
            say!("{code}: paused; `night` leaves it out");
        }
        Command::Resume { code } => {
            let id = start::repository(settings, &mut db, &code)?.id;
            db.write(|tx| tx.resume(id))?;
            say!("{code}: resumed");
        }
        Command::List { json: true } => {
            print_json(&db.repositories()?.iter().map(as_json).collect::<Vec<_>>())?
        }
        Command::List { json: false } => {
            let repositories = db.repositories()?;
            repositories.iter().try_for_each(show)?;
            if repositories.is_empty() {
                say!("{NONE_YET}");
            }
        }
    }
    Ok(Exit::Done)
}

pub const NONE_YET: &str = "no repository yet; see `garharvest repository add --help`";

fn show(repository: &Repository) -> Result<()> {
    let Repository {
        code,
        name,
        prefix,
        mode,
        granularity,
        manager_email,
        ..
    } = repository;
    let set = repository
        .set()
        .map(|set| format!(", set {set}"))
        .unwrap_or_default();
    say!("{code}: {name}");
    say!(
        "  {} (prefix {prefix}{set}), {mode}, {granularity}, reports to {manager_email}",
        urls::shown(&repository.url)
    );
    Ok(())
}

fn as_json(repository: &Repository) -> serde_json::Value {
    serde_json::json!({
        "code": repository.code,
        "email": repository.manager_email,
        "granularity": repository.granularity.to_string(),
        "mode": repository.mode.to_string(),
        "name": repository.name,
        "prefix": repository.prefix,
        "set": repository.set(),
        "url": urls::shown(&repository.url),
    })
}
