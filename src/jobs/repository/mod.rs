//! `repository add`: declares a repository.
//!
//! [`add`] takes the operator's [`Declaration`], asks the repository for whatever it leaves out,
//! checks the values and writes the row. After an error nothing is written. A prefix or set that
//! cannot be verified only gives a warning.

use anyhow::{Context, Result, bail, ensure};

use crate::diagnostics::Fatal;
use crate::http::{self, Address};
use crate::jobs::common::discovery;
use crate::jobs::common::logging::complain;
use crate::mail::addresses;
use crate::oai::{Client, Identity};
use crate::settings::Settings;
use crate::store::Db;
use crate::store::repositories::declared::{Granularity, Harvesting, Repository};
use crate::support::text::{one_line, shorten};
use crate::support::{RepositoryCode, columns, urls};

pub struct Declaration {
    pub code: RepositoryCode,
    pub url: String,
    pub name: Option<String>,
    pub prefix: Option<String>,
    pub set: Option<String>,
    pub incremental: bool,
    pub email: Option<String>,
    pub manager: Option<String>,
    pub phone: Option<String>,
    pub replace: bool,
    pub offline: bool,
}

pub fn add(db: &mut Db, settings: &Settings, declaration: Declaration) -> Result<Repository> {
    let replace = declaration.replace;
    let new = describe(settings, declaration)?;
    // Codes name folders, and an adopted collation may not tell cases apart.
    let is_same = |other: &&Repository| other.code.eq_ignore_ascii_case(&new.code);
    db.write(|tx| match tx.repositories()?.iter().find(is_same) {
        Some(old) if replace && old.code == new.code => tx.replace_repository(old.id, &new),
        Some(other) => bail!(
            "the code {} is taken, by {}; --replace changes it",
            other.code,
            urls::shown(&other.url)
        ),
        None => tx.add_repository(&new),
    })?;
    Ok(new)
}

fn describe(settings: &Settings, mut declared: Declaration) -> Result<Repository> {
    let address = Address::parse(&declared.url)?;
    let pasted = |name| urls::pasted(&declared.url, name);
    declared.prefix = declared.prefix.or(pasted("metadataPrefix"));
    declared.set = declared.set.or(pasted("set"));
    let identity = if declared.offline {
        Identity::default()
    } else {
        let http = http::Client::new(address, &settings.http)?;
        let client = Client::new(&http);
        let identity = query_repository(&client, &mut declared.prefix)?;
        if let Some(set) = declared
            .set
            .as_deref()
            .map(str::trim)
            .filter(|set| !set.is_empty())
        {
            match client.has_set(set) {
                Ok(Some(false)) => complain(
                    "warning",
                    format!(
                        "the repository does not list the set {set}: a harvest may find nothing"
                    ),
                ),
                Err(error) => complain(
                    "warning",
                    format!("the set {set} could not be verified: {error}"),
                ),
                Ok(_) => {}
            }
        }
        identity
    };
    if declared.incremental && identity.keeps_deletions == Some(false) {
        complain(
            "warning",
            "this repository may forget its deletions: only a harvest with --full will find vanished notices",
        );
    }
    let email = declared
        .email
        .or(identity.admin_email)
        .context("the repository gives no adminEmail; give --email")?;
    ensure!(
        !addresses(&email).is_empty(),
        "\"{email}\" is not a mail address; give --email"
    );
    let name = declared.name.or(identity.name.map(|name| {
        shorten(&one_line(&name), columns::size("entrepot_nom").get() - 1).into_owned()
    }));
    let name = name.unwrap_or_else(|| declared.code.to_string());
    let new = Repository {
        code: declared.code.to_string(),
        url: declared.url.trim().to_owned(),
        prefix: declared.prefix.unwrap_or_default(),
        set: declared.set.filter(|set| !set.trim().is_empty()),
        mode: if declared.incremental {
            Harvesting::Incremental
        } else {
            Harvesting::Full
        },
        granularity: if identity.takes_seconds == Some(true) {
            Granularity::Seconds
        } else {
            Granularity::Days
        },
        manager_email: email,
        manager_name: declared.manager.unwrap_or_else(|| name.clone()),
        manager_phone: declared.phone.unwrap_or_default(),
        name,
        ..Repository::default()
    };
    ensure!(!new.prefix.trim().is_empty(), "--prefix is empty");
    for (what, value, column) in [
        ("the URL", &new.url, "entrepot_url"),
        ("--name", &new.name, "entrepot_nom"),
        ("--prefix", &new.prefix, "entrepot_metadataprefix_oai"),
        (
            "--set",
            &new.set.clone().unwrap_or_default(),
            "entrepot_set_oai",
        ),
        (
            "--email",
            &new.manager_email,
            "entrepot_courriel_gestionnaire",
        ),
        ("--manager", &new.manager_name, "entrepot_nom_gestionnaire"),
        (
            "--phone",
            &new.manager_phone,
            "entrepot_telephone_gestionnaire",
        ),
    ] {
        let size = columns::size(column);
        ensure!(
            size.holds(value),
            "{what} is longer than {} characters",
            size.get()
        );
    }
    Ok(new)
}

/// Sends Identify, then ListMetadataFormats to verify `prefix` or to find it.
fn query_repository(client: &Client, prefix: &mut Option<String>) -> Result<Identity> {
    let coded = |error| Fatal(discovery::diagnose("", &error));
    let identity = client
        .identify()
        .map_err(coded)
        .context("nothing was added (--offline skips this question)")?;
    let Some(given) = prefix else {
        *prefix = Some(discovery::prefix(client).context("give --prefix")?);
        return Ok(identity);
    };
    match client.formats() {
        Ok(formats) => ensure!(
            formats.iter().any(|(offered, _)| offered == given),
            "the repository does not offer {given}, only: {}",
            discovery::prefixes(&formats)
        ),
        Err(error) => complain(
            "warning",
            format!("the prefix could not be verified: {error}"),
        ),
    }
    Ok(identity)
}
