//! What `check` found. These values are also its JSON.

use serde::Serialize;

use crate::diagnostics::Severity;

/// A fault as a compiler would show it.
#[derive(Serialize)]
pub struct Finding {
    pub code: String,
    pub severity: Severity,
    /// The line in the file. For a repository, it counts from the notice's root element.
    pub line: u32,
    pub message: String,
    pub source_line: String,
    pub remedy: &'static str,
    /// The code's message, without this notice's details.
    #[serde(skip)]
    pub standard_message: &'static str,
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
    /// Inputs that could not be read to their end.
    pub failures: Vec<String>,
    /// What is worth knowing about an input as a whole.
    pub notes: Vec<String>,
    pub not_applied: Vec<String>,
    /// This stays empty unless the caller keeps them.
    pub notices: Vec<Checked>,
    #[serde(skip)]
    pub lacks_validation_date: bool,
}

impl Checked {
    /// The record's OAI identifier, if the source is a saved response.
    pub fn record_in_file(&self) -> Option<&str> {
        self.record.as_deref().filter(|name| *name != self.source)
    }

    /// How the notice was understood.
    pub fn notes(&self) -> impl Iterator<Item = String> {
        let replaces = self.replaces.iter().map(|stored| {
            format!(
                "lue comme une nouvelle version de la notice {stored}, qui a cet identifiant au GAR"
            )
        });
        let lists = [
            ("attributs lus", &self.attributes),
            ("attributs de famille lus", &self.family_attributes),
        ];
        let lists = lists.into_iter().filter(|(_, codes)| !codes.is_empty());
        replaces.chain(lists.map(|(name, codes)| format!("{name} : {}", codes.join(", "))))
    }
}

impl CheckOutcome {
    pub fn count(&mut self, checked: &Checked) {
        let count = |severity| {
            let all = checked.diagnostics.iter();
            all.filter(|finding| finding.severity == severity).count()
        };
        self.checked += 1;
        self.rejected += usize::from(!checked.accepted);
        self.errors += count(Severity::Error);
        self.warnings += count(Severity::Warning);
        self.advice += count(Severity::Advice);
        self.lacks_validation_date |= checked.lacks_validation_date;
    }

    pub fn not_applied_line(&self) -> Option<String> {
        (self.checked > 0 && !self.not_applied.is_empty())
            .then(|| format!("Règles non appliquées : {}.", self.not_applied.join(" ; ")))
    }
}
