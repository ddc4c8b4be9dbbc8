//! Turns an error into a diagnostic, and diagnostics into the lines of a mail.

use itertools::Itertools;

use crate::diagnostics::{Code, Diagnostic, Fatal};
use crate::store::repositories::declared::LockLost;

/// The diagnostic for an error on our side.
pub fn failure(error: &anyhow::Error) -> Diagnostic {
    match error.downcast_ref::<Fatal>() {
        Some(Fatal(diagnostic)) => diagnostic.clone(),
        None => Diagnostic::new(
            if error.is::<LockLost>() {
                Code::Interrupted
            } else {
                Code::Storage
            },
            format!("{error:#}"),
        ),
    }
}

/// Writes one line per fault. The remedy for a code follows the last fault that has this code.
pub fn fault_lines(diagnostics: &[&Diagnostic]) -> String {
    let line = |(at, diagnostic): (usize, &&Diagnostic)| {
        let weight = if diagnostic.is_error() {
            "Erreur"
        } else {
            "Avertissement"
        };
        let is_last = diagnostics[at + 1..]
            .iter()
            .all(|later| later.code != diagnostic.code);
        let remedy = if is_last {
            format!("\n      → {}", diagnostic.code.rule().remedy)
        } else {
            String::new()
        };
        format!("    {weight} {diagnostic}{remedy}")
    };
    diagnostics.iter().enumerate().map(line).join("\n")
}
