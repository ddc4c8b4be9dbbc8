//! `dcp list [--publisher SIREN] [--dtr SIREN] [--repository CODE] [--json]`

use anyhow::Result;
use itertools::Itertools;

use crate::cli::selection::Filters;
use crate::cli::{Exit, print_json};
use crate::jobs::dcp::pending::{self, Pending, Receiver};
use crate::jobs::dcp::suspensions;
use crate::settings::Settings;
use crate::store::Db;
use crate::support::text::plural::en;

/// How many of a group's resources, and of its declarations, are named.
const SHOWN: usize = 3;

pub fn run(settings: &Settings, db: &mut Db, filters: &Filters, json: bool) -> Result<Exit> {
    let selection = filters.read(settings, db)?;
    let requests = pending::list(db, &selection)?;
    if json {
        print_json(&requests)?;
        return Ok(Exit::Done);
    }
    if requests.is_empty() {
        say!("no request is pending");
    }
    for group in pending::groups(&requests) {
        describe(&group)?;
    }
    let standing = suspensions::standing(db)?;
    if !standing.is_empty() {
        say!();
        say!("Suspended:");
    }
    for one in standing {
        let author = String::from_iter(one.author.map(|author| format!(", by {author}")));
        let (day, count) = (one.since.date_naive(), en(one.resources, "resource~"));
        say!(
            "{:7}{day}  {} ({count}): {}{author}",
            "",
            one.target,
            one.reason
        );
    }
    Ok(Exit::Done)
}

fn field(name: &str, value: impl std::fmt::Display) -> Result<()> {
    say!("{:7}{name:11}{value}", "");
    Ok(())
}

/// The first request of a group stands for the others.
fn describe(group: &[&Pending]) -> Result<()> {
    let request = group[0];
    let Pending {
        id,
        kind,
        title,
        resource,
        change,
        ..
    } = request;
    let day = request.requested.date_naive();
    match group.len() {
        1 => say!("{id:>5}  {day}  {kind:8}  {}  {title}", resource.identifier),
        count => say!("{:7}{day}  {count} identical requests", ""),
    }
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
    let wordings = group.iter().flat_map(|it| &it.wording).unique();
    for line in wordings.flat_map(|text| text.lines()) {
        field("Wording", line.trim())?;
    }
    for warning in &request.warnings {
        field("Warning", warning)?;
    }
    let declarations = group.iter().map(|it| it.declarations.join(", "));
    let declarations = declarations.sorted().dedup_with_count().collect_vec();
    for (count, declaration) in declarations.iter().take(SHOWN) {
        let declaration = if declaration.is_empty() {
            "none"
        } else {
            declaration
        };
        match declarations.len() {
            1 => field("Conformity", declaration)?,
            _ => field("Conformity", format!("{declaration}, for {count}"))?,
        }
    }
    if let more @ 1.. = declarations.len().saturating_sub(SHOWN) {
        field("Conformity", format!("and {more} more, which --json gives"))?;
    }
    if group.len() > 1 {
        for one in group.iter().take(SHOWN) {
            field(
                "Resource",
                format!("{}  {}", one.resource.identifier, one.title),
            )?;
        }
        if let more @ 1.. = group.len().saturating_sub(SHOWN) {
            field("Resource", format!("and {more} more"))?;
        }
        return field("Requests", group.iter().map(|it| it.id).join(" "));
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
