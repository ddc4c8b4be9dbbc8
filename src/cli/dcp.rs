//! `dcp (list | approve | reject | grant | revoke | suspend | resume)`

use anyhow::Result;
use itertools::Itertools;

use super::author::{Author, words};
use super::{Exit, print_json};
use crate::grants::Status;
use crate::jobs::dcp::pending::{self, Pending, Receiver};
use crate::jobs::dcp::{self, Decided, Resumed, Verdict};
use crate::jobs::runtime::start;
use crate::settings::Settings;
use crate::store::{Db, Mode, RequestId};
use crate::support::columns;

#[derive(clap::Subcommand)]
pub enum Command {
    /// List the pending requests, oldest first, with what a decision rests on
    List {
        /// Print them as a JSON array
        #[arg(long)]
        json: bool,
    },
    /// Approve a request: its attributes are released from now on
    Approve(Decision),
    /// Refuse a request: the resource keeps what it has
    Reject(Decision),
    /// Grant extra attributes, which a notice cannot ask for
    Grant(Extras),
    /// Take extra attributes back
    Revoke(Extras),
    /// Stop a resource from being distributable until it is resumed; it keeps its grants
    Suspend {
        /// The resource's identifier
        ark: String,
        /// Why; kept with the suspension and in the history
        #[arg(long, value_parser = |text: &str| words(text, columns::size("reponse")))]
        reason: String,
        #[command(flatten)]
        author: Author,
    },
    /// Lift a resource's suspension
    Resume {
        /// The resource's identifier
        ark: String,
        #[command(flatten)]
        author: Author,
    },
}

#[derive(clap::Args)]
pub struct Extras {
    /// The resource's identifier
    ark: String,
    /// Codes such as E_NAI or P_DIS
    #[arg(required = true)]
    attributes: Vec<String>,
    /// The support ticket that asked for it
    #[arg(long)]
    ticket: Option<String>,
    #[command(flatten)]
    author: Author,
}

#[derive(clap::Args)]
pub struct Decision {
    /// As `dcp list` shows it
    id: RequestId,
    /// Kept with the request
    #[arg(long)]
    reason: Option<String>,
    #[command(flatten)]
    author: Author,
}

pub fn run(settings: &Settings, command: &Command) -> Result<Exit> {
    let mut db = start::database(settings, Mode::ReadWrite)?;
    match command {
        Command::List { json: true } => print_json(&pending::list(&mut db)?)?,
        Command::List { json: false } => {
            let requests = pending::list(&mut db)?;
            if requests.is_empty() {
                say!("no request is pending");
            }
            requests.iter().try_for_each(describe)?;
        }
        Command::Approve(decision) => decide(&mut db, decision, Verdict::Approve)?,
        Command::Reject(decision) => decide(&mut db, decision, Verdict::Refuse)?,
        Command::Suspend {
            ark,
            reason,
            author,
        } => {
            db.act_for(&author.name());
            dcp::suspend(&mut db, ark, reason)?;
            say!("{ark} is suspended until `garharvest dcp resume`");
        }
        Command::Resume { ark, author } => {
            db.act_for(&author.name());
            match dcp::resume(&mut db, ark)? {
                Resumed::Distributable => say!("{ark} is distributable again"),
                Resumed::NotApproved => {
                    say!("{ark} is no longer suspended, but its attributes are not approved")
                }
                Resumed::NotSuspended => say!("{ark} was not suspended"),
            }
        }
        Command::Grant(extras) | Command::Revoke(extras) => {
            let Extras {
                ark,
                attributes,
                ticket,
                author,
            } = extras;
            db.act_for(&author.name());
            let change = if matches!(command, Command::Grant(_)) {
                dcp::grant
            } else {
                dcp::revoke
            };
            match &change(&mut db, ark, attributes, ticket.as_deref())?[..] {
                [] => say!("{ark} has no extra attribute"),
                held => say!("{ark} has the extra attributes {}", held.join(", ")),
            }
        }
    }
    Ok(Exit::Done)
}

fn decide(db: &mut Db, Decision { id, reason, author }: &Decision, verdict: Verdict) -> Result<()> {
    db.act_for(&author.name());
    let Decided {
        status,
        change,
        left_out,
    } = dcp::decide(db, *id, verdict, reason.as_deref())?;
    match status {
        Status::Refused => say!("request {id} rejected: {change}"),
        Status::Lapsed => say!("request {id} closed: nothing of it is left to approve"),
        _ => say!("request {id} approved: {change}"),
    }
    if !left_out.is_empty() {
        say!("left out, since the family no longer asks for it: {left_out}");
    }
    if db.suspensions()?.contains_key(&change.notice) {
        say!("the resource stays suspended");
    }
    Ok(())
}

fn field(name: &str, value: impl std::fmt::Display) -> Result<()> {
    say!("{:7}{name:11}{value}", "");
    Ok(())
}

fn describe(request: &Pending) -> Result<()> {
    let Pending {
        id,
        kind,
        title,
        resource,
        change,
        ..
    } = request;
    let day = request.requested.date_naive();
    say!("{id:>5}  {day}  {kind:8}  {}  {title}", resource.identifier);
    let remark = match (request.withdrawn, request.waiting) {
        (true, _) => "  (the notice has been deleted since)",
        (false, true) => "  (the notice has changed since)",
        (false, false) => "",
    };
    say!("{:7}{change}{remark}", "");
    field("Publisher", whereabouts(resource))?;
    for attribute in &request.attributes {
        let label = attribute.label.as_deref().unwrap_or_default();
        let category = attribute
            .category
            .map_or("unknown".into(), |it| it.to_string());
        field(
            "Attribute",
            format!("{} {label} (category {category})", attribute.code),
        )?;
    }
    for member in &request.members {
        field(
            "Member",
            format!("{} of {}", member.identifier, whereabouts(member)),
        )?;
        changes(member, &format!("{}: ", member.identifier))?;
    }
    for line in request.wording.iter().flat_map(|text| text.lines()) {
        field("Wording", line.trim())?;
    }
    for warning in &request.warnings {
        field("Warning", warning)?;
    }
    changes(resource, "")?;
    for (words, part) in [
        ("no longer asks for", &request.no_longer_asked),
        ("now also asks for", &request.also_asked),
    ] {
        if !part.is_empty() {
            field("Since", format!("{words} {part}"))?;
        }
    }
    request
        .suspended
        .iter()
        .try_for_each(|reason| field("Suspended", reason))
}

/// As `111111111_0000000000000000 Éditions, at manuels.example`.
fn whereabouts(receiver: &Receiver) -> String {
    let publisher = receiver
        .publisher
        .iter()
        .chain(&receiver.publisher_name)
        .join(" ");
    if receiver.hosts.is_empty() {
        return publisher;
    }
    format!("{publisher}, at {}", receiver.hosts.iter().join(", "))
}

fn changes(receiver: &Receiver, prefix: &str) -> Result<()> {
    receiver.changes.iter().try_for_each(|change| {
        let values = match (change.old.as_deref(), change.new.as_deref()) {
            (None, None) => String::new(),
            (old, new) => format!(": {} -> {}", old.unwrap_or("none"), new.unwrap_or("none")),
        };
        field("Since", format!("{prefix}{}{values}", change.event))
    })
}
