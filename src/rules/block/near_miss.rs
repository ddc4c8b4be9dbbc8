//! Text that was not read as data, and looks as if its author meant it to be.

use std::sync::LazyLock;

use regex::Regex;

use super::codes::bracketed;
use crate::diagnostics::{Code, quoted};
use crate::rules::{Case, Codes};
use crate::scolomfr::notice::Text;
use crate::support::text::fold;

/// Markers and properties as people misspell them, in folded text.
static SIGNS: LazyLock<Regex> = LazyLock::new(|| {
    let signs = [
        r"^[ -@]*(attributs?[ _-]*(du )?gar|gar[ _:-]*(famille|attributs?))\b",
        r"attributs?[ _-]*gar:",
        r"\bgar[:_-](famille|oidc|membres?|id ?ressources?|attributs?f|ressources?a|redirect|client)",
        r"\bgar:\w+ ?=",
        r"\bgar[ _:-]*presentation\b",
        r"\b(membres?famille|idressources?appel\w*|attributs?famille|ressourceaffichable|redirecturi|clientid|clientname) ?[=:]",
    ];
    Regex::new(&format!("(?-u:{})", signs.join("|"))).expect("valid regex")
});

/// Warns of the first line of `string` that looks like a marker, a property or one of `codes`.
pub fn look_in(case: &mut Case, string: &Text, codes: &Codes) {
    let is_near = |text: &str| {
        SIGNS.is_match(&fold(text)) || bracketed(text).any(|code| codes.find(code).is_some())
    };
    if let Some((line, text)) = (string.line..)
        .zip(string.value.lines())
        .find(|(_, text)| is_near(text))
    {
        case.faults.add(Code::NearMiss, line, quoted(text.trim()));
    }
}

/// Warns of the codes that a list's reader did not take.
pub fn passed_over(case: &mut Case, codes: &[&str], line: u32) {
    if !codes.is_empty() {
        let detail = format!(
            "[{}], dans une phrase ou sans crochets, ne compte pas",
            codes.join("], [")
        );
        case.faults.add(Code::NearMiss, line, detail);
    }
}
