//! Text as people and their tools write it.
//!
//! `encoding` turns bytes into text, `table` reads and writes CSV, `mangling` knows what spreadsheets
//! do to a value, and `plural` words counts. This
//! file has [`fold`] to compare spellings, [`one_line`] and [`shorten`] to make outside text safe to
//! show, and the digests that the database stores.

pub mod encoding;
pub mod mangling;
pub mod plural;
pub mod table;

use std::borrow::Cow;

use unicode_normalization::char::{decompose_compatible, is_combining_mark};

/// The form in which markers and codes are compared: lower case, no accents, single spaces, and
/// none around a colon or at the ends.
pub fn fold(text: &str) -> String {
    let mut folded = String::with_capacity(text.len());
    let mut gap = false;
    let mut push = |c: char| {
        if c.is_whitespace() {
            gap = true;
            return;
        }
        if std::mem::take(&mut gap) && c != ':' && !folded.is_empty() && !folded.ends_with(':') {
            folded.push(' ');
        }
        folded.push(c);
    };
    for c in text.chars() {
        if c.is_ascii() {
            push(c.to_ascii_lowercase());
        } else {
            decompose_compatible(c, |part| {
                part.to_lowercase()
                    .filter(|c| !is_combining_mark(*c))
                    .for_each(&mut push)
            });
        }
    }
    folded
}

/// Keeps outside text from starting a line of its own in a log or mail, or driving a terminal.
pub fn one_line(text: &str) -> Cow<'_, str> {
    let breaks = |c: char| c.is_control() || matches!(c, '\u{2028}' | '\u{2029}');
    if text.contains(breaks) {
        text.replace(breaks, " ").into()
    } else {
        text.into()
    }
}

/// At most `chars` characters of `text`, with an ellipsis where it was cut.
pub fn shorten(text: &str, chars: usize) -> Cow<'_, str> {
    match text.char_indices().nth(chars) {
        Some((end, _)) => format!("{}…", &text[..end]).into(),
        None => text.into(),
    }
}

/// Two values in quotes, each cut to the part around the first character where they differ. Line
/// breaks and invisible characters are spelt out. `absent` stands for a value that is `None`.
pub fn contrast(values: [Option<&str>; 2], absent: &str) -> [String; 2] {
    const SHOWN: usize = 60;
    const BEFORE: usize = 20;
    let [one, other] = values.map(Option::unwrap_or_default);
    let pairs = one.chars().zip(other.chars());
    let common = pairs.take_while(|(a, b)| a == b).count();
    let is_short = |text: &str| text.chars().nth(SHOWN).is_none();
    let skipped = if is_short(one) && is_short(other) {
        0
    } else {
        common.saturating_sub(BEFORE)
    };
    values.map(|value| {
        let Some(value) = value else {
            return absent.to_owned();
        };
        let rest: String = value.chars().skip(skipped).take(SHOWN + 1).collect();
        let cut = if skipped > 0 { "…" } else { "" };
        format!("{:?}", format!("{cut}{}", shorten(&rest, SHOWN)))
    })
}

pub fn without_spaces(text: &str) -> String {
    text.split_whitespace().collect()
}

/// 128 bits of BLAKE3 over the parts, as 32 hexadecimal digits.
pub fn digest(parts: &[&[u8]]) -> String {
    format!("{:032x}", key(parts))
}

/// The same digest as a number, for sets held in memory.
pub fn key(parts: &[&[u8]]) -> u128 {
    let mut hasher = blake3::Hasher::new();
    for part in parts {
        hasher.update(part);
        hasher.update(&(part.len() as u64).to_le_bytes());
    }
    let mut bytes = [0; 16];
    hasher.finalize_xof().fill(&mut bytes);
    u128::from_be_bytes(bytes)
}

/// The digest of a value's JSON form.
pub fn digest_of(value: &impl serde::Serialize) -> String {
    digest(&[json(value).as_bytes()])
}

/// JSON for values whose maps have string keys, which is all that can make `serde_json` fail.
pub fn json(value: &impl serde::Serialize) -> String {
    serde_json::to_string(value).expect("the value has a JSON form")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn markers_fold_to_one_spelling() {
        for spelling in [
            "GAR_Présentation : x",
            " gar_pre\u{301}sentation:X",
            "GAR_PRESENTATION\u{a0}\u{202f}:  x\n",
        ] {
            assert_eq!(fold(spelling), "gar_presentation:x");
        }
    }

    #[test]
    fn a_contrast_shows_where_long_values_differ() {
        let [old, new] = [" ", "\u{a0}\n"].map(|gap| ["é", "b"].map(|it| it.repeat(99)).join(gap));
        let start = format!("\"…{}", "é".repeat(20));
        let [old, new] = contrast([Some(&old), Some(&new)], "");
        assert_eq!(old, format!("{start} {}…\"", "b".repeat(39)));
        assert_eq!(new, format!("{start}\\u{{a0}}\\n{}…\"", "b".repeat(38)));
        assert_eq!(contrast([None, Some("")], "NULL"), ["NULL", "\"\""]);
    }

    #[test]
    fn digests_tell_where_parts_end() {
        assert_ne!(digest(&[b"ab", b"c"]), digest(&[b"a", b"bc"]));
    }
}
