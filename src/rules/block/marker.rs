//! Markers such as `GAR : distributeur technique`, whatever their case, accents and spaces.
//!
//! A marker is given folded, as `gar:distributeur technique`.

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use super::prose::denies;

/// More mentions of one marker in one string are not looked for.
const MOST_MENTIONS: usize = 20;

fn is_unseen(c: char) -> bool {
    !c.is_ascii()
        && (is_combining_mark(c)
            || matches!(
                c,
                '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}'
            ))
}

fn is_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// What follows `marker`, if `text` begins with it as whole words.
pub fn strip<'a>(text: &'a str, marker: &str) -> Option<&'a str> {
    let mut rest = text;
    let mut after_colon = false;
    for wanted in marker.chars() {
        let spaced = rest.trim_start_matches(|c: char| c.is_whitespace() || is_unseen(c));
        if wanted == ' ' {
            rest = Some(spaced).filter(|spaced| spaced.len() < rest.len())?;
            continue;
        }
        let mut chars = if wanted == ':' || after_colon {
            spaced
        } else {
            rest.trim_start_matches(is_unseen)
        }
        .chars();
        let c = chars.next()?;
        let bare = if c.is_ascii() { c } else { c.nfkd().next()? };
        if bare.to_ascii_lowercase() != wanted {
            return None;
        }
        (rest, after_colon) = (chars.as_str(), wanted == ':');
    }
    (after_colon || !rest.starts_with(is_word)).then_some(rest)
}

/// How far a mention of a marker can be taken for the marker. The better is the smaller.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Standing {
    /// It starts a line or a clause.
    Marker,
    /// Within a sentence. It serves only where there is no better.
    InSentence,
    Denied,
}

pub struct Mention<'a> {
    pub standing: Standing,
    pub before: &'a str,
    pub after: &'a str,
}

pub fn mentions<'a>(text: &'a str, marker: &str) -> impl Iterator<Item = Mention<'a>> {
    let starts = text
        .match_indices(['g', 'G'])
        .map(|(at, _)| text.split_at(at));
    let found = starts
        .filter(|(before, _)| !before.ends_with(is_word))
        .filter_map(move |(before, rest)| {
            let after = strip(rest, marker)?;
            let clause = before
                .rsplit(['\n', ';', '.', '/', '|'])
                .next()
                .unwrap_or_default();
            let lead = clause.trim_matches(|c: char| !c.is_alphanumeric());
            let standing = if lead.is_empty() {
                Standing::Marker
            } else if denies(lead) {
                Standing::Denied
            } else {
                Standing::InSentence
            };
            Some(Mention {
                standing,
                before,
                after,
            })
        });
    found.take(MOST_MENTIONS)
}
