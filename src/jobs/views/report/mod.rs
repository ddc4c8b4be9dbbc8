//! What the pages of `report` and `check --report` share: faults by code, and a card for each notice.
//!
//! A job's template extends `page.html`, which shows the job's [`Contents`] under its own heading
//! and totals. The page is self-contained, and in French.

use std::collections::BTreeMap;
use std::path::PathBuf;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use chrono::Local;
use itertools::Itertools;

use crate::diagnostics::{Code, Heading, Severity};
use crate::support::text::plural::fr;
use crate::thumbnails::preview;

pub struct Contents<'a> {
    pub date: String,
    /// The notices that have a fault, but none that rejects them.
    pub warned: usize,
    pub groups: Vec<Group<'a>>,
    pub cards: Vec<Card<'a>>,
    pub layout: Layout,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Layout {
    /// The cards have no pictures.
    Text,
    Pictures,
    /// The pictures are smaller, so that the file can still be sent.
    Compact,
}

pub struct Group<'a> {
    pub heading: Heading,
    pub faults: Vec<Fault<'a>>,
}

pub struct Fault<'a> {
    pub heading: Heading,
    /// The name of the record or file, which no other notice has.
    pub notice: String,
    pub title: &'a str,
    pub line: Option<u32>,
    pub message: String,
    /// It may be empty.
    pub source_line: &'a str,
}

pub struct Card<'a> {
    pub picture: Picture,
    pub title: &'a str,
    pub lines: Vec<String>,
    /// What is wrong with the notice, in a few words each.
    pub marks: Vec<&'static str>,
}

pub enum Picture {
    /// In base 64.
    Jpeg(String),
    Missing,
    /// Nobody has tried to download it.
    Unknown,
}

impl<'a> Contents<'a> {
    /// The faults of one notice come together. Errors are shown first, and notes are left out.
    pub fn new(mut faults: Vec<Fault<'a>>, cards: Vec<Card<'a>>, layout: Layout) -> Self {
        faults.retain(|fault| fault.heading.severity != Severity::Note);
        let weights = |faults: &[Fault]| faults.iter().map(|it| weight(&it.heading)).min();
        let worst = faults
            .chunk_by(|one, next| one.notice == next.notice)
            .filter_map(weights);
        let warned = worst.filter(|worst| *worst == Severity::Warning).count();
        let mut groups = BTreeMap::<_, Vec<_>>::new();
        for fault in faults {
            groups.entry(fault.heading.clone()).or_default().push(fault);
        }
        let groups = groups
            .into_iter()
            .map(|(heading, faults)| Group { heading, faults });
        Self {
            date: Local::now().format("%d/%m/%Y à %H:%M").to_string(),
            warned,
            groups: groups.collect(),
            cards,
            layout,
        }
    }
}

/// A picture that cannot be converted is an error, but its notice is accepted.
fn weight(heading: &Heading) -> Severity {
    if *heading == Code::BadPicture.into() {
        Severity::Warning
    } else {
        heading.severity
    }
}

impl Layout {
    pub fn for_pictures(notices: usize) -> Self {
        if notices > 400 {
            Self::Compact
        } else {
            Self::Pictures
        }
    }

    /// The cards' CSS class.
    pub fn class(self) -> &'static str {
        match self {
            Self::Text => "wide",
            Self::Pictures => "",
            Self::Compact => "compact",
        }
    }
}

impl Picture {
    /// A small copy of the first of these files that is a picture.
    pub fn first_of(mut paths: impl Iterator<Item = PathBuf>, layout: Layout) -> Self {
        let size = match layout {
            Layout::Text => return Self::Unknown,
            Layout::Pictures => (248, 200),
            Layout::Compact => (93, 75),
        };
        let jpeg = paths.find_map(|path| preview(&path, size));
        jpeg.map_or(Self::Missing, |jpeg| Self::Jpeg(STANDARD.encode(jpeg)))
    }
}

impl Group<'_> {
    pub fn weight(&self) -> &'static str {
        match weight(&self.heading) {
            Severity::Error => "rejet",
            _ => self.heading.severity.french(),
        }
    }

    /// The faults that read the same come together, in the order of the first of each.
    pub fn by_detail(&self) -> Vec<Vec<&Fault<'_>>> {
        let faults = self.faults.iter().enumerate();
        let same = faults.into_group_map_by(|(_, fault)| (fault.detail(), fault.source_line));
        let same = same.into_values().sorted_by_key(|same| same[0].0);
        same.map(|same| same.into_iter().map(|(_, fault)| fault).collect())
            .collect()
    }

    pub fn notices(&self) -> String {
        let names = self.faults.iter().map(|fault| &fault.notice);
        fr(names.dedup().count(), "notice~")
    }
}

impl Fault<'_> {
    /// The part of the message after its code's standard text, which the heading already shows.
    pub fn detail(&self) -> &str {
        self.message
            .strip_prefix(self.heading.message)
            .and_then(|rest| rest.strip_prefix(" : ").or(rest.is_empty().then_some("")))
            .unwrap_or(&self.message)
    }
}
