//! The signs by which a French sentence is told from data.

use std::sync::LazyLock;

use regex::Regex;

use crate::support::text::{fold, shorten};

/// No label or clause is longer. It bounds the work on any one of them.
const CLAUSE_CHARS: usize = 300;

pub fn has_words(text: &str) -> bool {
    text.contains(char::is_alphabetic)
}

/// Whether it denies or excludes something.
pub fn denies(text: &str) -> bool {
    const WORDS: &str = "non ne n pas sans sauf ni aucun aucune jamais hors hormis excepte exclu exclus retire retires supprime supprimes ancien anciens ancienne anciennement";
    fold(text)
        .split(|c: char| !c.is_alphanumeric())
        .any(|word| WORDS.split(' ').any(|denial| denial == word))
}

/// Whether the label that follows a code says that the code is not asked for.
pub fn disowns(label: &str) -> bool {
    static DISOWNING: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"^[^.(,;\n]{0,40}?[(,]? ?(?-u:\b)(non|pas|jamais|(est|sont) plus) (demand|requis|utilis|necessaire|transmis|collect|souhait)")
            .expect("valid regex")
    });
    let label = shorten(label, CLAUSE_CHARS);
    let line = label.lines().next().unwrap_or_default().trim();
    // A capital after the label's first word starts a sentence about something else.
    let own = line.split_inclusive(' ').enumerate();
    let own = own.take_while(|(at, word)| *at == 0 || !word.starts_with(char::is_uppercase));
    let own: String = own.map(|(_, word)| word).collect();
    own.len() > "non requis".len() - 1 && DISOWNING.is_match(&fold(&own))
}

/// Without what stands in closed parentheses.
pub fn without_asides(text: &str) -> String {
    text.split_inclusive(')')
        .map(|part| match part.rsplit_once('(') {
            Some((before, aside)) if aside.ends_with(')') => before,
            _ => part,
        })
        .collect()
}

/// Whether a sentence ends in it, and another begins.
pub fn goes_on(text: &str) -> bool {
    text.split_once(['.', '!', '?'])
        .is_some_and(|(_, after)| has_words(after))
}

/// A value that cannot hold spaces, and the remark that follows it on its line.
pub fn split_remark(text: &str) -> (&str, &str) {
    let Some((word, rest)) = text.split_once(char::is_whitespace) else {
        return (text, "");
    };
    let (value, rest) = (word.trim_end_matches(['.', ',']), rest.trim_start());
    let is_remark = value != word
        || rest.starts_with(|c: char| c.is_uppercase() || "(-–—«".contains(c))
        || rest.split_whitespace().nth(2).is_some();
    if is_remark { (value, rest) } else { (text, "") }
}
