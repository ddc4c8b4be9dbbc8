//! A contact's id: its SIREN, `_` and its ISNI.

/// An ISNI of 16 characters. A shorter one is padded with zeros. `None` if `text` is no ISNI.
pub fn isni(text: &str) -> Option<String> {
    let digits = text.strip_suffix(['X', 'x']).unwrap_or(text);
    (!digits.is_empty() && text.len() <= 16 && is_number(digits))
        .then(|| format!("{:0>16}", text.to_uppercase()))
}

/// The id as it is stored. `None` if `text` is no contact's id.
pub fn parse(text: &str) -> Option<String> {
    let (siren, rest) = text.split_once('_')?;
    let isni = isni(rest).filter(|_| siren.len() == 9 && is_number(siren))?;
    Some(format!("{siren}_{isni}"))
}

/// A stored id, which another program may have written with a short ISNI.
pub fn padded(stored: String) -> String {
    parse(&stored).unwrap_or(stored)
}

fn is_number(text: &str) -> bool {
    text.bytes().all(|b| b.is_ascii_digit())
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_an_isni_is_padded() {
        for (text, expected) in [
            ("354786945_354122", Some("354786945_0000000000354122")),
            ("354786945_12x", Some("354786945_000000000000012X")),
            ("354786945_0", Some("354786945_0000000000000000")),
            (
                "354786945_000000012146438X",
                Some("354786945_000000012146438X"),
            ),
            ("354786945_00000001214643800", None),
            ("354786945_", None),
            ("354786945_X", None),
            ("354786945_1é", None),
            ("35478694_354122", None),
            ("354786945", None),
        ] {
            assert_eq!(super::parse(text).as_deref(), expected, "{text}");
        }
    }
}
