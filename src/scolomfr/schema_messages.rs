//! libxml's complaints, put in words that a French publisher can act on.

use std::sync::LazyLock;

use libxml::error::StructuredError;
use regex::Regex;

use super::Flaw;
use crate::support::text::shorten;

/// A pattern for libxml's message without its namespaces, and what to say instead.
const INVALID: [(&str, &str); 9] = [
    (
        r"^Element '(.*?)': Duplicate key-sequence",
        "l'élément <$1> ne peut figurer qu'une fois à cet endroit",
    ),
    (
        r"^Element '(.*?)': This element is not expected\. Expected is (?:one of )?\( (.*) \)",
        "l'élément <$1> n'est pas admis ici (nom, espace de noms ou place) ; attendu : $2",
    ),
    (
        r"^Element '(.*?)': This element is not expected",
        "l'élément <$1> n'est pas admis ici (nom, espace de noms ou place)",
    ),
    (
        r"^Element '(.*?)': Missing child element\(s\)\. Expected is (?:one of )?\( (.*) \)",
        "dans <$1>, il manque : $2",
    ),
    (
        r"^Element '(.*?)', attribute '(.*?)': The attribute .* is not allowed",
        "l'attribut $2 n'est pas admis sur <$1>",
    ),
    (
        r"^Element '(.*?)': Character content other than whitespace",
        "<$1> ne peut pas contenir directement du texte",
    ),
    (
        r"^Element 'dateTime': .*?The value '(.*?)' is not",
        "« $1 » n'est pas une date de la forme 2024, 2024-09, 2024-09-01, 2024-09-01T08:30:00 ou 2024-09-01T08:30:00.0Z",
    ),
    (
        r"^Element 'duration': .*?The value '(.*?)' is not",
        "« $1 » n'est pas une durée de la forme PT1H30M",
    ),
    (
        r"^Element '([^']*)': (?:.*?The value )?'(.*?)' is not",
        "la valeur « $2 » n'est pas admise dans <$1>",
    ),
];

pub fn invalid(error: &StructuredError) -> Flaw {
    static PATTERNS: LazyLock<Vec<Regex>> = LazyLock::new(|| {
        INVALID
            .iter()
            .map(|(pattern, _)| Regex::new(&format!("(?s){pattern}")).expect("valid regex"))
            .collect()
    });
    static NAMESPACE: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r"\{http[^}' ]*\}").expect("valid regex"));
    let message = NAMESPACE.replace_all(error.message.as_deref().unwrap_or_default().trim(), "");
    let translated = PATTERNS
        .iter()
        .zip(INVALID)
        .find_map(|(pattern, (_, french))| {
            let mut detail = String::new();
            pattern.captures(&message)?.expand(french, &mut detail);
            Some(detail)
        });
    Flaw {
        line: line(error),
        detail: shorten(translated.as_deref().unwrap_or(&message), 400).into_owned(),
    }
}

pub fn malformed(error: Option<&StructuredError>) -> Flaw {
    let message = error
        .and_then(|error| error.message.as_deref())
        .unwrap_or("document illisible")
        .trim();
    let has = |words: &[&str]| words.iter().any(|word| message.contains(word));
    let hint = if has(&["EntityRef", "Entity '"]) {
        "un & s'écrit &amp;, et les entités HTML n'existent pas en XML"
    } else if has(&[
        "invalid Char",
        "invalid xmlChar",
        "out of allowed range",
        "CData section not finished",
    ]) {
        "caractère de contrôle interdit en XML"
    } else {
        "erreur de syntaxe"
    };
    Flaw {
        line: error.map_or(1, line),
        detail: format!("XML mal formé : {hint} ({})", shorten(message, 150)),
    }
}

fn line(error: &StructuredError) -> u32 {
    error.line.map_or(1, i32::unsigned_abs)
}
