//! `dcp (list | approve | reject | grant | revoke | suspend | resume)`

mod list;
mod suspension;

use anyhow::Result;

use self::suspension::Suspension;
use super::author::{Author, words};
use super::selection::Filters;
use super::{Exit, follow_decisions};
use crate::grants::{Change, Status, Subject};
use crate::jobs::dcp::attributes::{self, Changed};
use crate::jobs::dcp::requests::{self, Decided, Verdict};
use crate::jobs::runtime::start;
use crate::settings::Settings;
use crate::store::grants::requests::Remarks;
use crate::store::notices::lookup::NoticeName;
use crate::store::{Db, Mode, RequestId};
use crate::support::columns;
use crate::support::text::one_line;

#[derive(clap::Subcommand)]
pub enum Command {
    /// List the pending requests, oldest first, with what a decision rests on; then the suspensions
    List {
        #[command(flatten)]
        filters: Filters,
        /// Print the requests as a JSON array
        #[arg(long)]
        json: bool,
    },
    /// Approve requests, or refusals that still stand: their attributes are released from now on
    Approve(Decision),
    /// Refuse requests: each resource keeps what it has
    Reject(Decision),
    /// Grant extra attributes, which a notice cannot ask for
    Grant(Attributes),
    /// Take attributes back from a resource, or from the family whose mother it is
    Revoke(Attributes),
    /// Stop a resource, or all those of a publisher or a DTR, until it is resumed; grants are kept
    Suspend {
        #[command(flatten)]
        suspension: Suspension,
        /// Why; the publisher reads it in its report
        #[arg(long, value_parser = reason, required_unless_present = "dry_run")]
        reason: Option<String>,
    },
    /// Lift a suspension
    Resume(Suspension),
}

fn reason(text: &str) -> Result<String, String> {
    words(text, columns::size("reponse"))
}

#[derive(clap::Args)]
pub struct Attributes {
    /// The resource's identifier
    ark: String,
    /// Their codes, such as E_NAI
    #[arg(required = true)]
    attributes: Vec<String>,
    /// The support ticket that asked for it
    #[arg(long)]
    ticket: Option<String>,
    /// Why; kept with the decision
    #[arg(long, value_parser = reason)]
    reason: Option<String>,
    #[command(flatten)]
    author: Author,
}

#[derive(clap::Args)]
pub struct Decision {
    /// As `dcp list` shows them. If one cannot be decided, none is
    #[arg(required = true, value_name = "ID")]
    ids: Vec<RequestId>,
    /// Kept with the requests; the publisher reads the reason for a refusal in its report
    #[arg(long)]
    reason: Option<String>,
    #[command(flatten)]
    author: Author,
}

pub fn run(settings: &Settings, command: &Command) -> Result<Exit> {
    let mode = match command {
        Command::List { .. } => Mode::ReadPrimary,
        Command::Suspend { suspension, .. } | Command::Resume(suspension) if suspension.dry_run => {
            Mode::ReadPrimary
        }
        _ => Mode::ReadWrite,
    };
    let db = &mut start::database(settings, mode)?;
    let told = match command {
        Command::List { filters, json } => return list::run(settings, db, filters, *json),
        Command::Suspend { suspension, .. } if suspension.dry_run => {
            return suspension.preview(db, true);
        }
        Command::Resume(suspension) if suspension.dry_run => return suspension.preview(db, false),
        Command::Suspend { suspension, reason } => {
            suspension.suspend(db, reason.as_deref().unwrap_or_default())?
        }
        Command::Resume(suspension) => suspension.resume(db)?,
        Command::Approve(decision) => decide(db, decision, Verdict::Approve)?,
        Command::Reject(decision) => decide(db, decision, Verdict::Refuse)?,
        Command::Grant(options) => change(db, options, attributes::grant)?,
        Command::Revoke(options) => change(db, options, attributes::revoke)?,
    };
    follow_decisions(settings, db, &told)
}

fn named(resource: &NoticeName) -> String {
    one_line(&format!("{} ({})", resource.identifier, resource.title)).into_owned()
}

fn whose(change: &Change, resource: &NoticeName) -> String {
    match change.subject {
        Subject::Resource => named(resource),
        Subject::Family => format!("the family of {}", named(resource)),
    }
}

/// Returns the lines to print, as the next function does.
fn decide(
    db: &mut Db,
    Decision {
        ids,
        reason,
        author,
    }: &Decision,
    verdict: Verdict,
) -> Result<Vec<String>> {
    db.act_for(&author.name());
    let decided = requests::decide(db, ids, verdict, reason.as_deref())?;
    let (suspended, mut lines) = (db.suspensions()?, Vec::new());
    for Decided {
        id,
        resource,
        status,
        change,
        left_out,
    } in decided
    {
        let whose = whose(&change, &resource);
        lines.push(match status {
            Status::Refused => format!("request {id} rejected: {change} for {whose}"),
            Status::Lapsed => {
                format!("request {id} closed: nothing of it is left to approve for {whose}")
            }
            _ => format!("request {id} approved: {change} for {whose}"),
        });
        if !left_out.is_empty() {
            lines.push(format!(
                "left out, since the family no longer asks for it: {left_out}"
            ));
        }
        if suspended.contains_key(&change.notice) {
            lines.push("the resource stays suspended".into());
        }
    }
    Ok(lines)
}

type Job = fn(&mut Db, &str, &[String], Remarks) -> Result<Changed>;

fn change(db: &mut Db, options: &Attributes, job: Job) -> Result<Vec<String>> {
    db.act_for(&options.author.name());
    let (ark, ticket, reason) = (
        options.ark.trim(),
        options.ticket.as_deref(),
        options.reason.as_deref(),
    );
    let codes = options
        .attributes
        .iter()
        .map(|code| code.trim_matches([' ', '[', ']']).to_owned());
    let codes = Vec::from_iter(codes);
    let changed = job(db, ark, &codes, Remarks { ticket, reason })?;
    let mut lines = Vec::new();
    for resource in db.notice_names([changed.notice])?.values() {
        let told = |change| format!("{change} for {}", whose(change, resource));
        lines.extend(changed.changes.iter().map(told));
        if changed.changes.is_empty() {
            lines.push(format!("nothing changes for {}", named(resource)));
        }
    }
    for id in changed.refusals {
        lines.push(format!(
            "this stands as the refusal of request {id}; `garharvest dcp approve {id}` undoes it"
        ));
    }
    let extras = db.extra_attributes()?;
    if codes.iter().any(|code| extras.find(code).is_some()) {
        lines.push(match &changed.extra[..] {
            [] => format!("{ark} has no extra attribute"),
            held => format!("{ark} has the extra attributes {}", held.join(", ")),
        });
    }
    Ok(lines)
}
