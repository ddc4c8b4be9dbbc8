//! `repository add`, `set` and `remove`: the rows of `entrepot_conf`.
//!
//! [`add`] takes the operator's [`Values`], asks the repository for whatever they leave out, checks
//! them and writes the row. [`set`] writes only the values that it is given. After an error nothing
//! is written. A prefix or set that cannot be verified only gives a warning.

use anyhow::{Context, Result, bail, ensure};

use crate::diagnostics::Fatal;
use crate::http::{self, Address};
use crate::jobs::runtime::logging::complain;
use crate::jobs::runtime::{discovery, locks};
use crate::mail::addresses;
use crate::oai::{Client, Identity};
use crate::settings::Settings;
use crate::store::Db;
use crate::store::repositories::declared::{Granularity, Harvesting, Repository};
use crate::support::text::plural::en;
use crate::support::text::{one_line, shorten};
use crate::support::{RepositoryCode, columns, urls};

/// What the operator gives.
pub struct Values {
    pub url: Option<String>,
    pub name: Option<String>,
    pub prefix: Option<String>,
    /// An empty one stands for no set.
    pub set: Option<String>,
    pub mode: Option<Harvesting>,
    pub email: Option<String>,
    pub manager: Option<String>,
    pub phone: Option<String>,
}

impl Values {
    /// Takes the prefix and the set from a URL that was pasted with its query, unless they are given.
    fn with_pasted(mut self) -> Self {
        if let Some(url) = &self.url {
            self.prefix = self.prefix.or(urls::pasted(url, "metadataPrefix"));
            self.set = self.set.or(urls::pasted(url, "set"));
        }
        self
    }

