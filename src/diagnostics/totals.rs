//! How many notices have each code. `check` and the long mails give these totals in the same words.

use std::collections::BTreeMap;

use itertools::Itertools;
use serde::{Serialize, Serializer};

use super::{Code, Severity};
use crate::support::text::plural::fr;

/// What all the faults of one code have in common. The code may be one of MLR's.
#[derive(Clone, PartialEq, Eq, Serialize)]
pub struct Heading {
    pub code: String,
    pub severity: Severity,
    pub message: &'static str,
    pub remedy: &'static str,
}

impl From<Code> for Heading {
    fn from(code: Code) -> Self {
        let rule = code.rule();
        Self {
            code: code.to_string(),
            severity: rule.severity,
            message: rule.message,
            remedy: rule.remedy,
        }
    }
}

/// The gravest come first, and MM-99 before MM-100.
impl Ord for Heading {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        (self.severity, self.code.len(), &self.code).cmp(&(
            other.severity,
            other.code.len(),
            &other.code,
        ))
    }
}

impl PartialOrd for Heading {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

#[derive(Default)]
pub struct Totals(BTreeMap<Heading, usize>);

impl Totals {
    /// Counts one notice under each of its codes.
    pub fn add(&mut self, faults: impl Iterator<Item = Heading>) {
        for heading in faults.sorted().dedup() {
            *self.0.entry(heading).or_default() += 1;
        }
    }

    /// A title, then two lines for each code; nothing if there is no fault.
    pub fn lines(&self) -> impl Iterator<Item = String> {
        let title = (!self.0.is_empty()).then(|| "Totaux par code :".to_owned());
        let codes = self.0.iter().flat_map(|(heading, notices)| {
            let Heading {
                code,
                message,
                remedy,
                ..
            } = heading;
            let (severity, notices) = (heading.severity.french(), fr(notices, "notice~"));
            [
                format!("    {code} ({severity}), {notices} : {message}"),
                format!("      → {remedy}"),
            ]
        });
        title.into_iter().chain(codes)
    }
}

impl Serialize for Totals {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        #[derive(Serialize)]
        struct Total<'a> {
            #[serde(flatten)]
            heading: &'a Heading,
            notices: usize,
        }
        let totals = self.0.iter();
        serializer.collect_seq(totals.map(|(heading, &notices)| Total { heading, notices }))
    }
}
