//! vCards as RFC 6350 has them and as publishers write them: indented, in any case, or on one line.

use std::borrow::Cow;
use std::sync::LazyLock;

use itertools::Itertools;
use regex::Regex;

use crate::support::contact;
use crate::support::text::without_spaces;

pub struct VCard {
    properties: Vec<Property>,
    /// The lines that are no property, with their numbers.
    other_lines: Vec<(String, u32)>,
}

pub struct Property {
    /// The name in upper case, without group or parameters.
    name: String,
    /// The value, still escaped.
    pub value: String,
    /// The property's line within the card, from 0.
    pub line: u32,
}

const NAMES: &str = "BEGIN|END|VERSION|KIND|FN|N|NICKNAME|PHOTO|BDAY|ADR|LABEL|TEL|EMAIL|IMPP|LANG|TZ|GEO|TITLE|ROLE|LOGO|ORG|CATEGORIES|NOTE|PRODID|REV|UID|URL|SOURCE|GENDER|ANNIVERSARY|MEMBER|RELATED|SOUND|KEY|XML|NAME|CLASS|FBURL|CALURI|CALADRURI|CLIENTPIDMAP";

fn is_standard(name: &str) -> bool {
    static ALL: LazyLock<Vec<&str>> = LazyLock::new(|| NAMES.split('|').collect());
    ALL.iter().any(|known| known.eq_ignore_ascii_case(name))
}

impl VCard {
    pub fn parse(text: &str) -> Self {
        static NEXT_PROPERTY: LazyLock<Regex> = LazyLock::new(|| {
            let any_case = "(?i-u:FN|EMAIL|NOTE|ORG|TEL|END|VERSION)";
            let name = format!(r"(?:{NAMES}|X-[A-Za-z0-9-]+)[;:]|{any_case}[;:]\S");
            Regex::new(&format!(r"\s(?:[A-Za-z0-9-]+\.)?(?:{name})")).expect("valid regex")
        });
        let (mut properties, mut other_lines) = (Vec::new(), Vec::new());
        for (line, content) in unfold(text) {
            let on_one_line = content
                .get(..5)
                .is_some_and(|start| start.eq_ignore_ascii_case("BEGIN"))
                && content.len() > "BEGIN : VCARD".len();
            let mut start = 0;
            if on_one_line {
                for next in NEXT_PROPERTY.find_iter(&content) {
                    properties.extend(Property::parse(&content[start..next.start()], line));
                    start = next.start();
                }
            }
            match Property::parse(&content[start..], line) {
                Some(property) => properties.push(property),
                None => other_lines.push((content[start..].to_owned(), line)),
            }
        }
        Self {
            properties,
            other_lines,
        }
    }

    pub fn all(&self, name: &str) -> impl Iterator<Item = &Property> {
        self.properties
            .iter()
            .filter(move |property| property.name == name)
    }

    /// The first value that is not empty. The units of a structured one stay joined by `;`.
    pub fn text(&self, name: &str) -> Option<String> {
        self.all(name)
            .map(|property| unescape(&property.value))
            .find(|text| !text.is_empty())
    }

    /// The values written `NOTE:KEY=value`, with their lines.
    pub fn notes(&self, key: &str) -> impl Iterator<Item = (&str, u32)> {
        let lines = self
            .all("NOTE")
            .flat_map(|note| note.value.split("\\n").map(|text| (text, note.line)));
        lines.filter_map(move |(text, line)| {
            let (name, value) = text.split_once(['=', ':'])?;
            name.trim()
                .eq_ignore_ascii_case(key)
                .then(|| (value.trim(), line))
        })
    }

    /// Every line in which a publisher may have put a `KEY=value`: the lines of notes, extensions
    /// with their names, other values, and lines that are not properties.
    pub fn lines(&self) -> impl Iterator<Item = (Cow<'_, str>, u32)> {
        let properties = self
            .properties
            .iter()
            .flat_map(|Property { name, value, line }| {
                let is_plain = is_standard(name);
                value.split("\\n").map(move |text| {
                    (
                        if is_plain {
                            text.into()
                        } else {
                            format!("{name}:{text}").into()
                        },
                        *line,
                    )
                })
            });
        properties.chain(
            self.other_lines
                .iter()
                .map(|(text, line)| (text.into(), *line)),
        )
    }

