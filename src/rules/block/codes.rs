//! A list of `[CODE] label` items, up to where a sentence takes over.

use super::prose::{denies, disowns, goes_on, has_words, without_asides};
use crate::support::limits::CODES_PER_LIST;

/// Nobody means to do without these, whatever a remark after them says.
pub const MANDATORY: [&str; 2] = ["UAI", "IDO"];

#[derive(Default)]
pub struct List<'a> {
    /// Known or not.
    pub codes: Vec<&'a str>,
    /// What looks like a code and was not taken: in a sentence, or without its brackets.
    pub passed_over: Vec<&'a str>,
}

struct Item<'a> {
    /// From the bracket before.
    gap: &'a str,
    code: &'a str,
}

fn items(text: &str) -> impl Iterator<Item = Item<'_>> {
    let mut rest = text;
    std::iter::from_fn(move || {
        let (gap, opened) = rest.split_once('[')?;
        let (code, after) = opened.split_once(']')?;
        rest = after;
        Some(Item {
            gap,
            code: code.trim(),
        })
    })
}

/// What stands in brackets anywhere in `text`.
pub fn bracketed(text: &str) -> impl Iterator<Item = &str> {
    items(text).map(|item| item.code).take(CODES_PER_LIST)
}

pub fn is_code_shaped(text: &str) -> bool {
    (2..=8).contains(&text.len())
        && text.starts_with(|c: char| c.is_ascii_alphabetic())
        && text.bytes().all(|b| b.is_ascii_alphanumeric() || b == b'_')
}

/// `text` is what follows the marker or the `=`.
pub fn read(text: &str, is_known: impl Fn(&str) -> bool) -> List<'_> {
    let items: Vec<Item> = items(text).take(CODES_PER_LIST).collect();
    let tail = text.rsplit(']').next().unwrap_or_default();
    let labels_lead = items
        .first()
        .is_some_and(|first| has_words(first.gap) && !first.gap.trim_end().ends_with(':'));
    let mut list = List::default();
    let (mut ended, mut disowned) = (false, false);
    // Where the codes that "et" or a comma join to this one begin.
    let mut group = 0;
    for (at, Item { gap, code }) in items.iter().enumerate() {
        ended = ended
            || if at == 0 {
                has_words(gap) && (denies(gap) || goes_on(gap) || !is_known(code))
            } else {
                !goes_on_listing(gap, is_code_shaped(code), disowned, labels_lead)
            };
        if ended {
            list.passed_over.extend(is_known(code).then_some(*code));
            continue;
        }
        if !matches!(gap.trim_matches(' '), "et" | "," | "ni" | "ou") {
            group = list.codes.len();
        }
        list.codes.push(code);
        disowned = disowns(items.get(at + 1).map_or(tail, |next| next.gap));
        if disowned {
            let optional = |code: &mut &str| {
                MANDATORY
                    .iter()
                    .all(|kept| !kept.eq_ignore_ascii_case(code))
            };
            list.passed_over
                .extend(list.codes.extract_if(group.., optional));
        }
    }
    let unbracketed = text
        .split([';', '\n'])
        .take(CODES_PER_LIST)
        .filter_map(|part| {
            let word = part
                .split_whitespace()
                .next()?
                .trim_matches(|c: char| !c.is_alphanumeric());
            let is_bare = !part.contains('[')
                || !(part.contains(']') || list.codes.iter().any(|code| code.contains(';')));
            (is_bare && word.ends_with(|c: char| !c.is_lowercase()) && is_known(word))
                .then_some(word)
        });
    list.passed_over.extend(unbracketed);
    let List { codes, passed_over } = &mut list;
    passed_over.retain(|code| !codes.iter().any(|taken| taken.eq_ignore_ascii_case(code)));
    list
}

