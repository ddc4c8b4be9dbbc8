//! The small language of a location's strings: a marker, `GAR:Name = value` lines, `[CODE]`s.

use std::sync::LazyLock;

use itertools::Itertools;
use regex::Regex;

use crate::scolomfr::notice::Text;
use crate::support::limits::LINKS_PER_LIST;
use crate::support::text::fold;

/// Whether a string begins with a folded `marker`, as a whole word.
pub fn begins(string: &Text, marker: &str) -> bool {
    let folded = fold(&crate::support::text::shorten(string.value, 200));
    folded
        .strip_prefix(marker)
        .is_some_and(|rest| !rest.starts_with(|c: char| c.is_alphanumeric() || c == '_'))
}

/// What stands between each `[` and the next `]`, trimmed.
pub fn bracketed(text: &str) -> impl Iterator<Item = &str> {
    text.split_inclusive(']')
        .filter_map(|part| Some(part.strip_suffix(']')?.split_once('[')?.1.trim()))
}

pub struct Property {
    /// Folded, as `gar:clientid`. Empty for a line that is no property.
    pub name: String,
    /// The name as the notice has it.
    pub written: String,
    pub value: String,
    /// In the notice.
    pub line: u32,
}

impl Property {
    pub fn is(&self, name: &str) -> bool {
        self.name.eq_ignore_ascii_case(name)
    }

    fn is_list(&self) -> bool {
        self.is("gar:membresfamille") || self.name.starts_with("gar:idressources")
    }

    /// The value as identifiers separated by `;`, each once; one more than the limit at most.
    pub fn list(&self) -> Vec<String> {
        self.value
            .split(';')
            .map(str::trim)
            .filter(|id| !id.is_empty())
            .unique()
            .take(LINKS_PER_LIST + 1)
            .map(str::to_owned)
            .collect()
    }
}

/// The properties of a string, also when several share a line or a list goes on to the next.
pub fn properties(string: &Text) -> Vec<Property> {
    static NAME: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r"(?:^|\s)((?i-u:GAR)\s*:\s*\w+)\s*=").expect("valid regex"));
    let mut properties: Vec<Property> = Vec::new();
    for (line, text) in (string.line..).zip(string.value.lines()) {
        let names = NAME
            .captures_iter(text)
            .filter_map(|found| found.get(0).zip(found.get(1)))
            .collect_vec();
        let before = text[..names.first().map_or(text.len(), |(whole, _)| whole.start())].trim();
        match properties.last_mut() {
            _ if before.is_empty() => {}
            Some(last)
                if !last.name.is_empty()
                    && (last.value.is_empty()
                        || last.value.ends_with(';')
                        || before.starts_with(';')) =>
            {
                last.value.push_str(before);
            }
            Some(last)
                if last.is_list()
                    && before
                        .split(';')
                        .all(|id| !id.trim().contains(char::is_whitespace)) =>
            {
                last.value.extend([";", before]);
            }
            _ => properties.push(Property {
                name: String::new(),
                written: String::new(),
                value: before.to_owned(),
                line,
            }),
        }
        for (at, (whole, name)) in names.iter().enumerate() {
            let end = names
                .get(at + 1)
                .map_or(text.len(), |(next, _)| next.start());
            properties.push(Property {
                name: fold(name.as_str()),
                written: name.as_str().to_owned(),
                value: text[whole.end()..end].trim().to_owned(),
                line,
            });
        }
    }
    properties
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    fn text(value: &str) -> Text<'_> {
        Text {
            value,
            language: None,
            line: 10,
        }
    }

    fn layout() -> impl Strategy<Value = (&'static str, &'static str, &'static str)> {
        (
            prop::sample::select(&["GAR:", "gar :", "GAR\u{a0}: ", "Gar  :  "]),
            prop::sample::select(&["=", " = ", "\u{a0}=\t"]),
            prop::sample::select(&["\n", "\r\n", "\n\n      ", " "]),
        )
    }

    proptest! {
        #![proptest_config(seeded(256))]

        #[test]
        fn a_family_block_reads_the_same_in_any_layout(
            (gar, equals, end) in layout(),
            members in prop::collection::btree_set("ark:/[0-9]{5}/[a-z0-9=.]{1,8}", 0..5),
            between in prop::sample::select(&[";", " ; ", " ;\n   ", "\n ; ", ";;", "\n"]),
        ) {
            let list = members.iter().join(between);
            let block = format!("{gar}Famille{end}{gar}MembresFamille{equals}{list}{end}{gar}RessourceAffichable{equals}true");
            prop_assert!(begins(&text(&block), "gar:famille"));
            let found = properties(&text(&block));
            prop_assert_eq!(found.len(), 3);
            prop_assert!(found[1].is("GAR:MembresFamille") && found[2].is("GAR:RessourceAffichable"));
            prop_assert_eq!(found[1].list(), Vec::from_iter(members));
            prop_assert_eq!(&found[2].value, "true");
        }

        #[test]
        fn an_oidc_block_reads_the_same_in_any_layout(
            (gar, equals, end) in layout(),
            uri in "[a-z.]{1,9}://[a-z]{1,5}(\\?a=b&gar:c=d)?",
            name in "[A-Zé][a-z =:;]{0,12}[a-z]",
        ) {
            let block = format!("{gar}OIDC_Native{end}{gar}RedirectUri{equals}{uri}{end}{gar}ClientName{equals}{name}");
            prop_assert!(begins(&text(&block), "gar:oidc_native"));
            let found = properties(&text(&block)).into_iter().skip(1).map(|p| (p.name, p.value)).collect_vec();
            prop_assert_eq!(found, [("gar:redirecturi".into(), uri), ("gar:clientname".into(), name)]);
        }

        #[test]
        fn any_text_gives_trimmed_values_on_its_own_lines(block in "(GAR|gar:|[a-cé:=;\\[\\] \n\u{a0}]){0,40}") {
            for property in properties(&text(&block)) {
                prop_assert_eq!(property.value.trim(), &property.value);
                prop_assert!((10..10 + block.lines().count() as u32).contains(&property.line));
            }
        }
    }
}
