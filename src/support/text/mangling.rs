//! What spreadsheets and database exports write in the place of a value.

use std::sync::LazyLock;

use regex::RegexSet;

/// It never holds the cell, which may be a secret.
#[derive(Debug, thiserror::Error)]
#[error(
    "{column} holds {kind}, as a spreadsheet or an export writes it; restore the value in a column formatted as text or empty the cell. If it is the value, write it as =\"…\""
)]
pub struct Mangled {
    column: String,
    kind: &'static str,
}

const BOOLEAN: &str =
    r"=?(?:vrai|faux|true|false|wahr|falsch|verdadero|falso|vero|oui|non|yes|no)(?:\(\))?";
const NO_VALUE: &str =
    r"[(<\[]?(?:null|nil|none|nan|n/?a|n/d|undefined|vide|blank|aucune?|néant)[)>\]]?|\\N|[-–—]+";
const ERROR: &str =
    r"#+|#(?:n/?[adv]|getting_data)|#(?-i:[\p{Lu}¡¿][\p{Lu}/0_ ]+)\s?[!?]|err\s?:\s?\d{3}";
const NUMBER: &str = r"[-+]?(?:\d+(?:[.,]\d+)?e[-+]\d+|\d+[.,]\d+e\d+|[$€]?(?:\d+|\d{1,3}(?:[\s.,]\d{3})+)(?:[.,]\d+)?\s?[%€$]?)";
const DIGIT_DATE: &str = r"\d{1,4}(?:-\d\d?-|/\d\d?/|\.\d\d?\.)\d{1,4}|\d{1,2}/\d{1,4}";
const MONTH: &str = r"(?:janv?|f[eé][bv]r?|mars?|a[pv]r|ma[iy]|juin|juil|ju[nl]|ao[uû]t?|aug|sept?|oct|nov|d[eé]c)(?:ier|il|let|embre|obre|uary|ch|e|y|ust|ember|ober)?\.?";
const TIME: &str = r"\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?(?:\s?[ap]m|z)?";

static KINDS: LazyLock<[(&str, String); 5]> = LazyLock::new(|| {
    let worded = format!(r"\d{{1,2}}[-/ ]{MONTH}(?:[-/ ]\d{{2,4}})?|{MONTH}[-/ ]\d{{1,4}}");
    [
        ("a boolean", BOOLEAN.into()),
        ("a word for no value", NO_VALUE.into()),
        ("an error value", ERROR.into()),
        (
            "a date",
            format!("(?:{DIGIT_DATE}|{worded})(?:[ T]{TIME})?|{TIME}"),
        ),
        ("a number", NUMBER.into()),
    ]
});

pub fn check(column: &str, value: &str) -> Result<(), Mangled> {
    static PATTERNS: LazyLock<RegexSet> = LazyLock::new(|| {
        let whole =
            |(_, pattern): &(_, String)| format!("(?i)^(?:{})$", pattern.replace(r"\d", "[0-9]"));
        RegexSet::new(KINDS.iter().map(whole)).expect("valid regexes")
    });
    match PATTERNS.matches(value).iter().next() {
        Some(at) if !stayed_text(value) => Err(Mangled {
            column: column.into(),
            kind: KINDS[at].0,
        }),
        _ => Ok(()),
    }
}

/// Digits that no spreadsheet has taken for a number: it would have dropped a leading zero, and
/// put zeros after the fifteenth. Any others may have lost zeros, and nothing tells how many.
fn stayed_text(value: &str) -> bool {
    const PRECISION: usize = 15;
    value.bytes().all(|b| b.is_ascii_digit())
        && ((value.len() > 1 && value.starts_with('0'))
            || value.trim_end_matches('0').len() > PRECISION)
}

/// A number whose check digit vouches for it.
pub fn is_isbn(value: &str) -> bool {
    let digits: Option<Vec<u32>> = value.chars().map(|c| c.to_digit(10)).collect();
    let digits = digits.unwrap_or_default();
    let sum = |weight: fn(u32) -> u32| {
        (0..)
            .zip(&digits)
            .map(|(at, digit)| weight(at) * digit)
            .sum::<u32>()
    };
    match digits.len() {
        10 => sum(|at| 10 - at) % 11 == 0,
        // Five zeros are what is left of 9,78209E+12.
        13 => sum(|at| 1 + at % 2 * 2) % 10 == 0 && !value.ends_with("00000"),
        _ => false,
    }
}
