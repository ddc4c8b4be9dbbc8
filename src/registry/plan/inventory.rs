//! Which files are ours, and what each is needed for.

use std::collections::{HashMap, HashSet};

use itertools::Itertools;

use crate::registry::Lookup;
use crate::support::NoticeId;

/// A notice and its access URL.
pub type NoticeUrl = (NoticeId, String);

#[derive(PartialEq)]
enum Need {
    None,
    /// It stays because no usable platform says what it should hold. A shared file has no notice.
    Kept(Option<NoticeUrl>),
    Wanted,
}

/// A file is ours if it is recorded, or named for one of our notices or platforms.
pub struct Inventory<'a> {
    lookup: &'a Lookup<'a>,
    /// The files that are needed, and those that are ours without being recorded.
    needs: HashMap<String, Need>,
    /// The files of the folder that are not recorded. On most nights, there are few.
    unknown: HashSet<&'a str>,
}

impl<'a> Inventory<'a> {
    pub fn new(lookup: &'a Lookup) -> Self {
        let needs = HashMap::with_capacity(lookup.records.len());
        let unknown = lookup.snapshot.names().map(String::as_str);
        let unknown = unknown
            .filter(|name| !lookup.records.contains_key(*name))
            .collect();
        let mut files = Self {
            lookup,
            needs,
            unknown,
        };
        lookup.shared.iter().for_each(|(_, name)| files.adopt(name));
        files
    }

    /// Takes the file for ours, if it is in the folder.
    pub fn adopt(&mut self, name: &str) {
        if self.unknown.contains(name) {
            self.needs.entry(name.to_owned()).or_insert(Need::None);
        }
    }

    /// Keeps the file, if it is in the folder and no notice wants it.
    pub fn keep(&mut self, name: &str, owner: Option<NoticeUrl>) {
        if self.lookup.snapshot.has(name) && self.needs.get(name) != Some(&Need::Wanted) {
            self.needs.insert(name.to_owned(), Need::Kept(owner));
        }
    }

    /// Returns whether this is the first time that the file is wanted.
    pub fn want(&mut self, name: String) -> bool {
        self.needs.insert(name, Need::Wanted) != Some(Need::Wanted)
    }

    /// The kept files, by name.
    pub fn kept(&self) -> impl Iterator<Item = (&String, Option<&NoticeUrl>)> {
        let kept = self.needs.iter().filter_map(|(name, need)| match need {
            Need::Kept(owner) => Some((name, owner.as_ref())),
            _ => None,
        });
        kept.sorted()
    }

    /// The files of the folder that are not ours.
    pub fn foreign(&self) -> Vec<&'a str> {
        let unknown = self.unknown.iter().copied();
        unknown
            .filter(|name| !self.needs.contains_key(*name))
            .collect()
    }

    /// Our files that the database does not list yet.
    pub fn unrecorded(&self) -> impl Iterator<Item = &String> {
        let records = &self.lookup.records;
        self.needs
            .keys()
            .filter(|name| !records.contains_key(*name))
    }

    /// Our files that nothing needs, by name. A recorded one may be gone already.
    pub fn obsolete(&self) -> impl Iterator<Item = &String> {
        let unneeded = self.needs.iter().filter(|(_, need)| **need == Need::None);
        let recorded = self.lookup.records.keys();
        let recorded = recorded.filter(|name| !self.needs.contains_key(*name));
        unneeded.map(|(name, _)| name).chain(recorded).sorted()
    }
}
