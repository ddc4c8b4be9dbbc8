//! The `GAR:Name = value` lines of a string, also when several share a line or a list goes on to the next.

use std::sync::LazyLock;

use itertools::Itertools;
use regex::Regex;

use super::marker;
use crate::scolomfr::notice::Text;
use crate::support::limits::LINKS_PER_LIST;
use crate::support::text::fold;

pub const DISPLAYABLE: &str = "gar:ressourceaffichable";
pub const MEMBERS: &str = "gar:membresfamille";
pub const CALLERS: &str = "gar:idressourcesappelantes";
pub const CALLEES: &str = "gar:idressourcesappelees";
pub const FAMILY_ATTRIBUTES: &str = "gar:attributsfamille";

#[derive(Default)]
pub struct Block<'a> {
    pub properties: Vec<Property<'a>>,
    /// The lines, or beginnings of lines, that belong to no property.
    pub other_text: Vec<Text<'a>>,
}

pub struct Property<'a> {
    /// Folded, as `gar:clientid`.
    pub name: String,
    /// The name as the notice has it.
    pub written: &'a str,
    pub value: String,
    /// In the notice.
    pub line: u32,
    /// The lines that make the value, each with its number in the notice.
    pub parts: Vec<(u32, &'a str)>,
}

/// A `GAR:Name =` in a text.
struct Name<'a> {
    start: usize,
    written: &'a str,
    value_start: usize,
}

fn names(text: &str) -> impl Iterator<Item = Name<'_>> {
    static NAME: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r"((?i-u:GAR)\s*:\s*\w+)\s*=").expect("valid regex"));
    let all = NAME.captures_iter(text).filter_map(|found| {
        let whole = found.get(0)?;
        Some(Name {
            start: whole.start(),
            written: found.get(1)?.as_str(),
            value_start: whole.end(),
        })
    });
    // A URI may hold `&gar:x=`. An RTC's callers count wherever they stand.
    all.filter(|name| {
        let before = text[..name.start].chars().next_back();
        before.is_none_or(|c| c.is_whitespace() || c == ';') || fold(name.written) == CALLERS
    })
}

impl<'a> Block<'a> {
    /// Reads `string` from `rest` on, which is its end: what follows the marker, or all of it.
    pub fn read(string: &Text<'a>, rest: &'a str) -> Self {
        let line_ends = |text: &str| text.matches('\n').count() as u32;
        let mut line = string.line + line_ends(&string.value[..string.value.len() - rest.len()]);
        let mut block = Self::default();
        let mut names = names(rest).peekable();
        let lead = &rest[..names.peek().map_or(rest.len(), |first| first.start)];
        block.leave_out((line..).zip(lead.lines()));
        line += line_ends(lead);
        while let Some(name) = names.next() {
            let end = names.peek().map_or(rest.len(), |next| next.start);
            let value_line = line + line_ends(&rest[name.start..name.value_start]);
            let mut lines = (value_line..)
                .zip(rest[name.value_start..end].lines().map(str::trim))
                .peekable();
            let first = lines.next().unwrap_or((value_line, ""));
            let mut property = Property {
                name: fold(name.written),
                written: name.written,
                value: first.1.to_owned(),
                line,
                parts: vec![first],
            };
            while let Some((at, text)) = lines.next_if(|(_, text)| property.goes_on_with(text)) {
                property.parts.push((at, text));
                if !property.value.is_empty() && !text.is_empty() {
                    property.value.push('\n');
                }
                property.value.push_str(text);
            }
            block.leave_out(lines);
            block.properties.push(property);
            line += line_ends(&rest[name.start..end]);
        }
        block
    }

