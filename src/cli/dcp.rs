//! `dcp (list | approve | reject | grant | revoke)`

use anyhow::Result;
use chrono::{DateTime, Utc};
use itertools::Itertools;

use super::{Exit, print_json};
use crate::grants::{Change, Grant};
use crate::jobs::common::start;
use crate::jobs::dcp::{self, Verdict};
use crate::settings::Settings;
use crate::store::{Db, Mode, RequestId};
use crate::support::WordEnum;

#[derive(clap::Subcommand)]
pub enum Command {
    /// List the pending requests, oldest first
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
}

#[derive(clap::Args)]
pub struct Decision {
    /// As `dcp list` shows it
    id: RequestId,
    /// Kept with the request
    #[arg(long)]
    reason: Option<String>,
}

pub fn run(settings: &Settings, command: &Command) -> Result<Exit> {
    let mut db = start::database(settings, Mode::ReadWrite)?;
    match command {
        Command::List { json } => list(&mut db, if *json { Format::Json } else { Format::Text })?,
        Command::Approve(Decision { id, reason }) | Command::Reject(Decision { id, reason }) => {
            let (verdict, word) = match command {
                Command::Approve(_) => (Verdict::Approve, "approved"),
                _ => (Verdict::Refuse, "rejected"),
            };
            let change = dcp::decide(&mut db, *id, verdict, reason.as_deref())?;
            say!("request {id} {word}: {change}");
        }
        Command::Grant(extras) | Command::Revoke(extras) => {
            let Extras {
                ark,
                attributes,
                ticket,
            } = extras;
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

#[derive(serde::Serialize)]
struct Listed<'a> {
    id: RequestId,
    kind: &'a str,
    identifier: &'a str,
    title: &'a str,
    publisher: Option<&'a str>,
    r#type: &'a str,
    added: &'a Grant,
    removed: &'a Grant,
    category: Option<i64>,
    requested: DateTime<Utc>,
    waiting: bool,
    withdrawn: bool,
    #[serde(skip)]
    change: &'a Change,
}

#[derive(PartialEq)]
enum Format {
    Text,
    Json,
}

fn list(db: &mut Db, format: Format) -> Result<()> {
    let requests = db.pending_requests()?;
    let named = db.notice_names(requests.iter().map(|request| request.change.notice))?;
    let listed = requests.iter().map(|request| {
        let (change, notice) = (&request.change, named.get(&request.change.notice));
        Listed {
            id: request.id,
            kind: change.subject.name(),
            identifier: notice.map_or("", |notice| &notice.identifier),
            title: notice.map_or("", |notice| &notice.title),
            publisher: request.publisher.as_deref(),
            r#type: change.kind().name(),
            added: &change.added,
            removed: &change.removed,
            category: change.category,
            requested: request.asked_at.and_utc(),
            waiting: request.waiting,
            withdrawn: notice.is_none_or(|notice| notice.deleted),
            change,
        }
    });
    if format == Format::Json {
        return print_json(&listed.collect_vec());
    }
    if requests.is_empty() {
        say!("no request is pending");
    }
    for Listed {
        id,
        kind,
        identifier,
        title,
        requested,
        waiting,
        withdrawn,
        change,
        ..
    } in listed
    {
        let remark = match (withdrawn, waiting) {
            (true, _) => "  (the notice has been deleted since)",
            (false, true) => "  (the notice has changed since)",
            (false, false) => "",
        };
        say!(
            "{id:>5}  {}  {kind:8}  {identifier}  {title}",
            requested.date_naive()
        );
        say!("{:7}{change}{remark}", "");
    }
    Ok(())
}
