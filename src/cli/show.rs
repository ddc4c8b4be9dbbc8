//! `show (IDENTIFIER | OAI-IDENTIFIER | URL) [--json]`

use anyhow::{Context, Result};
use itertools::Itertools;

use super::{Exit, print_json};
use crate::diagnostics::Diagnostic;
use crate::jobs::runtime::start;
use crate::jobs::show::{self, Explanation, Resource, Subscription};
use crate::jobs::views::history::local_minute;
use crate::settings::Settings;
use crate::store::Mode;
use crate::store::notices::details::Party;

#[derive(clap::Args)]
pub struct Options {
    /// The resource's identifier, its record's OAI identifier, or a URL that opens it
    #[arg(value_name = "IDENTIFIER | OAI-IDENTIFIER | URL")]
    pub name: String,

    /// Print it as JSON
    #[arg(long)]
    pub json: bool,
}

pub fn run(settings: &Settings, Options { name, json }: &Options) -> Result<Exit> {
    let mut db = start::database(settings, Mode::ReadPrimary)?;
    let explanation = show::explain(&mut db, settings, name.trim())?;
    let explanation = explanation.with_context(|| {
        format!("no resource or rejected record has the identifier, OAI identifier or URL {name}")
    })?;
    if *json {
        print_json(&explanation)?
    } else {
        print_explanation(&explanation)?
    }
    Ok(Exit::Done)
}

fn field(name: &str, value: impl std::fmt::Display) -> Result<()> {
    say!("{name:12}{value}");
    Ok(())
}

fn or_none(items: &[String]) -> String {
    if items.is_empty() {
        "none".into()
    } else {
        items.join(" ")
    }
}

fn print_explanation(
    Explanation {
        verdict,
        resource,
        rejected,
        history,
        namesakes,
    }: &Explanation,
) -> Result<()> {
    let cause = verdict
        .reason
        .iter()
        .zip(&verdict.remedy)
        .map(|(reason, remedy)| format!(": {reason}. To do: {remedy}"));
    say!(
        "{}{}",
        if verdict.served {
            "Served"
        } else {
            "Not served"
        },
        String::from_iter(cause)
    );
    if let Some(resource) = resource {
        say!();
        describe(resource)?;
    }
    if !namesakes.is_empty() {
        field(
            "Also",
            format!("{} answers to the same name", namesakes.join(", ")),
        )?;
    }
    for record in rejected {
        say!();
        field(
            "Rejected",
            format!(
                "{} in {}",
                [
                    Some(&record.oai_id),
                    record.identifier.as_ref(),
                    record.title.as_ref()
                ]
                .into_iter()
                .flatten()
                .join(" | "),
                record.repository
            ),
        )?;
        faults(&record.diagnostics)?;
    }
    if resource.is_some() || !history.is_empty() {
        say!();
        say!(
            "History{}",
            if history.is_empty() {
                ": nothing has happened to it since garharvest began to keep one"
            } else {
                ""
            }
        );
    }
    for event in history {
        say!("  {}  {event}", local_minute(event.at));
    }
    Ok(())
}

fn faults(diagnostics: &[Diagnostic]) -> Result<()> {
    diagnostics.iter().try_for_each(|fault| {
        field(&format!("  {}", fault.severity()), fault)?;
        field("", format!("= {}", fault.code.rule().remedy))
    })
}

/// A textbook may have thousands, so they are counted.
fn subscriptions(all: &[Subscription]) -> String {
    let running = all.iter().filter(|it| it.running).count();
    let last = all
        .iter()
        .map(|it| it.end)
        .max_by_key(|end| (end.is_none(), *end));
    let counts = format!("{running} running, {} ended", all.len() - running);
    match last {
        None => "no subscription".into(),
        Some(None) => format!("{counts}; one has no end"),
        Some(Some(day)) => format!("{counts}; the last day is {day}"),
    }
}

fn describe(resource: &Resource) -> Result<()> {
    let Resource {
        attributes,
        platform,
        picture,
        ..
    } = resource;
    let party = |party: &Option<Party>| {
        party
            .iter()
            .flat_map(|party| [Some(&party.id), party.name.as_ref()])
            .flatten()
            .join(" ")
    };
    field(
        "Resource",
        format!(
            "{} | {} (internal id {})",
            resource.identifier, resource.title, resource.id
        ),
    )?;
    field(
        "Record",
        format!("{} in {}", resource.oai_id, resource.repository),
    )?;
    field(
        "URL",
        resource.url.as_deref().unwrap_or("none: it is an RTC"),
    )?;
    field("Publisher", party(&resource.publisher))?;
    field("DTR", party(&resource.dtr))?;
    faults(&resource.diagnostics)?;
    field("Asked", or_none(&attributes.asked))?;
    field(
        "Granted",
        or_none(&[&attributes.granted[..], &attributes.extra].concat()),
    )?;
    field("Receives", or_none(&attributes.received))?;
    for (name, request) in attributes
        .pending
        .iter()
        .map(|one| ("Pending", one))
        .chain(attributes.refused.iter().map(|one| ("Refused", one)))
    {
        let reason = String::from_iter(request.reason.iter().map(|it| format!(": {it}")));
        field(
            name,
            format!(
                "{} ({} request {}){reason}",
                request.change, request.kind, request.id
            ),
        )?;
    }
    for family in &resource.families {
        let granted = if family.members.is_empty() && family.attributes.is_empty() {
            "nothing is granted through it".to_owned()
        } else {
            let (members, attributes) = (or_none(&family.members), or_none(&family.attributes));
            format!("members: {members}; attributes: {attributes}")
        };
        field("Family", format!("mother {}; {granted}", family.mother))?;
    }
    for link in &resource.links {
        field(
            "Link",
            format!(
                "{} {}{}",
                link.kind,
                link.target,
                if link.valid { "" } else { " (not valid)" }
            ),
        )?;
    }
    field(
        "Platform",
        format!(
            "{}: {}",
            platform.key.number,
            platform
                .fault
                .as_deref()
                .or(platform.protocol)
                .unwrap_or_default()
        ),
    )?;
    field("Registry", or_none(&platform.files))?;
    platform
        .unenforced
        .iter()
        .try_for_each(|gap| field("  warning", gap))?;
    field(
        "Picture",
        format!(
            "{}{}",
            picture.path.as_deref().unwrap_or("none"),
            picture
                .url
                .as_ref()
                .map(|url| format!(", from {url}"))
                .unwrap_or_default()
        ),
    )?;
    field("Subscribed", subscriptions(&resource.subscriptions))?;
    let Some(withdrawal) = &resource.withdrawal else {
        return Ok(());
    };
    let day = withdrawal
        .purge
        .map_or("not while a subscription runs".into(), |day| {
            format!("from {day}")
        });
    field("Purge", format!("{day}; it {}", withdrawal.waiting))
}
