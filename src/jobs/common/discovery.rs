//! What a repository's own answers say about how to harvest it.

use anyhow::{Context, Result};
use itertools::Itertools;

use crate::diagnostics::{Code, Diagnostic};
use crate::oai::{self, Fault};
use crate::scolomfr::tree::LOM_NAMESPACE;

/// Among prefixes and namespaces, the format most likely to be ScoLOMFR.
pub fn lom_prefix(formats: &[(String, String)]) -> Result<String> {
    let likelihood = |(prefix, namespace): &&(String, String)| {
        let words = format!("{prefix} {namespace}").to_lowercase();
        (
            words.contains("scolom"),
            namespace == LOM_NAMESPACE,
            words.contains("lom"),
        )
    };
    let best = formats
        .iter()
        .rev()
        .max_by_key(likelihood)
        .filter(|format| likelihood(format).2);
    best.map(|(prefix, _)| prefix.clone()).with_context(|| {
        format!(
            "the repository offers no LOM format, only: {}",
            prefixes(formats)
        )
    })
}

pub fn prefixes(formats: &[(String, String)]) -> String {
    formats.iter().map(|(prefix, _)| prefix).join(", ")
}

/// A failed request with its MM code.
pub fn diagnose(subject: &str, error: &oai::Error) -> Diagnostic {
    let code = match error.fault {
        Fault::Network(_) | Fault::Refused(_) | Fault::Status { .. } | Fault::WaitTooLong(_) => {
            Code::Network
        }
        Fault::Cut | Fault::Invalid(_) | Fault::Oai { .. } => Code::Protocol,
        Fault::Spool(_) => Code::Storage,
        Fault::Stopped => Code::Interrupted,
    };
    Diagnostic::new(code, format!("{subject}{error}"))
}