    fn leave_out(&mut self, lines: impl Iterator<Item = (u32, &'a str)>) {
        let worded = lines.filter(|(_, text)| text.contains(char::is_alphanumeric));
        self.other_text.extend(worded.map(|(line, text)| Text {
            value: text.trim(),
            language: None,
            line,
        }));
    }
}

/// Nearly every identifier is an ARK.
pub fn is_uri(word: &str) -> bool {
    word.contains("://") || marker::strip(word, "ark:").is_some()
}

fn words(text: &str) -> impl Iterator<Item = &str> + Clone {
    text.split(|c: char| c.is_whitespace() || c == ',' || c == ';')
        .filter(|word| !word.is_empty())
}

impl Property<'_> {
    pub fn is(&self, name: &str) -> bool {
        self.name.eq_ignore_ascii_case(name)
    }

    /// Whether the value runs on over the next line, as it does when an editor has wrapped it.
    fn goes_on_with(&self, line: &str) -> bool {
        // The identifiers of every accepted catalogue have digits.
        let has_digit = |word: &str| word.contains(|c: char| c.is_ascii_digit());
        match self.name.as_str() {
            _ if line.is_empty() => true,
            FAMILY_ATTRIBUTES => true,
            MEMBERS | CALLERS | CALLEES => {
                let has_only_identifiers = match words(&self.value).next() {
                    None => words(line).take(1).all(has_digit),
                    Some(first) if is_uri(first) => words(line).all(is_uri),
                    Some(_) => words(line).all(has_digit),
                };
                self.value.ends_with(';') || line.starts_with(';') || has_only_identifiers
            }
            _ => self.value.is_empty() && !line.contains(char::is_whitespace),
        }
    }

    /// The value as identifiers, each once; one more than the limit at most.
    pub fn list(&self) -> Vec<String> {
        let items = self.value.split([';', '\n']).map(str::trim);
        let identifiers = items.flat_map(|item| {
            if words(item).all(is_uri) {
                words(item).collect()
            } else {
                vec![item]
            }
        });
        let identifiers = identifiers.unique().take(LINKS_PER_LIST + 1);
        identifiers.map(str::to_owned).collect()
    }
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

    #[test]
    fn a_list_of_identifiers_is_parted_by_semicolons_and_may_be_wrapped() {
        let cases = [
            (
                "ark:/1/a, ark:/1/b ark:/1/c,ark:/1/d",
                "ark:/1/a|ark:/1/b|ark:/1/c|ark:/1/d",
            ),
            ("ark:/1/a (cahier) ; b. Voir", "ark:/1/a (cahier)|b. Voir"),
            ("a ;\n  b\n\n ; c\nMerci.", "a|b|c"),
            ("\n ark:/1/a\n ark:/1/b", "ark:/1/a|ark:/1/b"),
            ("ark:/1/a\nAnciens membres :\nark:/1/b", "ark:/1/a"),
            (
                "978 2 01 1234 ; ark:/1/mon manuel\n9782011235",
                "978 2 01 1234|ark:/1/mon manuel|9782011235",
            ),
            ("ark:/1/a\n2027", "ark:/1/a"),
            ("\nAucune", ""),
        ];
        for (value, expected) in cases {
            let block = format!("GAR:MembresFamille = {value}");
            assert_eq!(
                Block::read(&text(&block), &block).properties[0]
                    .list()
                    .join("|"),
                expected
            );
        }
    }

    fn layout() -> impl Strategy<Value = (&'static str, &'static str, &'static str)> {
        (
            prop::sample::select(&["GAR:", "gar :", "GAR\u{a0}: ", "Gar  :  "]),
            prop::sample::select(&["=", " = ", "\u{a0}=\t", "\n  = "]),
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
            let Block { properties, other_text } = Block::read(&text(&block), marker::strip(&block, "gar:famille").unwrap());
            prop_assert_eq!((properties.len(), other_text.len()), (2, 0));
            prop_assert!(properties[0].is("GAR:MembresFamille") && properties[1].is("GAR:RessourceAffichable"));
            prop_assert_eq!(properties[0].list(), Vec::from_iter(members));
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
                prop_assert!(property.list().iter().all(|id| !id.is_empty() && id.trim() == id));
                prop_assert!((10..10 + block.lines().count() as u32).contains(&property.line));
            }
        }
    }
}
