//! `repository (add | list)`

use anyhow::{Context, Result, bail, ensure};

use super::{Exit, complain, print_json, start};
use crate::discovery;
use crate::http::{Address, redact};
use crate::mail::addresses;
use crate::oai::{Client, Identity};
use crate::rules::Fatal;
use crate::settings::Settings;
use crate::store::Mode;
use crate::store::repositories::{Repository, RepositoryCode};
use crate::text::{one_line, shorten};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Declare a repository, asking it for what the options leave out
    Add(Box<Addition>),
    /// List the declared repositories
    List {
        /// Print them as a JSON array
        #[arg(long)]
        json: bool,
    },
}

#[derive(clap::Args)]
pub struct Addition {
    /// A short name for commands and folders: letters, digits, _ and -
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

pub fn run(settings: &Settings, command: Command) -> Result<Exit> {
    let mut db = start::database(settings, Mode::ReadWrite)?;
    match command {
        Command::Add(addition) => {
            let replace = addition.replace;
            let new = describe(settings, *addition)?;
            // Codes name folders, and an adopted collation may not tell cases apart.
            let is_same = |other: &&Repository| other.code.eq_ignore_ascii_case(&new.code);
            db.write(|tx| match tx.repositories()?.iter().find(is_same) {
                Some(old) if replace && old.code == new.code => tx.replace_repository(old.id, &new),
                Some(other) => bail!(
                    "the code {} is taken, by {}; --replace changes it",
                    other.code,
                    redact(&other.url)
                ),
                None => tx.add_repository(&new),
            })?;
            show(&new)?;
            say!(
                "declared; harvest it with `garharvest --harvest {}`",
                new.code
            );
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
        redact(&repository.url)
    );
    Ok(())
}

fn as_json(repository: &Repository) -> serde_json::Value {
    serde_json::json!({
        "code": repository.code,
        "name": repository.name,
        "url": redact(&repository.url),
        "prefix": repository.prefix,
        "set": repository.set(),
        "mode": repository.mode,
        "granularity": repository.granularity,
        "email": repository.manager_email,
    })
}

fn describe(settings: &Settings, mut addition: Addition) -> Result<Repository> {
    let address = Address::parse(&addition.url)?;
    let pasted = |name: &str| {
        address
            .url
            .query_pairs()
            .find(|(key, _)| key == name)
            .map(|(_, value)| value.into_owned())
    };
    addition.prefix = addition.prefix.or(pasted("metadataPrefix"));
    addition.set = addition.set.or(pasted("set"));
    let identity = if addition.offline {
        Identity::default()
    } else {
        ask(&Client::new(address, settings.http)?, &mut addition.prefix)?
    };
    if addition.incremental && identity.keeps_deletions == Some(false) {
        complain(
            "warning",
            "this repository may forget its deletions: only a harvest with --full will find vanished notices",
        );
    }
    let email = addition
        .email
        .or(identity.admin_email)
        .context("the repository gives no adminEmail; give --email")?;
    ensure!(
        !addresses(&email).is_empty(),
        "\"{email}\" is not a mail address; give --email"
    );
    let name = addition.name.or(identity
        .name
        .map(|name| shorten(&one_line(&name), 254).into_owned()));
    let name = name.unwrap_or_else(|| addition.code.to_string());
    let new = Repository {
        code: addition.code.to_string(),
        url: addition.url.trim().to_owned(),
        prefix: addition.prefix.unwrap_or_default(),
        set: addition.set.unwrap_or_default(),
        mode: if addition.incremental {
            "INCREMENTAL"
        } else {
            "FULL"
        }
        .into(),
        granularity: if identity.takes_seconds == Some(true) {
            "DATETIME"
        } else {
            "DATE"
        }
        .into(),
        manager_email: email,
        manager_name: addition.manager.unwrap_or_else(|| name.clone()),
        manager_phone: addition.phone.unwrap_or_default(),
        name,
        ..Repository::default()
    };
    ensure!(!new.prefix.trim().is_empty(), "--prefix is empty");
    for (what, value, limit) in [
        ("the URL", &new.url, 1024),
        ("--name", &new.name, 255),
        ("--prefix", &new.prefix, 255),
        ("--set", &new.set, 255),
        ("--email", &new.manager_email, 255),
        ("--manager", &new.manager_name, 255),
        ("--phone", &new.manager_phone, 20),
    ] {
        ensure!(
            value.chars().count() <= limit,
            "{what} is longer than {limit} characters"
        );
    }
    Ok(new)
}

/// Identify, then ListMetadataFormats to verify `prefix` or to find it.
fn ask(client: &Client, prefix: &mut Option<String>) -> Result<Identity> {
    let coded = |error| Fatal(discovery::diagnose("", &error));
    let identity = client
        .identify()
        .map_err(coded)
        .context("nothing was added (--offline skips this question)")?;
    match (client.formats(), prefix.as_ref()) {
        (Ok(formats), Some(prefix)) => ensure!(
            formats.iter().any(|(offered, _)| offered == prefix),
            "the repository does not offer {prefix}, only: {}",
            discovery::prefixes(&formats)
        ),
        (Ok(formats), None) => {
            *prefix = Some(discovery::lom_prefix(&formats).context("give --prefix")?)
        }
        (Err(error), Some(_)) => complain(
            "warning",
            format!("the prefix could not be verified: {error}"),
        ),
        (Err(error), None) => return Err(coded(error)).context("give --prefix"),
    }
    Ok(identity)
}
