//! Replays a resource's history, which must lead to the state that it is in.

use std::collections::BTreeMap;

use anyhow::{Result, ensure};
use itertools::Itertools;
use serde_json::Value;

use super::model::Answer;
use super::seen::{Id, Seen};

fn text(value: &Value) -> String {
    value.as_str().unwrap_or_default().to_owned()
}

/// `story` is what `show` says. After an adoption, only what has changed since is known.
pub fn explains(story: &Value, id: Id, answer: &Answer, seen: &Seen) -> Result<()> {
    let mut known = BTreeMap::<String, String>::new();
    for event in story["history"].as_array().into_iter().flatten() {
        let (kind, old, new) = (
            text(&event["event"]),
            text(&event["old"]),
            text(&event["new"]),
        );
        let (name, old, new) = match &*kind {
            "appeared" => {
                known = serde_json::from_str(&new)?;
                known.extend(
                    ["away", "attributes granted", "family attributes"]
                        .map(|name| (name.into(), String::new())),
                );
                continue;
            }
            "removed" => {
                known.clear();
                continue;
            }
            "edited" | "requested" | "approved" | "refused" | "lapsed" | "suspended"
            | "resumed" => continue,
            "deleted" | "missing" => ("away", String::new(), "yes".into()),
            "returned" => ("away", "yes".into(), String::new()),
            "renamed" => ("record", old, new),
            name => (name, old, new),
        };
        let before = known.insert(name.into(), new);
        ensure!(
            before.is_none_or(|before| before == old),
            "{event} does not follow from the events before it"
        );
    }
    let (resource, status) = (&story["resource"], seen.status(id));
    let granted = status
        .attributes
        .union(&status.extras)
        .filter(|_| status.distributable);
    let state = [
        ("record", text(&resource["oai_id"])),
        (
            "attributes asked",
            resource["attributes"]["asked"]
                .as_array()
                .into_iter()
                .flatten()
                .map(text)
                .sorted()
                .join(" "),
        ),
        ("attributes granted", granted.sorted().join(" ")),
        ("family attributes", answer.of_families.iter().join(" ")),
        ("dtr", text(&resource["dtr"]["id"])),
        ("publisher", text(&resource["publisher"]["id"])),
        ("platform", text(&resource["platform"]["number"])),
        ("transferred", text(&resource["repository"])),
        ("away", if seen.rows[&id].away { "yes" } else { "" }.into()),
    ];
    for (name, value) in state
        .into_iter()
        .chain(resource["url"].as_str().map(|url| ("url", url.into())))
    {
        ensure!(
            known.get(name).is_none_or(|told| *told == value),
            "it leads to {name} = {:?}, which is {value:?}",
            known[name]
        );
    }
    Ok(())
}
