//! `migrate`

use std::io::Write;

use anyhow::{Result, bail};

use super::Exit;
use crate::jobs::runtime::start;
use crate::settings::Settings;
use crate::store::Mode;
use crate::support::text::plural::en;

#[derive(clap::Args)]
pub struct Options {
    /// Say what would be changed and what is in the way, and change nothing
    #[arg(long)]
    dry_run: bool,
}

pub fn run(settings: &Settings, options: &Options) -> Result<Exit> {
    let database = &settings.database;
    let preview = if options.dry_run {
        start::refuse_doubtful_adoption(settings)?;
        start::database(settings, Mode::Inspect)?.preview()?
    } else {
        start::database(settings, Mode::Migrate)?.migrate()?
    };
    if preview.is_up_to_date() {
        say!("{database}: already up to date");
        return Ok(Exit::Done);
    }
    if options.dry_run {
        for change in preview.changes() {
            say!("would adopt {change}");
        }
        for table in &preview.new_tables {
            say!("would create {table}");
        }
        for version in &preview.versions {
            say!("would apply migration {version}");
        }
    } else if preview.obstacles.is_empty() {
        for change in preview.changes() {
            say!("adopted {change}");
        }
    }
    for note in &preview.notes {
        say!("note: {note}");
    }
    if !preview.obstacles.is_empty() {
        // An error is one line, and these are to be pasted into a client.
        let _ = writeln!(std::io::stderr(), "{}\n", preview.remedies());
        bail!(
            "{database}: {} in the way, and nothing was changed; mend as shown above, then migrate again",
            en(preview.obstacles.len(), "obstacle~")
        );
    }
    if preview.adopts {
        say!(
            "note: while abonnement is empty, nothing is purged until `garharvest import abonnement` has run"
        );
    }
    if options.dry_run {
        say!("{database}: can be migrated; nothing was changed");
    } else {
        say!("{database}: migrated");
    }
    Ok(Exit::Done)
}