/// Whether what lies between two codes is only a label and a separator.
fn goes_on_listing(gap: &str, is_code: bool, disowned: bool, labels_lead: bool) -> bool {
    let gap = without_asides(gap);
    let is_connector = |text: &str| {
        matches!(
            text.trim_matches(|c: char| !c.is_alphabetic()),
            "" | "et" | "ainsi que"
        )
    };
    let (label, lead) = gap.rsplit_once([';', '\n']).unwrap_or((&gap, ""));
    // "Non demandés :" introduces whatever follows, separators and all.
    let introduces = |line: &str| {
        line.rsplit_once(':')
            .is_some_and(|(words, _)| denies(words))
    };
    if !disowned && gap.lines().any(introduces) {
        return false;
    }
    if gap.trim_end().ends_with(';') {
        return true;
    }
    if label.len() == gap.len() {
        return is_code
            && !gap.contains('(')
            && !goes_on(&gap)
            && !denies(&gap)
            && !starts_sentence(&gap);
    }
    let announced = label.trim_end().ends_with(':');
    is_code
        && !announced
        && (is_connector(lead) || (labels_lead && !denies(lead) && !goes_on(label)))
}

/// A label has a capital on its first word at most, acronyms aside.
fn starts_sentence(label: &str) -> bool {
    let mut later = label
        .split_whitespace()
        .filter(|word| has_words(word))
        .skip(1);
    later.any(|word| word.starts_with(char::is_uppercase) && word.contains(char::is_lowercase))
        && label.split_whitespace().nth(3).is_some()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_list_ends_where_prose_begins() {
        // The text, the codes taken, and those passed over.
        let cases = [
            "[UAI] Code établissement ; [IDO] Id opaque ;\n[PRO] Profil|UAI IDO PRO|",
            "[UAI][IDO], [PRO] et [NOM]|UAI IDO PRO NOM|",
            "[UAI] Code ---- [IDO] Id opaque ---- [PRO]|UAI IDO PRO|",
            "\n- [UAI] Code.\n- [IDO] Id (non nominatif).\n- [PRO]|UAI IDO PRO|",
            "Code établissement [UAI] ; Id opaque [IDO] ; Profil [PRO]|UAI IDO PRO|",
            "[UAI] Code\nétablissement ; [IDO] (le nom n'est pas demandé) ; [ZZZ]|UAI IDO ZZZ|",
            "[UAI] ;\nUne phrase.\n[IDO]|UAI IDO|",
            "[UAI] ; [IDO] ; [PRO] Profil Le nom n'est pas demandé.|UAI IDO PRO|",
            "[UAI] ; [IDO]. Le profil [PRO] viendra plus tard ; [NOM] aussi|UAI IDO|PRO NOM",
            "[UAI] ; [IDO] Id opaque Le profil [PRO] viendra|UAI IDO|PRO",
            "[UAI] ; [IDO] mais pas [PRO]|UAI IDO|PRO",
            "[UAI] ; [IDO] ; sans [PRO]|UAI IDO|PRO",
            "[UAI] ; [IDO]\nNon demandés :\n[PRO] ; [NOM]|UAI IDO|PRO NOM",
            "[UAI] ; [IDO]. Non demandés : l'âge ; [NOM]|UAI IDO|NOM",
            "[UAI] ; [IDO] ; [PRO] Profil (non demandé) ; [NOM]|UAI IDO NOM|PRO",
            "[UAI] ; [IDO]\n[NOM] et [PRO] ne sont pas demandés|UAI IDO|NOM PRO",
            "[UAI] ; [IDO] (voir [DC-12] et [PRO])|UAI IDO|PRO",
            "[UAI] ; [IDO]\n[Accès par le médiacentre]|UAI IDO|",
            "[UAI] ; [IDO] ; PRO Profil ; [NOM|UAI IDO|PRO NOM",
            "justifiés dans la déclaration [DC-12]||",
            "aucun, pas même [PRO]||PRO",
        ];
        for case in cases {
            let text = case.split('|').next().unwrap();
            let list = read(text, |code| {
                ["UAI", "IDO", "PRO", "NOM"].contains(&&*code.to_uppercase())
            });
            assert_eq!(
                format!(
                    "{text}|{}|{}",
                    list.codes.join(" "),
                    list.passed_over.join(" ")
                ),
                case
            );
        }
    }
}
