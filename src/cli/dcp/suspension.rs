//! `dcp (suspend | resume) (ARK | --publisher SIREN | --dtr SIREN) [--dry-run]`

use anyhow::Result;
use itertools::Itertools;

use crate::cli::Exit;
use crate::cli::author::Author;
use crate::cli::selection::siren;
use crate::grants::{Scope, Target};
use crate::jobs::dcp::suspensions::{self, Covered, Otherwise};
use crate::store::Db;
use crate::support::text::one_line;
use crate::support::text::plural::en;

#[derive(clap::Args)]
#[group(skip)]
#[command(group(clap::ArgGroup::new("target").required(true)))]
pub struct Suspension {
    /// The resource's identifier
    #[arg(group = "target")]
    ark: Option<String>,
    /// All the resources of this publisher, and those that it publishes later
    #[arg(long, value_name = "SIREN", value_parser = siren, group = "target")]
    publisher: Option<String>,
    /// The same for a technical distributor
    #[arg(long, value_name = "SIREN", value_parser = siren, group = "target")]
    dtr: Option<String>,
    /// List the resources concerned, and change nothing
    #[arg(long)]
    pub dry_run: bool,
    #[command(flatten)]
    author: Author,
}

fn state(otherwise: &Otherwise) -> String {
    match otherwise {
        Otherwise::Distributable => "distributable".into(),
        Otherwise::NotApproved => "not approved".into(),
        Otherwise::Suspended(other) => format!(
            "suspended until `garharvest dcp resume {}`",
            other.arguments()
        ),
    }
}

/// As `3 resources: 2 distributable, 1 not approved`.
fn counted(covered: &[Covered]) -> String {
    let states = covered
        .iter()
        .map(|it| state(&it.otherwise))
        .sorted()
        .dedup_with_count();
    let states = states
        .map(|(count, state)| format!("{count} {state}"))
        .join(", ");
    match covered.len() {
        0 => "no stored resource; check its SIREN".into(),
        count => format!("{}: {states}", en(count, "resource~")),
    }
}

impl Suspension {
    fn target(&self) -> Target {
        match (&self.publisher, &self.dtr) {
            (Some(siren), _) => Target::new(Scope::Publisher, siren),
            (_, Some(siren)) => Target::new(Scope::Dtr, siren),
            _ => Target::new(
                Scope::Resource,
                self.ark.as_deref().unwrap_or_default().trim(),
            ),
        }
    }

    pub fn preview(&self, db: &mut Db, suspends: bool) -> Result<Exit> {
        let target = self.target();
        let (covered, stands) = suspensions::preview(db, &target)?;
        if !suspends && !stands {
            say!("{target} is not suspended");
            return Ok(Exit::Done);
        }
        let verb = if suspends { "suspend" } else { "resume" };
        for Covered { name, otherwise } in &covered {
            let name = format!("{} ({})", name.identifier, name.title);
            say!(
                "would {verb} {}, otherwise {}",
                one_line(&name),
                state(otherwise)
            );
        }
        say!(
            "dry run: nothing was changed. {target} has {}",
            counted(&covered)
        );
        Ok(Exit::Done)
    }

    /// Returns the lines to print, as `resume` does.
    pub fn suspend(&self, db: &mut Db, reason: &str) -> Result<Vec<String>> {
        db.act_for(&self.author.name());
        let target = self.target();
        let (covered, _) = suspensions::suspend(db, &target, reason)?;
        let mut lines = vec![format!(
            "{target} is suspended until `garharvest dcp resume`"
        )];
        if target.scope != Scope::Resource {
            lines.push(format!("until now it had {}", counted(&covered)));
        }
        Ok(lines)
    }

    pub fn resume(&self, db: &mut Db) -> Result<Vec<String>> {
        db.act_for(&self.author.name());
        let target = self.target();
        let (covered, stood) = suspensions::resume(db, &target)?;
        let line = match (target.scope, covered.first().map(|it| &it.otherwise), stood) {
            (Scope::Resource, Some(other @ Otherwise::Suspended(_)), _) => {
                format!("{target} stays {}", state(other))
            }
            (.., false) => format!("{target} was not suspended"),
            (_, None, _) => format!("{target} is no longer suspended"),
            (Scope::Resource, Some(Otherwise::Distributable), _) => {
                format!("{target} is distributable again")
            }
            (Scope::Resource, ..) => {
                format!("{target} is no longer suspended, but its attributes are not approved")
            }
            _ => format!(
                "{target} is no longer suspended, and has {}",
                counted(&covered)
            ),
        };
        Ok(vec![line])
    }
}
