//! What the pages of `report` and `check --report` share: faults by code, and a card for each notice.
//!
//! A job's template extends `page.html`, which shows the job's [`Contents`] under its own heading
//! and totals. The page is self-contained, and in French.

use std::collections::BTreeMap;

use chrono::Local;
use itertools::Itertools;

use crate::diagnostics::{Code, Severity};
use crate::support::text::plural::fr;

pub struct Contents<'a> {
    pub date: String,
    /// The notices that have a warning and no error.
    pub warned: usize,
    pub groups: Vec<Group<'a>>,
    pub cards: Vec<Card<'a>>,
    /// The cards' CSS class: `compact`, `wide` or none.
    pub layout: &'static str,
}

/// What all the faults of one code have in common.
#[derive(Clone)]
pub struct Heading {
    pub severity: Severity,
    pub code: String,
    pub message: &'static str,
    pub remedy: &'static str,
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
    pub fn new(mut faults: Vec<Fault<'a>>, cards: Vec<Card<'a>>, layout: &'static str) -> Self {
        faults.retain(|fault| fault.heading.severity != Severity::Note);
        let worst = faults
            .chunk_by(|one, next| one.notice == next.notice)
            .filter_map(|faults| faults.iter().map(|fault| fault.heading.severity).min());
        let warned = worst.filter(|worst| *worst == Severity::Warning).count();
        let mut groups = BTreeMap::new();
        for fault in faults {
            let Heading { severity, code, .. } = &fault.heading;
            let group = groups
                .entry((*severity, code.len(), code.clone()))
                .or_insert_with(|| Group {
                    heading: fault.heading.clone(),
                    faults: Vec::new(),
                });
            group.faults.push(fault);
        }
        Self {
            date: Local::now().format("%d/%m/%Y à %H:%M").to_string(),
            warned,
            groups: groups.into_values().collect(),
            cards,
            layout,
        }
    }
}

impl From<Code> for Heading {
    fn from(code: Code) -> Self {
        let rule = code.rule();
        Self {
            severity: rule.severity,
            code: code.to_string(),
            message: rule.message,
            remedy: rule.remedy,
        }
    }
}

impl Group<'_> {
    pub fn weight(&self) -> &'static str {
        match self.heading.severity {
            Severity::Error => "rejet",
            other => other.french(),
        }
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
