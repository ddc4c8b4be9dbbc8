//! Text that was not read as data, and looks as if its author meant it to be.

use std::sync::LazyLock;

use itertools::Itertools;
use regex::Regex;

use super::Property;
use super::codes::bracketed;
use super::properties::FAMILY_ATTRIBUTES;
use crate::diagnostics::{Code, quoted};
use crate::rules::{Case, Codes};
use crate::scolomfr::notice::Text;
use crate::support::text::fold;

/// Markers and properties as people misspell them, in folded text.
static SIGNS: LazyLock<Regex> = LazyLock::new(|| {
    let signs = [
        r"^[ -@]*(attributs?[ _-]*(du )?gar|gar[ _:-]*(famille|attributs?|oidc|presentation))(\b|s\b|_)",
        r"attributs?[ _-]*gar:",
        r"\bgar:\w+ ?=",
        r"\bgar[:_-](membres?famille|id ?ressources?|attributs?f|ressources?a|redirecturi|client(id|name))",
        r"\b(membres?famille|idressources?appel\w*|attributs?famille|ressourceaffichable|redirecturi|clientid|clientname) ?[=:]",
    ];
    Regex::new(&format!("(?-u:{})", signs.join("|"))).expect("valid regex")
});

/// Warns of the first line of `string` that looks like a marker or a property, or has one of `codes` at its
/// start or after a colon.
pub fn look_in(case: &mut Case, string: &Text, codes: &Codes) {
    let is_near = |text: &str| {
        let lead = text.split('[').next().unwrap_or_default().trim();
        let first_code = bracketed(text)
            .next()
            .filter(|_| lead.is_empty() || lead.ends_with(':'));
        SIGNS.is_match(&fold(text)) || first_code.is_some_and(|code| codes.find(code).is_some())
    };
    if let Some((line, text)) = (string.line..)
        .zip(string.value.lines())
        .find(|(_, text)| is_near(text))
    {
        case.faults.add(Code::NearMiss, line, quoted(text.trim()));
    }
}

/// Warns of the lines of a family's property that look like another property, misspelt. They are read
/// as part of the value.
pub fn swallowed(case: &mut Case, property: &Property) {
    static NAME: LazyLock<Regex> = LazyLock::new(|| {
        let name = r"(membres?|id ?ressources?|ressources?|attributs?)";
        Regex::new(&format!(r"(?-u)^gar:[a-z]+([:=]| ?ark:| true| false|$)|\bgar[ :_-]*{name}[a-z _-]{{0,20}}[=:]|^[a-z][a-z _-]* ?=")).expect("valid regex")
    });
    for (line, text) in &property.parts {
        let folded = fold(text);
        // Among attributes, an identifier can only belong to a property that was not read.
        let has_ark = property.is(FAMILY_ATTRIBUTES) && folded.contains("ark:/");
        if has_ark || SIGNS.is_match(&folded) || NAME.is_match(&folded) {
            let detail = format!(
                "{} est lu comme la suite de {}",
                quoted(text),
                property.written
            );
            case.faults.add(Code::NearMiss, *line, detail);
        }
    }
}

/// Warns of the items of a list that begin with one of `codes` and lack its brackets.
pub fn unbracketed(case: &mut Case, list: &str, line: u32, codes: &Codes) {
    let first_words = list
        .split([';', '\n'])
        .filter(|item| !item.contains(']'))
        .filter_map(|item| item.split_whitespace().next())
        .map(|word| word.trim_matches(|c: char| !c.is_alphanumeric()));
    let in_brackets = || bracketed(list).flat_map(|text| text.split([' ', ';']));
    let bare = first_words
        .filter(|word| codes.iter().any(|entry| entry.code == *word))
        .unique()
        .filter(|word| !in_brackets().any(|other| other.eq_ignore_ascii_case(word)))
        .join(", ");
    if !bare.is_empty() {
        let detail = format!("{bare}, sans crochets, ne compte pas");
        case.faults.add(Code::NearMiss, line, detail);
    }
}
