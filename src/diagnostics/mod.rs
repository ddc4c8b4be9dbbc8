//! Faults and their MM codes.
//!
//! `registry` lists every [`Code`] with its severity, message and remedy. A [`Diagnostic`] is one
//! occurrence of a code. The rules collect a notice's diagnostics in [`Faults`], where an error
//! rejects the notice. A [`Fatal`] diagnostic ends the job and decides its exit status.
//! [`Totals`] counts many notices by code.

mod code_text;
mod registry;
mod severity;
mod totals;

use std::fmt::{self, Display};

use serde::{Deserialize, Serialize};

pub use self::registry::Code;
pub use self::severity::Severity;
pub use self::totals::{Heading, Totals};
use crate::support::text::{one_line, shorten};
use crate::support::{columns, limits};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Diagnostic {
    pub code: Code,
    /// The line number, counted from the notice's first line.
    pub line: Option<u32>,
    /// One line, of bounded length.
    pub message: String,
}

impl Diagnostic {
    /// The code's message, then `detail` if there is one.
    pub fn new(code: Code, detail: impl Display) -> Self {
        let (message, detail) = (code.rule().message, detail.to_string());
        if detail.is_empty() {
            Self::worded(code, message)
        } else {
            Self::worded(code, &format!("{message} : {detail}"))
        }
    }

    /// The code's message with `values` in the place of each `[…]`.
    pub fn filled(code: Code, values: &[&str]) -> Self {
        let parts = code.rule().message.split("[…]");
        let message: String = itertools::interleave(parts, values.iter().copied()).collect();
        Self::worded(code, &message)
    }

    pub fn worded(code: Code, message: &str) -> Self {
        Self {
            code,
            line: None,
            message: one_line(&shorten(message, limits::MESSAGE_CHARS)).into_owned(),
        }
    }

    pub fn at(self, line: u32) -> Self {
        Self {
            line: Some(line),
            ..self
        }
    }

    pub fn severity(&self) -> Severity {
        self.code.rule().severity
    }

    pub fn is_error(&self) -> bool {
        self.severity() == Severity::Error
    }

    pub fn is_advice(&self) -> bool {
        self.severity() == Severity::Advice
    }

    /// Writes it to the run's log, after `subject`.
    pub fn log(&self, subject: impl Display) {
        match self.severity() {
            // The specification's log has its own words for this one.
            _ if self.code == Code::MissingDatum => {
                tracing::error!("Information non trouvée : {subject} : {self}")
            }
            Severity::Error => tracing::error!("{subject} : {self}"),
            Severity::Warning | Severity::Note => tracing::warn!("{subject} : {self}"),
            Severity::Advice => {}
        }
    }
}

impl Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.code, self.message)?;
        self.line
            .map_or(Ok(()), |line| write!(f, " (ligne {line})"))
    }
}

/// A fault that ends a job. Its code decides the exit status.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Fatal(pub Diagnostic);

impl Fatal {
    pub fn new(code: Code, detail: impl Display) -> Self {
        Self(Diagnostic::new(code, detail))
    }
}

/// The faults found so far in one notice.
#[derive(Default)]
pub struct Faults(Vec<Diagnostic>);

impl Faults {
    pub fn add(&mut self, code: Code, line: u32, detail: impl Display) {
        self.push(Diagnostic::new(code, detail).at(line));
    }

    /// Adds a fault. Past the limit only a first error is still added, since it rejects the notice.
    pub fn push(&mut self, diagnostic: Diagnostic) {
        if self.0.len() < limits::FAULTS_PER_NOTICE || (diagnostic.is_error() && !self.reject()) {
            self.0.push(diagnostic);
        }
    }

    pub fn reject(&self) -> bool {
        self.0.iter().any(Diagnostic::is_error)
    }

    /// Checks that `value` fits the column of that name.
    pub fn fit(&mut self, column: &str, value: &str, line: u32) {
        self.fit_as(column, column, value, line);
    }

    /// Works like `fit`, for a value that publishers know by another `name`.
    pub fn fit_as(&mut self, name: &str, column: &str, value: &str, line: u32) {
        let size = columns::size(column);
        if !size.holds(value) {
            let message = format!(
                "{} ({size})",
                Diagnostic::filled(Code::TooLong, &[name]).message
            );
            self.push(Diagnostic::worded(Code::TooLong, &message).at(line));
        }
    }

    /// In the order of their lines.
    pub fn into_sorted(mut self) -> Vec<Diagnostic> {
        // "The notice is accepted, however…" would be untrue of a rejected one.
        if self.reject() {
            for fault in &mut self.0 {
                if matches!(fault.code, Code::MotherTitle | Code::RtcTitle) {
                    let opening = "La notice est acceptée cependant le";
                    fault.message = fault.message.replacen(opening, "Le", 1);
                }
            }
        }
        self.0.sort_by_key(|fault| fault.line);
        self.0
    }
}

/// Publishers' text in a message: in guillemets, and short.
pub fn quoted(text: &str) -> String {
    format!("« {} »", shorten(text, 200))
}
