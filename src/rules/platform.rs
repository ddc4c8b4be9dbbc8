//! The DTR's platform id. Where its key stands, it is read or refused: `00` would be another platform.

use std::sync::LazyLock;

use regex::Regex;

use super::Case;
use crate::diagnostics::{Code, quoted};
use crate::scolomfr::notice::Text;
use crate::scolomfr::vcard::VCard;

const DEFAULT: &str = "00";
/// On one line. Two already make a fault.
const MOST_KEYS: usize = 20;

/// `X-PLATEFORME-ID` in any case, with any dash, underscore or space, and in English too. Without its
/// `X` it is the key only where a line begins, before `=` or `:`. Without its `ID` it is the key only
/// before a number, since `X-PLATFORM:web` is another extension.
static KEY: LazyLock<Regex> = LazyLock::new(|| {
    let gap = r"(?:\.|[-_ \u{a0}\u{2010}-\u{2015}]*)";
    let (x, id) = (r"(?-u:\b)[Xx]", "(?i-u:id)");
    let platform = format!("(?i-u:plat+e?){gap}(?i-u:forme?)");
    let whole = format!(r"({x}{gap}(?:{platform}{gap}{id}|{id}{gap}{platform}))(?:[^\p{{L}}]|$)");
    let without_x = format!(r"(^{platform}{gap}{id})\s*[=:]");
    let without_id =
        format!(r#"({x}[-_]{platform})\s*[=:][\s=:"'«“\[(]*[0-9]+(?:[^\p{{L}}0-9]|$)"#);
    Regex::new(&format!("{whole}|{without_x}|{without_id}")).expect("valid regex")
});

/// A key within a URL or a mail address is none.
fn keys(text: &str) -> impl Iterator<Item = regex::Match<'_>> {
    let found = KEY.captures_iter(text).take(MOST_KEYS);
    let keys = found.filter_map(|found| found.iter().skip(1).flatten().next());
    keys.filter(|key| {
        let word = text[..key.start()].rsplit(char::is_whitespace).next();
        !word.is_some_and(|word| word.contains("://")) && !text[key.end()..].starts_with('@')
    })
}

pub fn has_key(card: &str) -> bool {
    keys(card).next().is_some()
}

/// The value that a line gives to the key at `key`; `None` if other words precede the key, or no value follows it.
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

/// The letters of the name in `name = 15`, in lower case.
fn name_of_number(text: &str) -> Option<String> {
    let (name, value) = text.split_once(['=', ':'])?;
    // A letter O may have been typed for a zero.
    let is_word = value.contains(|c: char| c.is_alphabetic() && !matches!(c, 'o' | 'O'));
    let is_number =
        value.trim().len() <= 4 && value.contains(|c: char| c.is_ascii_digit()) && !is_word;
    (is_number && name.len() < 30).then(|| {
        name.to_lowercase()
            .replace(|c: char| !c.is_alphabetic(), "")
    })
}

/// The key with a slip of the keyboard, as in `X-PLATEFROME-ID=15`.
fn is_mistyped_key(name: &str) -> bool {
    name.starts_with('x') && strsim::damerau_levenshtein("xplateformeid", name) <= 2
}

pub fn read(case: &mut Case, source: &Text, vcard: &VCard) -> Option<String> {
    let (mut values, mut unread, mut lookalike) = (Vec::new(), None, None);
    for (text, line) in vcard.lines() {
        let at = |text: &str| (text.to_owned(), source.line + line);
        for key in keys(&text) {
            match value(&text, &key) {
                Some(value) => values.push(at(value)),
                None => unread = unread.or_else(|| Some(at(&text))),
            }
        }
        match name_of_number(&text).filter(|_| !has_key(&text)) {
            Some(name) if is_mistyped_key(&name) => unread = Some(at(&text)),
            Some(name) if name.contains("plateforme") => lookalike = Some(at(&text)),
            _ => {}
        }
    }
    let is_list = |id: &str| {
        id.split([',', ';'])
            .filter(|part| !part.trim().is_empty())
            .count()
            > 1
    };
    let (code, (text, line)) = match (&values[..], unread) {
        ([], None) if has_key(source.value) => (Code::BadPlatformId, (String::new(), source.line)),
        ([], None) => {
            if let Some((text, line)) = lookalike {
                let detail = format!(
                    "{} ; sans X-PLATEFORME-ID, la plateforme retenue est {DEFAULT}",
                    quoted(&text)
                );
                case.faults.add(Code::NearMiss, line, detail);
            }
            return Some(DEFAULT.into());
        }
        ([], Some(unread)) => (Code::BadPlatformId, unread),
        ([(id, _)], unread) if id.len() == 2 && id.bytes().all(|b| b.is_ascii_digit()) => {
            if let Some((text, line)) = unread {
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
pub fn check_misplaced(case: &mut Case) {
    let contributions = case.notice.contributions.iter();
    let texts = contributions
        .flat_map(|contribution| contribution.vcards.iter().chain(&contribution.notes));
    let strings = case
        .notice
        .locations
        .iter()
        .flat_map(|location| &location.strings);
    if let Some(text) = texts.chain(strings).find(|text| has_key(text.value)) {
        let detail = format!(
            "X-PLATEFORME-ID n'est lu que dans la VCard du distributeur technique ; la plateforme retenue est {DEFAULT}"
        );
        case.faults.add(Code::NearMiss, text.line, detail);
    }
}
