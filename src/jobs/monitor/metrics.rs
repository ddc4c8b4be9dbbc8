//! Prometheus's text format, version 0.0.4. Everything is a gauge, in base units.

use std::fmt::Write;

use anyhow::Result;

use super::night::{self, Trouble};
use super::purge;
use crate::jobs::views::status::Status;
use crate::jobs::views::summary::{Ending, HarvestSummary};
use crate::settings::Settings;
use crate::store::Db;

type Reading = fn(&Status) -> Option<f64>;

fn last(status: &Status, read: fn(&HarvestSummary) -> f64) -> Option<f64> {
    status.runs.first().map(read)
}

const BY_REPOSITORY: [(&str, &str, Reading); 12] = [
    ("notices", "Live notices.", |status| {
        Some(status.live as f64)
    }),
    ("served_resources", "Resources that are served.", |status| {
        Some(status.served as f64)
    }),
    (
        "unserved_resources",
        "Stored resources that are not served, deleted ones included.",
        |status| Some(status.unserved as f64),
    ),
    (
        "rejected_records",
        "Records that are now rejected.",
        |status| Some(status.rejected as f64),
    ),
    (
        "paused",
        "1 if night leaves the repository out.",
        |status| Some(status.paused.into()),
    ),
    ("locked", "1 if a harvest holds the repository.", |status| {
        Some(
            status
                .lock
                .as_ref()
                .is_some_and(|lock| !lock.expired)
                .into(),
        )
    }),
    (
        "last_harvest_success",
        "1 if the last harvest was complete.",
        |status| {
            let complete = status.runs.first()?.outcome == Ending::Complete;
            Some((complete && !status.has_died()).into())
        },
    ),
    (
        "harvest_died",
        "1 if a harvest died or outlasted its lock, and none has ended since.",
        |status| Some(status.has_died().into()),
    ),
    (
        "catalogue_lost",
        "1 if a harvest withdrew or rejected most of the notices, and they are not back.",
        |status| last(status, |run| run.loss.is_some().into()),
    ),
    (
        "last_harvest_timestamp_seconds",
        "When the last harvest ended.",
        |status| last(status, |run| run.ended.timestamp() as f64),
    ),
    (
        "last_harvest_duration_seconds",
        "How long the last harvest took.",
        |status| last(status, HarvestSummary::seconds),
    ),
    (
        "last_success_timestamp_seconds",
        "When the last complete harvest ended.",
        |status| {
            status
                .runs
                .iter()
                .find(|run| run.outcome == Ending::Complete)
                .map(|run| run.ended.timestamp() as f64)
        },
    ),
];

pub fn text(db: &mut Db, settings: &Settings, statuses: &[Status]) -> Result<String> {
    let mut text = String::new();
    let mut family = |name: &str, help: &str, samples: Vec<(String, f64)>| {
        writeln!(
            text,
            "# HELP garharvest_{name} {help}\n# TYPE garharvest_{name} gauge"
        )?;
        samples
            .iter()
            .try_for_each(|(labels, value)| writeln!(text, "garharvest_{name}{labels} {value}"))
    };
    for (name, help, read) in BY_REPOSITORY {
        let label = |code: &str| {
            format!(
                "{{repository=\"{}\"}}",
                code.replace('\\', r"\\")
                    .replace('"', "\\\"")
                    .replace('\n', r"\n")
            )
        };
        family(
            name,
            help,
            statuses
                .iter()
                .filter_map(|status| Some((label(&status.code), read(status)?)))
                .collect(),
        )?;
    }
    let (batch, (waiting, stuck)) = (db.last_batch()?, db.waiting_mails()?);
    let night = night::trouble(db, settings)?;
    for (name, help, value) in [
        (
            "night_could_not_start",
            "1 if the last night could not start, until a harvest and a batch have ended.",
            Some(matches!(night, Some(Trouble::CouldNotStart(_))).into()),
        ),
        (
            "night_failed",
            "1 if the last night could not start, died, or could not write its log.",
            Some(night.is_some().into()),
        ),
        (
            "last_batch_success",
            "1 if the last post-harvest batch had no error.",
            batch.as_ref().map(|run| run.complete.into()),
        ),
        (
            "last_batch_timestamp_seconds",
            "When the last post-harvest batch ended.",
            batch.map(|run| run.ended.timestamp() as f64),
        ),
        (
            "pending_requests",
            "Attribute requests that wait for a decision.",
            Some(db.pending_requests()?.len() as f64),
        ),
        (
            "purge_held",
            "1 if a purge is held, because subscriptions are unknown or one left before its last day.",
            Some(purge::is_held(db, settings)?.into()),
        ),
        ("waiting_mails", "Mails not yet sent.", Some(waiting as f64)),
        (
            "stuck_mails",
            "Mails that were refused, or have waited for an hour.",
            Some(stuck as f64),
        ),
    ] {
        family(
            name,
            help,
            value
                .map(|value| (String::new(), value))
                .into_iter()
                .collect(),
        )?;
    }
    Ok(text)
}
