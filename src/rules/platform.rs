//! The DTR's platform id. One that is mentioned is read or refused: `00` would be another platform.

use std::sync::LazyLock;

use regex::Regex;

use super::Case;
use crate::diagnostics::{Code, quoted};
use crate::scolomfr::notice::Text;
use crate::scolomfr::vcard::VCard;

const DEFAULT: &str = "00";

/// `X-PLATEFORME-ID`, with any dash, underscore or space, in English too, or with `ID` first.
static KEY: LazyLock<Regex> = LazyLock::new(|| {
    let gap = r"(\.|[-_ \u{a0}\u{2010}-\u{2015}]*)";
    let (x, platform, id) = (
        "[Xx]",
        format!("(?i-u:plat+e?){gap}(?i-u:forme?)"),
        "(?i-u:id(entifiant)?)",
    );
    Regex::new(&format!(
        r"({x}{gap})?({platform}{gap}{id}|(?-u:\b){id}{gap}{platform})|{x}[-_]{platform}"
    ))
    .expect("valid regex")
});

fn keys(text: &str) -> impl Iterator<Item = regex::Match<'_>> {
    KEY.find_iter(text)
        .filter(|key| !text[key.end()..].starts_with(char::is_alphabetic))
}

pub fn is_mentioned(card: &str) -> bool {
    keys(card).next().is_some()
}

/// The value that a line gives to the key at `key`; `None` if the key is only a word of a sentence.
fn value<'a>(text: &'a str, key: &regex::Match) -> Option<&'a str> {
    let before = text[..key.start()].trim_end();
    let lead = before.trim_end_matches(|c: char| !c.is_alphanumeric());
    let starts_clause = lead.is_empty()
        || ["NOTE", "GAR"]
            .iter()
            .any(|word| word.eq_ignore_ascii_case(lead))
        || before.ends_with(|c: char| c.is_ascii_digit() || c == ';' || c == ',');
    let after = text[key.end()..].trim_start();
    let given = after.starts_with(|c: char| c.is_ascii_digit() || c == '=' || c == ':');
    let value = after.trim_start_matches(['=', ':']);
    // Another `KEY=value` may follow on the line.
    let value = value.split_once('=').map_or(value, |(own, _)| {
        own.trim_end()
            .trim_end_matches(|c: char| c.is_ascii_alphabetic() || c == '-' || c == '_')
    });
    let wrapping = |c: char| c.is_whitespace() || "\"'«»“”[]().;,\\".contains(c);
    (starts_clause && given).then(|| value.trim_matches(wrapping))
}

/// A number given to a key that is nearly ours, as in `X-PLATEFROME-ID=15` or `Plateforme : 15`.
fn is_misspelt(text: &str) -> bool {
    let Some((key, value)) = text
        .split_once(['=', ':'])
        .filter(|(key, _)| key.len() < 30)
    else {
        return false;
    };
    let is_near = || {
        let letters = key.to_lowercase().replace(|c: char| !c.is_alphabetic(), "");
        ["xplateformeid", "plateforme"]
            .iter()
            .any(|known| strsim::damerau_levenshtein(known, &letters) <= 2)
    };
    value.trim().len() <= 4
        && value.contains(|c: char| c.is_ascii_digit())
        && is_near()
        && !is_mentioned(text)
}

pub fn read(case: &mut Case, source: &Text, vcard: &VCard) -> Option<String> {
    let (mut values, mut sentences) = (Vec::new(), Vec::new());
    for (text, line) in vcard.lines() {
        sentences.extend(is_misspelt(&text).then(|| (text.to_string(), source.line + line)));
        for key in keys(&text).take(2) {
            match value(&text, &key) {
                Some(value) => values.push((value.to_owned(), source.line + line)),
                None => sentences.push((text.to_string(), source.line + line)),
            }
        }
    }
    let is_list = |id: &str| {
        id.split([',', ';'])
            .filter(|part| !part.trim().is_empty())
            .count()
            > 1
    };
    let (code, (text, line)) = match (&values[..], sentences.into_iter().next()) {
        ([], None) if is_mentioned(source.value) => {
            (Code::BadPlatformId, (String::new(), source.line))
        }
        ([], None) => return Some(DEFAULT.into()),
        ([], Some(sentence)) => (Code::BadPlatformId, sentence),
        ([(id, _)], sentence) if id.len() == 2 && id.bytes().all(|b| b.is_ascii_digit()) => {
            if let Some((text, line)) = sentence {
                case.faults.add(Code::NearMiss, line, quoted(&text));
            }
            return Some(id.clone());
        }
        ([one], _) if !is_list(&one.0) => (Code::BadPlatformId, one.clone()),
        ([last] | [_, last, ..], _) => (Code::SeveralPlatformIds, last.clone()),
    };
    case.faults.add(code, line, quoted(&text));
    None
}

/// For a notice whose DTR gives no platform id: warns of one that stands where it is not read.
pub fn check_strays(case: &mut Case) {
    let contributions = case.notice.contributions.iter();
    let texts = contributions
        .flat_map(|contribution| contribution.vcards.iter().chain(&contribution.notes));
    let strings = case
        .notice
        .locations
        .iter()
        .flat_map(|location| &location.strings);
    if let Some(text) = texts.chain(strings).find(|text| is_mentioned(text.value)) {
        let detail = format!(
            "X-PLATEFORME-ID n'est lu que dans la VCard du distributeur technique ; la plateforme retenue est {DEFAULT}"
        );
        case.faults.add(Code::NearMiss, text.line, detail);
    }
}
