//! The `GAR:Name = value` lines of a string, also when several share a line or a list goes on to the next.

use std::sync::LazyLock;

use itertools::Itertools;
use regex::Regex;

use super::prose::{denies, has_words, split_remark};
use crate::scolomfr::notice::Text;
use crate::support::limits::LINKS_PER_LIST;
use crate::support::text::fold;

#[derive(Default)]
pub struct Block<'a> {
    pub properties: Vec<Property<'a>>,
    /// Those that a sentence leads up to. They serve only for a mandatory one that is absent.
    pub in_sentences: Vec<Property<'a>>,
    /// The lines that are neither, and those of `in_sentences`.
    pub prose: Vec<Text<'a>>,
}

pub struct Property<'a> {
    /// Folded, as `gar:clientid`.
    pub name: String,
    /// The name as the notice has it.
    pub written: &'a str,
    pub value: String,
    /// In the notice.
    pub line: u32,
}

impl<'a> Block<'a> {
    /// Reads `string` from `rest` on, which is its end: what follows the marker, or all of it.
    pub fn read(string: &Text<'a>, rest: &'a str) -> Self {
        static NAME: LazyLock<Regex> = LazyLock::new(|| {
            Regex::new(r"(?:^|[\s;])((?i-u:GAR)\s*:\s*\w+)\s*=").expect("valid regex")
        });
        let skipped = string.value[..string.value.len() - rest.len()]
            .matches('\n')
            .count();
        let mut block = Self::default();
        // A sentence that ends in a colon claims the lines after it.
        let mut list_is_open = false;
        for (line, text) in (string.line + skipped as u32..).zip(rest.lines()) {
            let names = NAME
                .captures_iter(text)
                .filter_map(|found| found.get(0).zip(found.get(1)))
                .collect_vec();
            let before =
                text[..names.first().map_or(text.len(), |(whole, _)| whole.start())].trim();
            let found = names.iter().enumerate().map(|(at, (whole, name))| {
                let end = names
                    .get(at + 1)
                    .map_or(text.len(), |(next, _)| next.start());
                Property {
                    name: fold(name.as_str()),
                    written: name.as_str(),
                    value: text[whole.end()..end].trim().to_owned(),
                    line,
                }
            });
            match block.properties.last_mut() {
                Some(last) if list_is_open && last.goes_on_with(before) => {
                    last.value.extend(["\n", before])
                }
                _ if !before.contains(char::is_alphanumeric) => {}
                _ => {
                    block.prose.push(Text {
                        value: text.trim(),
                        language: None,
                        line,
                    });
                    block.in_sentences.extend(found.filter(|_| !denies(before)));
                    list_is_open &= !before.ends_with(':');
                    continue;
                }
            }
            block.properties.extend(found);
            list_is_open |= !names.is_empty();
        }
        block
    }

    /// Makes up for a mandatory property with one that a sentence leads up to.
    pub fn fall_back(&mut self, name: &str) {
        if self.properties.iter().any(|property| property.is(name)) {
            return;
        }
        let found = self
            .in_sentences
            .extract_if(.., |property| property.is(name))
            .collect_vec();
        self.prose.retain(|text| {
            found
                .first()
                .is_none_or(|property| property.line != text.line)
        });
        self.properties.extend(found);
    }
}

/// Nearly every identifier is an ARK.
fn is_uri(word: &str) -> bool {
    word.contains("://")
        || word
            .get(..4)
            .is_some_and(|scheme| scheme.eq_ignore_ascii_case("ark:"))
}

