//! The codes of a `[CODE] label` list. Only the brackets count: labels and separators are not read.

/// What stands between each `[` and the next `]`, trimmed.
pub fn bracketed(text: &str) -> impl Iterator<Item = &str> {
    text.split_inclusive(']')
        .filter_map(|part| Some(part.strip_suffix(']')?.split_once('[')?.1.trim()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_pair_of_brackets_gives_a_code() {
        for (text, expected) in [
            ("[UAI][IDO], [PRO] et [ NOM\n]", "UAI|IDO|PRO|NOM"),
            ("[UAI]\ncollège ---- [IDO] sans le [NOM].", "UAI|IDO|NOM"),
            ("Collège [UAI] ; a] ; [voir plus bas]", "UAI|voir plus bas"),
            ("[UAI] ; [IDO ; [PRO] ; [NOM", "UAI|IDO ; [PRO"),
            ("aucun", ""),
        ] {
            assert_eq!(itertools::join(bracketed(text), "|"), expected);
        }
    }
}
