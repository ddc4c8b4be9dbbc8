//! Markers such as `GAR : distributeur technique`, whatever their case, accents and spaces.
//!
//! A marker is given folded, as `gar:distributeur technique`.

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

fn is_unseen(c: char) -> bool {
    !c.is_ascii()
        && (is_combining_mark(c)
            || matches!(
                c,
                '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}'
            ))
}

/// What follows `marker`, if `text` begins with it.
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
    Some(rest)
}

/// What precedes and what follows the first `marker` in `text`. Every marker begins with `gar`.
pub fn find<'a>(text: &'a str, marker: &str) -> Option<(&'a str, &'a str)> {
    text.match_indices(['g', 'G'])
        .find_map(|(at, _)| Some((&text[..at], strip(&text[at..], marker)?)))
}