impl Property<'_> {
    pub fn is(&self, name: &str) -> bool {
        self.name.eq_ignore_ascii_case(name)
    }

    /// Whether a line that starts no property belongs to this one. Only lists run over several lines.
    fn goes_on_with(&self, line: &str) -> bool {
        if self.is("gar:attributsfamille") {
            return line.starts_with(['[', ';']);
        }
        if line.is_empty()
            || !(self.is("gar:membresfamille") || self.name.starts_with("gar:idressources"))
        {
            return false;
        }
        let mut items = line
            .split(';')
            .map(str::trim)
            .filter(|item| !item.is_empty())
            .peekable();
        let Some(first) = items.peek().copied() else {
            return true;
        };
        let announced = self.value.ends_with(';') || line.contains(';');
        if is_uri(first.split_whitespace().next().unwrap_or_default()) {
            return announced || line.split_whitespace().all(is_uri);
        }
        let is_figured = |text: &str| text.contains(|c: char| c.is_ascii_digit() || c == '/');
        let is_like_the_others =
            |item: &str| is_figured(item) || (announced && !is_figured(&self.value));
        items.all(|item| {
            !item.contains(char::is_whitespace)
                && !item.ends_with(['.', ':', '!'])
                && is_like_the_others(item)
        })
    }

    /// A value that cannot hold spaces, without the remark that may follow it.
    pub fn word(&self) -> &str {
        split_remark(&self.value).0
    }

    /// The value as identifiers, each once and one more than the limit at most; and the remarks among them.
    pub fn list(&self) -> (Vec<String>, Vec<&str>) {
        let (mut identifiers, mut remarks) = (Vec::new(), Vec::new());
        for mut item in self.value.split([';', '\n']).map(str::trim) {
            // Commas and spaces part ARKs too.
            while let Some((first, rest)) = item.split_once(|c: char| c == ',' || c.is_whitespace())
                && let rest = rest.trim_start_matches(|c: char| c == ',' || c.is_whitespace())
                && is_uri(first)
                && rest.get(..4).is_some_and(is_uri)
            {
                identifiers.push(first);
                item = rest;
            }
            let first = item.split_whitespace().next().unwrap_or_default();
            let among_uris = identifiers.first().is_some_and(|id| is_uri(id));
            let (identifier, remark) = match split_remark(item) {
                split if is_uri(first) || first == item => split,
                (whole, "") if !(among_uris && has_words(first)) => (whole, ""),
                _ if has_words(first) => ("", item),
                _ => (item, ""),
            };
            identifiers.extend(Some(identifier).filter(|id| !id.is_empty()));
            remarks.extend(Some(remark).filter(|remark| !remark.is_empty()));
        }
        let identifiers = identifiers.into_iter().unique().take(LINKS_PER_LIST + 1);
        (identifiers.map(str::to_owned).collect(), remarks)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::rules::block::marker;
    use crate::testing::seeded;

    fn text(value: &str) -> Text<'_> {
        Text {
            value,
            language: None,
            line: 10,
        }
    }

    #[test]
    fn a_list_of_identifiers_takes_no_word_of_a_sentence() {
        let cases = [
            (
                "ark:/1/a, ark:/1/b ark:/1/c,ark:/1/d",
                "ark:/1/a|ark:/1/b|ark:/1/c|ark:/1/d",
            ),
            (
                "ark:/1/a (le manuel) ; ark:/1/b. Voir le site ; merci bien",
                "ark:/1/a|ark:/1/b",
            ),
            (
                "ark:/1/a ;\nMerci\nark:/1/b\nark:/1/c n'est plus membre",
                "ark:/1/a|ark:/1/b",
            ),
            ("ark:/1/a\nAnciens membres :\nark:/1/b", "ark:/1/a"),
            (
                "ark:/1/mon manuel ; 978 2 01 1234 ;\n9782011235",
                "ark:/1/mon manuel|978 2 01 1234|9782011235",
            ),
            ("\nAucune", ""),
            ("à compléter à la rentrée", ""),
        ];
        for (value, expected) in cases {
            let block = format!("GAR:MembresFamille = {value}");
            assert_eq!(
                Block::read(&text(&block), &block).properties[0]
                    .list()
                    .0
                    .join("|"),
                expected
            );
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
            let Block { properties, prose, .. } = Block::read(&text(&block), marker::strip(&block, "gar:famille").unwrap());
            prop_assert_eq!((properties.len(), prose.len()), (2, 0));
            prop_assert!(properties[0].is("GAR:MembresFamille") && properties[1].is("GAR:RessourceAffichable"));
            prop_assert_eq!(properties[0].list().0, Vec::from_iter(members));
            prop_assert_eq!(&properties[1].value, "true");
        }

        #[test]
        fn an_oidc_block_reads_the_same_in_any_layout(
            (gar, equals, end) in layout(),
            uri in "[a-z.]{1,9}://[a-z]{1,5}(\\?a=b&gar:c=d)?",
            name in "[A-Zé][a-z =:;]{0,12}[a-z]",
        ) {
            let block = format!("{gar}OIDC_Native{end}{gar}RedirectUri{equals}{uri}{end}{gar}ClientName{equals}{name}");
            let found = Block::read(&text(&block), marker::strip(&block, "gar:oidc_native").unwrap()).properties.into_iter().map(|p| (p.name, p.value)).collect_vec();
            prop_assert_eq!(found, [("gar:redirecturi".into(), uri), ("gar:clientname".into(), name)]);
        }

        #[test]
        fn any_text_gives_trimmed_values_on_its_own_lines(block in "(GAR|gar:|[a-cé:=;\\[\\] \n\u{a0}]){0,40}") {
            for property in Block::read(&text(&block), &block).properties {
                prop_assert!(property.list().0.iter().all(|id| !id.is_empty() && id.trim() == id));
                prop_assert!((10..10 + block.lines().count() as u32).contains(&property.line));
            }
        }
    }
}
