//! libxml's complaints, put in words that a French publisher can act on.

use std::sync::LazyLock;

use itertools::Itertools;
use libxml::error::StructuredError;
use regex::Regex;

use super::Flaw;
use super::tree::{LOM_NAMESPACE, LOMFR_NAMESPACE, SCOLOMFR_NAMESPACE};
use crate::support::text::shorten;

/// A pattern for libxml's message without its namespaces, and what to say instead.
const INVALID: [(&str, &str); 13] = [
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
    (
        r"^Element '([^']*)', attribute '([^']*)': (?:.*?The value )?'(.*?)' (?:is|does) not",
        "la valeur « $3 » n'est pas admise pour l'attribut $2 de <$1>",
    ),
    (
        r"^Element '(.*?)': The attribute '(.*?)' is required",
        "il manque l'attribut $2 sur <$1>",
    ),
    (
        r"^Element '(.*?)': Element content is not allowed",
        "<$1> ne peut contenir que du texte, sans balise",
    ),
    (
        r"^Element '(.*?)'",
        "l'élément <$1> n'est pas conforme au schéma",
    ),
];

/// Says in which namespace an element is.
pub fn in_namespace(namespace: Option<&str>) -> String {
    namespace.map_or("sans espace de noms".into(), |uri| {
        format!("dans l'espace de noms « {} »", shorten(uri, 120))
    })
}

/// If libxml refuses an element for its namespace, this names the one found and the one expected.
fn wrong_namespace(message: &str, namespaces_of: NamespacesOf) -> Option<String> {
    static REFUSAL: LazyLock<Regex> = LazyLock::new(|| {
        let refusal = r"(?s)^Element '(?:\{(.*?)\})?([^'{}]*)': This element is not expected(.*)";
        Regex::new(refusal).expect("valid regex")
    });
    let refusal = REFUSAL.captures(message)?;
    let (found, name) = (refusal.get(1).map(|uri| uri.as_str()), &refusal[2]);
    let mut right = namespaces_of(name);
    // libxml lists no more than ten of the elements that it expects.
    let expected = refusal[3].split([' ', ',']).collect_vec();
    let is_expected = |uri: &&str| expected.contains(&&*format!("{{{uri}}}{name}"));
    if right.iter().any(is_expected) {
        right.retain(is_expected);
    }
    let is_ours = found
        .is_some_and(|uri| [LOM_NAMESPACE, LOMFR_NAMESPACE, SCOLOMFR_NAMESPACE].contains(&uri));
    let element = format!("l'élément <{name}> est {}", in_namespace(found));
    match right[..] {
        [] if is_ours => None,
        [] => Some(format!("{element}, et n'est pas admis ici")),
        _ if found.is_some_and(|uri| right.contains(&uri)) => None,
        _ => Some(format!("{element} ; attendu : {}", right.join(" ou "))),
    }
}

type NamespacesOf = fn(&str) -> Vec<&'static str>;

pub fn invalid(error: &StructuredError, namespaces_of: NamespacesOf) -> Flaw {
    static PATTERNS: LazyLock<Vec<Regex>> = LazyLock::new(|| {
        INVALID
            .iter()
            .map(|(pattern, _)| Regex::new(&format!("(?s){pattern}")).expect("valid regex"))
            .collect()
    });
    static NAMESPACE: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r"\{http[^}' ]*\}").expect("valid regex"));
    let whole = error.message.as_deref().unwrap_or_default().trim();
    let message = NAMESPACE.replace_all(whole, "");
    let translated = wrong_namespace(whole, namespaces_of).or_else(|| {
        PATTERNS
            .iter()
            .zip(INVALID)
            .find_map(|(pattern, (_, french))| {
                let mut detail = String::new();
                pattern.captures(&message)?.expand(french, &mut detail);
                Some(detail)
            })
    });
    Flaw {
        line: line(error),
        detail: shorten(translated.as_deref().unwrap_or(&message), 400).into_owned(),
    }
}

pub fn malformed(error: Option<&StructuredError>) -> Flaw {
    const CONTROL: &str = "caractère de contrôle interdit en XML";
    const AMPERSAND: &str = "un & s'écrit &amp;, et les entités HTML n'existent pas en XML";
    let message = error
        .and_then(|error| error.message.as_deref())
        .unwrap_or_default();
    let word = |rank| shorten(message.split_whitespace().nth(rank).unwrap_or("?"), 50);
    // The numbers are those of libxml's `xmlParserErrors`.
    let says = |words| message.contains(words);
    let hint = match error.map_or(0, |error| error.code) {
        _ if says("invalid xmlChar") || says("out of allowed range") => CONTROL.into(),
        68 if says("EntityRef") => AMPERSAND.into(),
        3 | 4 => "du texte précède le premier élément".into(),
        5 | 86 => "du texte ou un autre élément suit la fin de la notice".into(),
        6..=8 => "une référence &#…; est mal écrite".into(),
        9 | 63 => CONTROL.into(),
        22 | 23 => AMPERSAND.into(),
        26 | 27 => format!(
            "&{}; est inconnu, car les entités HTML n'existent pas en XML ; écrivez le caractère lui-même",
            word(1).trim_matches('\'')
        ),
        38 | 68 => "une balise est mal écrite ; dans un texte, un < s'écrit &lt;".into(),
        39..=41 | 65 => "les attributs s'écrivent nom=\"valeur\", séparés par des espaces".into(),
        42 | 203 => "un attribut figure deux fois dans la même balise".into(),
        45 | 80 => "un commentaire contient -- ou n'est pas fermé".into(),
        62 => "]]> ne peut que fermer une section CDATA".into(),
        64 => "la déclaration <?xml ?> ne peut être qu'au début du fichier".into(),
        73 => "une balise n'est pas fermée par >".into(),
        201 => format!("le préfixe {} n'est déclaré par aucun xmlns", word(2)),
        _ => "erreur de syntaxe".to_owned(),
    };
    Flaw {
        line: error.map_or(1, line),
        detail: format!("XML mal formé : {hint}"),
    }
}

/// Why libxml cannot compile a schema.
pub fn unusable(error: &StructuredError) -> String {
    let message = error.message.as_deref().unwrap_or_default();
    match (message.split('\'').rev().nth(1), &error.filename) {
        _ if message.contains("not a schema document") => "ce n'est pas un fichier XSD".into(),
        (Some(file), _) if message.contains("Failed to") => {
            format!("{file} manque ou est illisible")
        }
        (_, Some(file)) => format!("erreur à la ligne {} de {file}", line(error)),
        _ => "il est mal formé ou incomplet".into(),
    }
}

fn line(error: &StructuredError) -> u32 {
    error.line.map_or(1, i32::unsigned_abs)
}
