//! Finds a repository's metadata prefix by asking it, and gives OAI errors their MM codes.

use anyhow::{Context, Result};
use itertools::Itertools;

use crate::diagnostics::{Code, Diagnostic, Fatal};
use crate::http::Failure;
use crate::oai::{self, Client, Content, Event, Fault, Query};
use crate::scolomfr::tree::LOM_NAMESPACE;

/// Finds the metadata prefix of a repository that was declared without one.
pub fn prefix(client: &Client) -> Result<String> {
    const USUAL: [&str; 5] = ["scolomfr", "oai_scolomfr", "lom", "oai_lom", "lomfr"];
    let error = match client.formats() {
        Ok(formats) => return lom_prefix(&formats),
        Err(error) => error,
    };
    // Many repositories do not implement ListMetadataFormats, so the usual prefixes are tried.
    let gives_lom = |prefix: &&str| {
        let query = Query {
            prefix: prefix.to_string(),
            set: None,
            from: None,
            seconds: false,
        };
        let mut is_lom = false;
        let _ = client.list(&query, &mut |event| match event {
            Event::Record(record) if record.content == Content::Deleted => true,
            Event::Record(record) => {
                is_lom = record.xml().contains(LOM_NAMESPACE);
                false
            }
            Event::EndOfPage { .. } => false,
        });
        is_lom
    };
    let tried = USUAL
        .into_iter()
        .filter(|_| !error.fault.ends_the_harvest())
        .find(gives_lom);
    Ok(tried.ok_or_else(|| Fatal(diagnose("", &error)))?.to_owned())
}

/// Picks the prefix most likely to be ScoLOMFR, from pairs of prefix and namespace.
fn lom_prefix(formats: &[(String, String)]) -> Result<String> {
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
            "l'entrepôt n'offre aucun format LOM, seulement : {}",
            prefixes(formats)
        )
    })
}

pub fn prefixes(formats: &[(String, String)]) -> String {
    formats.iter().map(|(prefix, _)| prefix).join(", ")
}

/// Turns a failed request into a diagnostic with its MM code.
pub fn diagnose(subject: &str, error: &oai::Error) -> Diagnostic {
    let code = match error.fault {
        Fault::Http(Failure::Spool(_)) => Code::Storage,
        Fault::Http(Failure::Cut | Failure::TooLarge(_))
        | Fault::NotOai { .. }
        | Fault::Invalid(_)
        | Fault::Oai { .. } => Code::Protocol,
        Fault::Http(_) => Code::Network,
        Fault::Stopped(_) => Code::Interrupted,
    };
    Diagnostic::new(code, format!("{subject}{error}"))
}
