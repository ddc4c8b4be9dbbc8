//! The files that stay without a usable platform. One is changed only if it would answer in
//! another service's place.

use std::collections::HashSet;

use itertools::Itertools;
use rayon::prelude::*;

use super::inventory::NoticeUrl;
use super::needs::Needs;
use super::rewrite::FileChange;
use crate::registry::matching::patterns;
use crate::registry::snapshot::FileEntry;
use crate::registry::{Content, Object};
use crate::support::NoticeId;

pub struct Kept<'a> {
    pub name: &'a str,
    pub owner: Option<&'a NoticeUrl>,
    pub keys: Object,
    /// The `evaluationOrder` that it must take, if another service's address is like its own.
    pub order: Option<i64>,
    /// A narrower `serviceId`, if some spellings of its URL are another resource's URL.
    pub pattern: Option<String>,
    content: &'a Content,
    before: &'a Object,
}

impl<'a> Kept<'a> {
    /// A file that cannot be read is left out, and so is never changed.
    pub fn all(needs: &'a Needs) -> Vec<Self> {
        let read = |(name, owner): (&'a String, _)| {
            let FileEntry::Parsed(content, before) = needs.lookup.snapshot.entry(name) else {
                return None;
            };
            Some(Self {
                name,
                owner,
                keys: before.clone(),
                order: None,
                pattern: None,
                content,
                before,
            })
        };
        let kept = needs.files.kept().collect_vec();
        kept.into_par_iter().filter_map(read).collect()
    }

    pub fn change(&self) -> Option<FileChange> {
        (self.keys != *self.before).then(|| FileChange::of(self.name, &self.keys, self.content))
    }

    fn avoid_overlaps(&mut self, addresses: &[Address]) {
        let Some(written) = self.keys.get("serviceId").and_then(|id| id.as_str()) else {
            return;
        };
        let today = self.pattern.clone();
        let today = today.or_else(|| self.owner.map(|(_, url)| patterns::of_url(url)));
        if today.as_deref() == Some(written) {
            self.keys.shift_remove("matchingStrategy");
            self.set_order();
            return;
        }
        let Some(pattern) = patterns::compile(written) else {
            return;
        };
        let matches = |url: &str| {
            pattern.is_match(url)
                || (url.contains('#') && pattern.is_match(patterns::without_fragment(url)))
        };
        let (Some((notice, url)), Some(today)) = (self.owner, today) else {
            if addresses
                .iter()
                .any(|other| other.has_file && matches(other.url))
            {
                self.keys
                    .insert("evaluationOrder".into(), patterns::LAST_ORDER.into());
            }
            return;
        };
        let is_taken = |other: &Address| other.notice != Some(*notice) && matches(other.url);
        if matches(url) {
            // The file still opens its own URL. To save time, its pattern is tried only on the other
            // URLs that begin the same way.
            let stem = patterns::without_fragment(url).to_lowercase();
            let first = addresses.partition_point(|other| other.folded < stem);
            let mut alike = addresses[first..]
                .iter()
                .take_while(|other| other.folded.starts_with(&stem));
            if self.order.is_some() || alike.any(is_taken) {
                self.set_pattern(&today);
                self.set_order();
            }
        } else if addresses.iter().any(is_taken) {
            // It still matches its notice's former URL, which another notice now has. It is not given
            // the new URL, since no known platform says how to open that.
            self.set_pattern(patterns::NOTHING);
        }
    }

    fn set_pattern(&mut self, pattern: &str) {
        self.keys.insert("serviceId".into(), pattern.into());
        self.keys.shift_remove("matchingStrategy");
    }

    fn set_order(&mut self) {
        if let Some(order) = self.order {
            self.keys.insert("evaluationOrder".into(), order.into());
        }
    }
}

struct Address<'a> {
    /// In lower case.
    folded: String,
    url: &'a str,
    /// For an access URL.
    notice: Option<NoticeId>,
    has_file: bool,
}

/// Stops each kept file from answering in another service's place. `served` holds the addresses
/// of the wanted files.
pub fn avoid_overlaps(kept: &mut [Kept], urls: &[NoticeUrl], served: &[&str]) {
    if kept.is_empty() {
        return;
    }
    let mut served: HashSet<&str> = served.iter().copied().collect();
    let address = |url, notice, has_file| Address {
        folded: str::to_lowercase(url),
        url,
        notice,
        has_file,
    };
    let mut addresses = urls
        .iter()
        .map(|(notice, url)| address(url, Some(*notice), served.remove(&**url)))
        .collect_vec();
    addresses.extend(served.into_iter().map(|url| address(url, None, true)));
    addresses.sort_by(|one, other| one.folded.cmp(&other.folded));
    kept.par_iter_mut()
        .for_each(|kept| kept.avoid_overlaps(&addresses));
}
