//! Notices and their faults, as a mail lists them.

use itertools::Itertools;

use crate::diagnostics::{Diagnostic, Totals};
use crate::mail::Excerpt;
use crate::support::limits::FEW_NOTICES;

/// A long list has totals by code. They give the remedies, which only the first notices then repeat.
#[derive(Default)]
pub struct FaultList {
    pub notices: Excerpt,
    totals: Totals,
}

impl FaultList {
    /// `preface` stands between the notice's heading and its faults. It is empty, or ends its line.
    pub fn add(&mut self, heading: &str, preface: &str, faults: &[&Diagnostic]) {
        let lines = lines(faults, self.notices.len() < FEW_NOTICES);
        self.add_worded(heading, &format!("{preface}{lines}"), faults);
    }

    /// The same, with the faults in the caller's own words.
    pub fn add_worded(&mut self, heading: &str, lines: &str, faults: &[&Diagnostic]) {
        self.totals.add(faults.iter().map(|it| it.code.into()));
        self.notices.add(heading, lines);
    }

    /// A paragraph and the blank line after it; nothing for a short list.
    pub fn totals(&self) -> String {
        if self.notices.len() <= FEW_NOTICES {
            return String::new();
        }
        self.totals.lines().join("\n") + "\n\n"
    }
}

/// Writes one line per fault. The remedy for a code follows the last fault that has this code.
pub fn fault_lines(diagnostics: &[&Diagnostic]) -> String {
    lines(diagnostics, true)
}

fn lines(diagnostics: &[&Diagnostic], with_remedies: bool) -> String {
    let line = |(at, diagnostic): (usize, &&Diagnostic)| {
        let weight = if diagnostic.is_error() {
            "Erreur"
        } else {
            "Avertissement"
        };
        let is_last = diagnostics[at + 1..]
            .iter()
            .all(|later| later.code != diagnostic.code);
        let remedy = if with_remedies && is_last {
            format!("\n      → {}", diagnostic.code.rule().remedy)
        } else {
            String::new()
        };
        format!("    {weight} {diagnostic}{remedy}")
    };
    diagnostics.iter().enumerate().map(line).join("\n")
}