    /// Each text's name for the operator, its value and its column.
    fn texts(&self) -> [(&str, &Option<String>, &'static str); 7] {
        [
            ("the URL", &self.url, "entrepot_url"),
            ("--name", &self.name, "entrepot_nom"),
            ("--prefix", &self.prefix, "entrepot_metadataprefix_oai"),
            ("--set", &self.set, "entrepot_set_oai"),
            ("--email", &self.email, "entrepot_courriel_gestionnaire"),
            ("--manager", &self.manager, "entrepot_nom_gestionnaire"),
            ("--phone", &self.phone, "entrepot_telephone_gestionnaire"),
        ]
    }

    fn has(&self, column: &str) -> bool {
        let mut texts = self.texts().into_iter();
        texts.any(|(_, value, own)| own == column && value.is_some())
            || (column == "entrepot_type_moissonnage" && self.mode.is_some())
    }

    /// Checks the values, and returns `old` with them.
    fn applied_to(&self, old: Repository) -> Result<Repository> {
        for (what, value, column) in self.texts() {
            let size = columns::size(column);
            ensure!(
                value.as_ref().is_none_or(|value| size.holds(value.trim())),
                "{what} is longer than {} characters",
                size.get()
            );
        }
        let given = |value: &Option<String>| value.as_ref().map(|value| value.trim().to_owned());
        if let Some(email) = &self.email {
            ensure!(
                !addresses(email).is_empty(),
                "\"{email}\" is not a mail address; give --email"
            );
        }
        ensure!(
            given(&self.prefix).is_none_or(|prefix| !prefix.is_empty()),
            "--prefix is empty"
        );
        Ok(Repository {
            url: given(&self.url).unwrap_or(old.url),
            name: given(&self.name).unwrap_or(old.name),
            prefix: given(&self.prefix).unwrap_or(old.prefix),
            set: given(&self.set).or(old.set).filter(|set| !set.is_empty()),
            mode: self.mode.unwrap_or(old.mode),
            manager_email: given(&self.email).unwrap_or(old.manager_email),
            manager_name: given(&self.manager).unwrap_or(old.manager_name),
            manager_phone: given(&self.phone).unwrap_or(old.manager_phone),
            ..old
        })
    }
}

pub struct Declaration {
    pub code: RepositoryCode,
    pub values: Values,
    pub replace: bool,
    pub offline: bool,
}

pub fn add(db: &mut Db, settings: &Settings, declaration: Declaration) -> Result<Repository> {
    let replace = declaration.replace;
    let new = describe(settings, declaration)?;
    // Codes name folders, and an adopted collation may not tell cases apart.
    let is_same = |other: &&Repository| other.code.eq_ignore_ascii_case(&new.code);
    db.write(|tx| match tx.repositories()?.iter().find(is_same) {
        Some(old) if replace && old.code == new.code => {
            tx.change_repository(old.id, &new, |_| true)
        }
        Some(other) => bail!(
            "the code {} is taken, by {}; `repository set` changes it",
            other.code,
            urls::shown(&other.url)
        ),
        None => tx.add_repository(&new),
    })?;
    Ok(new)
}

/// A new URL, prefix or set is first tried on the repository, unless `offline`.
pub fn set(
    db: &mut Db,
    settings: &Settings,
    old: Repository,
    values: Values,
    offline: bool,
) -> Result<Repository> {
    let mut values = values.with_pasted();
    if values.url.is_some() {
        // These two may be known only from the query of the old URL.
        let pasted = |name| urls::pasted(&old.url, name);
        values.prefix = values
            .prefix
            .or(pasted("metadataPrefix").map(|_| old.metadata_prefix()));
        values.set = values.set.or(pasted("set").and(old.set()));
    }
    let new = values.applied_to(old)?;
    ensure!(
        values.set.is_none() || new.set.is_some() || new.set().is_none(),
        "the URL names a set in its query; also give --url, without that set"
    );
    if values.url.is_some() || values.prefix.is_some() || values.set.is_some() {
        let address = Address::parse(&new.url)?;
        if !offline {
            let (mut prefix, set) = (Some(new.metadata_prefix()), new.set());
            ask(settings, address, &mut prefix, set.as_deref())
                .context("nothing was changed (--offline skips this question)")?;
        }
    }
    db.write(|tx| tx.change_repository(new.id, &new, |column| values.has(column)))?;
    Ok(new)
}

/// Removes a repository that has no notice, with its runs and its rejected records.
pub fn remove(db: &mut Db, settings: &Settings, repository: &Repository) -> Result<()> {
    let reset = format!("run `garharvest reset {}` first", repository.code);
    // The lock is returned, so that it is held until the commit.
    let _lock = db.write(|tx| {
        let notices = tx.identifiers_of(repository.id)?.len();
        ensure!(
            notices == 0,
            "{} has {}, deleted ones included; {reset}",
            repository.code,
            en(notices, "notice~")
        );
        let lock = locks::repository(tx, settings, repository)
            .with_context(|| format!("nothing was removed; once the harvest has ended, {reset}"))?;
        tx.remove_repository(repository.id).map(|()| lock)
    })?;
    Ok(())
}

fn describe(settings: &Settings, declared: Declaration) -> Result<Repository> {
    let mut values = declared.values.with_pasted();
    let address = Address::parse(values.url.as_deref().unwrap_or_default())?;
    let identity = if declared.offline {
        Identity::default()
    } else {
        ask(settings, address, &mut values.prefix, values.set.as_deref())
            .context("nothing was added (--offline skips this question)")?
    };
    if values.mode == Some(Harvesting::Incremental) && identity.keeps_deletions == Some(false) {
        complain(
            "warning",
            "this repository may forget its deletions: only a harvest with --full will find vanished notices",
        );
    }
    let email = values.email.or(identity.admin_email);
    values.email = Some(email.context("the repository gives no adminEmail; give --email")?);
    let name = values.name.or(identity.name.map(|name| {
        shorten(&one_line(&name), columns::size("entrepot_nom").get() - 1).into_owned()
    }));
    values.name = name.or_else(|| Some(declared.code.to_string()));
    values.manager = values.manager.or(values.name.clone());
    values.applied_to(Repository {
        code: declared.code.to_string(),
        granularity: if identity.takes_seconds == Some(true) {
            Granularity::Seconds
        } else {
            Granularity::Days
        },
        ..Repository::default()
    })
}

/// Sends Identify, then ListMetadataFormats to verify `prefix` or to find it, then ListSets.
fn ask(
    settings: &Settings,
    address: Address,
    prefix: &mut Option<String>,
    set: Option<&str>,
) -> Result<Identity> {
    let http = http::Client::new(address, &settings.http)?;
    let client = Client::new(&http);
    let identity = client
        .identify()
        .map_err(|error| Fatal(discovery::diagnose("", &error)))?;
    let warn = |text: String| complain("warning", text);
    match prefix {
        None => *prefix = Some(discovery::prefix(&client).context("give --prefix")?),
        Some(given) => match client.formats() {
            Ok(formats) => ensure!(
                formats.iter().any(|(offered, _)| offered == given),
                "the repository does not offer {given}, only: {}",
                discovery::prefixes(&formats)
            ),
            Err(error) => warn(format!("the prefix could not be verified: {error}")),
        },
    }
    if let Some(set) = set.map(str::trim).filter(|set| !set.is_empty()) {
        match client.has_set(set) {
            Ok(Some(false)) => warn(format!(
                "the repository does not list the set {set}: a harvest may find nothing"
            )),
            Err(error) => warn(format!("the set {set} could not be verified: {error}")),
            Ok(_) => {}
        }
    }
    Ok(identity)
}
