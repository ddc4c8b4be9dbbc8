//! How the files of two folders differ, counted by kind of file and by key, for a dry run.

use std::collections::BTreeMap;

use itertools::{Itertools, chain};
use serde_json::Value;

use super::matching::loaded::pattern_in;
use super::matching::patterns;
use super::snapshot::FileEntry;
use super::{Object, ServiceKind, Snapshot, services};
use crate::support::text::contrast;
use crate::support::urls;

const EXAMPLES: usize = 3;

/// What happens to a file, or to one of its keys.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub enum Change {
    Created,
    Removed,
    /// It could not be read, and is replaced.
    Replaced,
    /// Its text changes, and none of its keys.
    Reformatted,
    KeyAdded(String),
    KeyRemoved(String),
    KeyChanged(String),
    /// Its `serviceId` changes. Each says whether that pattern opens the file's address, and is `None`
    /// if that cannot be tried.
    Pattern {
        old: Option<bool>,
        new: Option<bool>,
    },
}

/// A file's name, with the key's old and new values if they may be shown.
pub type Example = (String, Option<[String; 2]>);

/// For each kind of file and each change, how many files it concerns, and the first of them.
#[derive(Default)]
pub struct RegistryChanges(pub BTreeMap<(&'static str, Change), (usize, Vec<Example>)>);

impl RegistryChanges {
    /// Takes what [`of_file`] found.
    pub fn add(&mut self, name: &str, changes: Vec<(Change, Option<[String; 2]>)>) {
        let kind = ServiceKind::of(name).map_or("other", ServiceKind::stem);
        for (change, values) in changes {
            let (count, examples) = self.0.entry((kind, change)).or_default();
            *count += 1;
            if examples.len() < EXAMPLES {
                examples.push((name.to_owned(), values));
            }
        }
    }
}

/// The changes of a file whose text differs between two folders. `address` is the access URL, redirect
/// URI or entity id that it is for.
pub fn of_file(
    name: &str,
    [before, after]: [&Snapshot; 2],
    address: Option<&str>,
) -> Vec<(Change, Option<[String; 2]>)> {
    let whole = |change| vec![(change, None)];
    let (old, new) = match (before.read_once(name), after.read_once(name)) {
        (FileEntry::Absent, _) => return whole(Change::Created),
        (_, FileEntry::Absent) => return whole(Change::Removed),
        (FileEntry::Parsed(_, old), FileEntry::Parsed(_, new)) => (old, new),
        _ => return whole(Change::Replaced),
    };
    let keys = chain(old.keys(), new.keys()).unique();
    let changed = keys
        .filter(|key| old.get(*key) != new.get(*key))
        .map(|key| {
            let values = [&old, &new].map(|keys| keys.get(key));
            let change = match values {
                _ if key == "serviceId" => Change::Pattern {
                    old: opens(&old, address),
                    new: opens(&new, address),
                },
                [None, _] => Change::KeyAdded(key.clone()),
                [_, None] => Change::KeyRemoved(key.clone()),
                _ => Change::KeyChanged(key.clone()),
            };
            (change, shown(name, key, values))
        });
    let changed = changed.collect_vec();
    if changed.is_empty() {
        return whole(Change::Reformatted);
    }
    changed
}

fn opens(keys: &Object, address: Option<&str>) -> Option<bool> {
    let address = address?;
    let Some(pattern) = pattern_in(keys) else {
        return Some(false);
    };
    if pattern == patterns::of_url(address) {
        return Some(true);
    }
    let pattern = patterns::compile(&pattern)?;
    let spellings = [address, patterns::without_fragment(address)];
    Some(spellings.iter().any(|url| pattern.is_match(url)))
}

/// A key of the operator's own may be a secret, as `clientSecret` is.
fn shown(name: &str, key: &str, values: [Option<&Value>; 2]) -> Option<[String; 2]> {
    let is_public = services::is_ours(ServiceKind::of(name)?, key) && key != "clientSecret";
    let text = |value: &Value| match value.as_str() {
        Some(url) if ["logoutUrl", "metadataLocation"].contains(&key) => urls::shown(url),
        Some(text) => text.to_owned(),
        None => value.to_string().replace('"', ""),
    };
    let texts = values.map(|value| value.map(text));
    is_public.then(|| contrast(texts.each_ref().map(Option::as_deref), "none"))
}
