//! What `check` found. These values are also its JSON.

use itertools::Itertools;
use serde::Serialize;

use crate::diagnostics::{Diagnostic, Heading, Severity, Totals};
use crate::support::limits::FEW_NOTICES;
use crate::support::text::plural::fr;

/// A fault as a compiler would show it.
#[derive(Serialize)]
pub struct Finding {
    pub code: String,
    pub severity: Severity,
    pub line: u32,
    pub message: String,
    pub source_line: String,
    pub remedy: &'static str,
    /// The code's message, without this notice's details.
    #[serde(skip)]
    standard_message: &'static str,
}

#[derive(Clone, Default)]
pub struct Place {
    /// The line in the file. For a repository, it counts from the notice's root element.
    pub line: u32,
    pub source_line: String,
}

/// A warning on a repository's list as a whole.
#[derive(Serialize)]
pub struct ListWarning {
    pub source: String,
    pub code: String,
    pub message: String,
    pub remedy: &'static str,
}

#[derive(Serialize)]
pub struct Checked {
    /// The file or, for a repository, the OAI identifier.
    pub source: String,
    /// The OAI identifier, if the notice came in a record that has one.
    pub record: Option<String>,
    pub identifier: Option<String>,
    pub accepted: bool,
    /// The codes that were read, in the notice's order.
    pub attributes: Vec<String>,
    pub family_attributes: Vec<String>,
    /// The stored notice that was taken for an earlier version of this one.
    pub replaces: Option<String>,
    pub diagnostics: Vec<Finding>,
    /// The file that `--thumbnails` wrote.
    pub thumbnail: Option<String>,
    #[serde(skip)]
    pub title: Option<String>,
    #[serde(skip)]
    pub lacks_validation_date: bool,
}

#[derive(Default, Serialize)]
pub struct CheckOutcome {
    pub checked: usize,
    pub rejected: usize,
    pub errors: usize,
    pub warnings: usize,
    pub advice: usize,
    pub totals: Totals,
    /// Inputs that could not be read to their end.
    pub failures: Vec<String>,
    pub list_warnings: Vec<ListWarning>,
    /// The remarks and the list warnings, each as a sentence.
    notes: Vec<String>,
    /// What is worth knowing about an input as a whole, after the input's name.
    #[serde(skip)]
    pub remarks: Vec<(String, String)>,
    pub not_applied: Vec<String>,
    pub notices: Vec<Checked>,
}

impl Finding {
    pub fn new(heading: Heading, place: Place, message: String) -> Self {
        Self {
            code: heading.code,
            severity: heading.severity,
            line: place.line,
            message,
            source_line: place.source_line,
            remedy: heading.remedy,
            standard_message: heading.message,
        }
    }

    pub fn of(place: Place, fault: Diagnostic) -> Self {
        Self::new(fault.code.into(), place, fault.message)
    }

    pub fn heading(&self) -> Heading {
        Heading {
            code: self.code.clone(),
            severity: self.severity,
            message: self.standard_message,
            remedy: self.remedy,
        }
    }
}

impl Checked {
    /// The findings stay in the order of their lines.
    pub fn add(&mut self, finding: Finding) {
        let at = self
            .diagnostics
            .partition_point(|other| other.line <= finding.line);
        self.diagnostics.insert(at, finding);
    }

    /// The record's OAI identifier, if the source is a saved response.
    pub fn record_in_file(&self) -> Option<&str> {
        self.record.as_deref().filter(|name| *name != self.source)
    }

    /// No other notice has this name.
    pub fn name(&self) -> String {
        match self.record_in_file() {
            Some(record) => format!("{record} dans {}", self.source),
            None => self.source.clone(),
        }
    }

    pub fn replacement(&self) -> Option<String> {
        let stored = self.replaces.as_ref()?;
        Some(format!(
            "lue comme une nouvelle version de la notice {stored}, qui a cet identifiant au GAR"
        ))
    }

    /// The lists of attributes that were read.
    pub fn lists(&self) -> impl Iterator<Item = String> {
        let lists = [
            ("attributs lus", &self.attributes),
            ("attributs de famille lus", &self.family_attributes),
        ];
        let lists = lists.into_iter().filter(|(_, codes)| !codes.is_empty());
        lists.map(|(name, codes)| format!("{name} : {}", codes.join(", ")))
    }
}

impl CheckOutcome {
    pub(super) fn add(&mut self, checked: Checked) {
        let count = |severity| {
            let all = checked.diagnostics.iter();
            all.filter(|finding| finding.severity == severity).count()
        };
        self.checked += 1;
        self.rejected += usize::from(!checked.accepted);
        self.errors += count(Severity::Error);
        self.warnings += count(Severity::Warning);
        self.advice += count(Severity::Advice);
        self.totals
            .add(checked.diagnostics.iter().map(Finding::heading));
        self.notices.push(checked);
    }

    pub(super) fn add_input(
        &mut self,
        source: &str,
        remarks: Vec<String>,
        warnings: Vec<Diagnostic>,
    ) {
        for remark in remarks {
            self.notes.push(format!("{source} : {remark}"));
            self.remarks.push((source.to_owned(), remark));
        }
        for warning in warnings {
            self.warnings += 1;
            self.notes.push(format!("{source} : {warning}"));
            self.list_warnings.push(ListWarning {
                source: source.to_owned(),
                code: warning.code.to_string(),
                remedy: warning.code.rule().remedy,
                message: warning.message,
            });
        }
    }

    pub fn has_many(&self) -> bool {
        self.checked > FEW_NOTICES
    }

    /// How many notices ask for each list of attributes, whatever its order. The commonest come first,
    /// and each names one of its notices.
    pub fn attribute_counts(&self) -> Vec<String> {
        let mut lines = Vec::new();
        type List = fn(&Checked) -> &Vec<String>;
        let kinds: [(_, List); 2] = [
            ("Attributs lus :", |it| &it.attributes),
            ("Attributs de famille lus :", |it| &it.family_attributes),
        ];
        for (title, list) in kinds {
            let asking = self
                .notices
                .iter()
                .filter(|notice| !list(notice).is_empty());
            let groups =
                asking.into_group_map_by(|notice| list(notice).iter().sorted().collect_vec());
            lines.extend((!groups.is_empty()).then(|| title.to_owned()));
            let groups = groups
                .into_iter()
                .sorted_by_key(|(codes, all)| (std::cmp::Reverse(all.len()), codes.clone()));
            lines.extend(groups.map(|(_, all)| {
                let (codes, count) = (list(all[0]).join(", "), fr(all.len(), "notice~"));
                let among = if all.len() > 1 { "dont " } else { "" };
                format!("    {codes} : {count} ({among}{})", all[0].name())
            }));
        }
        lines
    }

    pub fn not_applied_line(&self) -> Option<String> {
        (!self.not_applied.is_empty())
            .then(|| format!("Règles non appliquées : {}.", self.not_applied.join(" ; ")))
    }
}