    /// What each EMAIL holds, addresses or not, with its line.
    pub fn email_words(&self) -> impl Iterator<Item = (&str, u32)> {
        self.all("EMAIL").flat_map(|email| {
            let words = email
                .value
                .split(|c: char| c.is_whitespace() || matches!(c, ',' | ';' | '\\' | '<' | '>'));
            words.map(|word| (word.strip_prefix("mailto:").unwrap_or(word), email.line))
        })
    }

    /// The well-formed addresses of every EMAIL.
    pub fn emails(&self) -> Vec<String> {
        self.email_words()
            .map(|(word, _)| word)
            .filter(|word| is_address(word))
            .unique_by(|address| address.to_lowercase())
            .map(str::to_owned)
            .collect()
    }

    /// The first nine digits of `NOTE:SIREN=`, so that a SIRET serves too.
    pub fn siren(&self) -> Option<String> {
        self.notes("SIREN").find_map(|(value, _)| {
            let digits = without_spaces(value);
            digits
                .get(..9)
                .filter(|siren| siren.bytes().all(|b| b.is_ascii_digit()))
                .map(str::to_owned)
        })
    }

    /// The ISNI in sixteen characters, or all zeros if it is absent or malformed.
    pub fn isni(&self) -> String {
        let isni = self
            .notes("ISNI")
            .find_map(|(value, _)| contact::isni(&without_spaces(value).replace('-', "")));
        isni.unwrap_or_else(|| "0".repeat(16))
    }
}

pub fn is_address(word: &str) -> bool {
    word.rsplit_once('@')
        .is_some_and(|(_, domain)| domain.contains('.') && !domain.starts_with('['))
        && word.parse::<lettre::Address>().is_ok()
}

impl Property {
    fn parse(content: &str, line: u32) -> Option<Self> {
        let (name, value) = split(content)?;
        Some(Self {
            name: name.to_ascii_uppercase(),
            value: value.trim().to_owned(),
            line,
        })
    }
}

/// The name and value of `group.NAME;PARAMETER="a:b":value`.
fn split(content: &str) -> Option<(&str, &str)> {
    let mut quoted = false;
    let colon = content.bytes().position(|b| {
        quoted ^= b == b'"';
        b == b':' && !quoted
    })?;
    let name = content[..colon]
        .split(';')
        .next()?
        .trim()
        .rsplit('.')
        .next()?;
    let well_formed =
        !name.is_empty() && name.bytes().all(|b| b.is_ascii_alphanumeric() || b == b'-');
    well_formed.then(|| (name, &content[colon + 1..]))
}

/// Joins folded lines. The RFC continues a line with leading white space, but in an indented card
/// every line has some: there, a line that reads as a property starts one.
fn unfold(text: &str) -> Vec<(u32, String)> {
    let mut lines: Vec<(u32, String)> = Vec::new();
    let (mut indent, mut has_value) = (0, true);
    for (number, line) in (0..).zip(text.lines()) {
        let content = line.trim_start();
        let depth = line.len() - content.len();
        let is_property = split(content).is_some_and(|(name, _)| {
            name.starts_with("X-")
                || !name.bytes().any(|b| b.is_ascii_lowercase())
                || is_standard(name)
        });
        match lines.last_mut() {
            _ if content.is_empty() => {}
            Some((_, last)) if depth > 0 && !(is_property && has_value) => {
                // One character past the indentation is the RFC's fold, which may split a word.
                if depth != indent + 1 {
                    last.push(' ');
                }
                last.push_str(content);
                has_value |= content.contains(':');
            }
            _ => {
                (indent, has_value) = (depth, content.contains(':'));
                lines.push((number, content.to_owned()));
            }
        }
    }
    lines
}

fn unescape(value: &str) -> String {
    let mut text = String::with_capacity(value.len());
    let mut chars = value.chars();
    while let Some(c) = chars.next() {
        text.push(match c {
            '\\' => chars.next().map_or(c, |escaped| {
                if matches!(escaped, 'n' | 'N') {
                    ' '
                } else {
                    escaped
                }
            }),
            _ => c,
        });
    }
    text.trim_end_matches(';').trim().to_owned()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::{seeded, survives_mutants};

    #[test]
    fn folded_lines_are_joined_and_escapes_read() {
        let card = VCard::parse(
            "BEGIN:VCARD\r\nFN:Du\r\n pont\\, père\r\n  et fils\r\nEMAIL;TYPE=\r\n WORK:a@exam\r\n\tple.org\r\nORG:A;B;\r\nEND:VCARD",
        );
        assert_eq!(card.text("FN").unwrap(), "Dupont, père et fils");
        assert_eq!(card.text("ORG").unwrap(), "A;B");
        assert_eq!(card.emails(), ["a@example.org"]);
    }

    #[test]
    fn malformed_addresses_count_as_absent() {
        let card = VCard::parse(
            "EMAIL:moi&example.org\nEMAIL:a@b\nEMAIL:@example.org\nEMAIL:mailto:a@example.org\\, <b@example.org>;A@example.org",
        );
        assert_eq!(card.emails(), ["a@example.org", "b@example.org"]);
    }

    #[test]
    fn siren_and_isni_are_brought_to_their_lengths() {
        let card = VCard::parse("NOTE:SIREN=354 786 945 00012\\nISNI=0000 0001 2146 438x");
        assert_eq!(
            (card.siren().unwrap(), card.isni()),
            ("354786945".into(), "000000012146438X".into())
        );
        let card = VCard::parse("NOTE:SIREN=1234\nNOTE:ISNI=sans objet");
        assert_eq!((card.siren(), card.isni()), (None, "0".repeat(16)));
    }

    proptest! {
        #![proptest_config(seeded(256))]

        #[test]
        fn every_layout_gives_the_same_contact(
            name in "[A-Z][a-zé]{1,8}( [A-Z][a-zé]{1,8}){0,2}",
            siren in "[0-9]{9}",
            between in prop::sample::select(&["\n", "\r\n", "\n\n", "\n ", "\n\t\t", "\n        ", " ", "   "]),
            email in prop::sample::select(&["EMAIL", "email", "EMAIL;TYPE=work", "item1.EMAIL;X=\"a:b\";PREF=1"]),
            order in Just((0..7).collect::<Vec<usize>>()).prop_shuffle(),
        ) {
            let properties = [
                format!("FN:{name}"),
                format!("{email}:a@example.org, b@example.org"),
                format!("NOTE:SIREN={} {}", &siren[..3], &siren[3..]),
                "NOTE:X-PLATEFORME-ID=15".into(),
                "URL:http://example.org".into(),
                "item2.X-ABLabel:Travail".into(),
                "GENDER:M".into(),
            ];
            let body = order.iter().map(|at| &properties[*at]).join(between);
            let card = VCard::parse(&format!("BEGIN:VCARD{between}VERSION:5.0{between}{body}{between}END:vcard"));
            prop_assert_eq!(card.text("FN"), Some(name));
            prop_assert_eq!(card.siren(), Some(siren));
            prop_assert_eq!(card.emails(), ["a@example.org", "b@example.org"]);
            prop_assert_eq!(card.notes("X-PLATEFORME-ID").map(|(id, _)| id).collect_vec(), ["15"]);
        }

        #[test]
        fn any_text_gives_sound_values(text in "(BEGIN:VCARD|EMAIL:|NOTE:SIREN=|NOTE:ISNI=|a@b.fr|[0-9]{5}|[ \u{a0}\n\r\t;:\"\\\\é.X]){0,30}") {
            let card = VCard::parse(&text);
            prop_assert!(card.siren().is_none_or(|siren| siren.len() == 9));
            prop_assert_eq!(card.isni().len(), 16);
            prop_assert!(card.emails().iter().all(|address| !address.contains(char::is_whitespace)));
        }
    }

    #[test]
    fn mutants_of_a_card_are_survived() {
        let samples = [
            "BEGIN:VCARD\r\nVERSION:4.0\r\nFN:Du\r\n pont\\, père\r\nORG:A;B\r\nitem1.EMAIL;TYPE=\"a:b\":a@example.org, b@example.org\r\nNOTE:SIREN=111 111 111\r\nNOTE:ISNI=0000 0001 2345 678X\r\nEND:VCARD",
            "  BEGIN:VCARD FN:Été ORG:A EMAIL:a@example.org NOTE:SIREN=111111111 NOTE:X-PLATEFORME-ID=01 END:vcard",
        ];
        survives_mutants(&samples, |bytes| {
            let card = VCard::parse(&String::from_utf8_lossy(bytes));
            let _ = (
                card.text("FN"),
                card.text("ORG"),
                card.emails(),
                card.siren(),
                card.isni(),
            );
            card.notes("X-PLATEFORME-ID").for_each(drop);
            card.lines().for_each(drop);
        });
    }
}
