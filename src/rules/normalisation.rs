//! The table of characters to replace in titles and descriptions.

use anyhow::{Context, Result, bail};
use serde::Serialize;

use crate::support::text::{fold, table};

const DEFAULT: &str = include_str!("../../config/normalisation.csv");

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub enum Field {
    Title,
    Description,
}

/// In the order in which they are applied, whatever the order of the file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
enum Reach {
    Everywhere,
    Leading,
    Trailing,
    Runs,
}

#[derive(Debug, PartialEq, Serialize)]
struct Replacement {
    field: Field,
    reach: Reach,
    from: char,
    to: String,
}

#[derive(Debug, PartialEq, Serialize)]
pub struct Normalisation(Vec<Replacement>);

impl Normalisation {
    pub fn built_in() -> Result<Self> {
        Self::parse(DEFAULT)
    }

    pub fn parse(text: &str) -> Result<Self> {
        let is_start = |cells: &[String]| {
            cells.len() >= 3 && (is_header(cells) || fold(&cells[0]).starts_with("notice_"))
        };
        let (separator, first) = table::find_start(text, is_start)
            .context("aucune ligne de la forme notice_titre;TAB;0009;Espace;0020")?;
        let mut replacements = Vec::new();
        for row in table::rows(text, separator) {
            let row = row?;
            if row.line >= first.line && !is_header(&row.cells) && !row.cells[0].starts_with('#') {
                replacements.push(
                    Replacement::parse(&row.cells)
                        .with_context(|| format!("ligne {}", row.line))?,
                );
            }
        }
        replacements.sort_by_key(|replacement| replacement.reach);
        Ok(Self(replacements))
    }

    pub fn apply(&self, field: Field, text: &str) -> String {
        let replacements = self
            .0
            .iter()
            .filter(|replacement| replacement.field == field);
        replacements.fold(text.to_owned(), |text, replacement| replacement.apply(text))
    }
}

fn is_header(cells: &[String]) -> bool {
    fold(&cells[0]) == "champ"
}

impl Replacement {
    fn parse(cells: &[String]) -> Result<Self> {
        let cell = |at: usize| cells.get(at).map_or("", String::as_str);
        let field = match fold(cell(0)).as_str() {
            "notice_titre" => Field::Title,
            "notice_description" => Field::Description,
            _ => bail!(
                "champ « {} » inconnu ; attendu : notice_titre ou notice_description",
                cell(0)
            ),
        };
        let reach = match fold(cell(1)).split([' ', '(']).next() {
            Some("ls") => Reach::Leading,
            Some("ts") => Reach::Trailing,
            Some("multi") => Reach::Runs,
            _ => Reach::Everywhere,
        };
        let to = cell(4)
            .split_whitespace()
            .map(character)
            .collect::<Result<String>>()?;
        if to.is_empty() && !matches!(fold(cell(3)).as_str(), "" | "rien") {
            bail!(
                "il manque, en cinquième colonne, le code Unicode de « {} »",
                cell(3)
            );
        }
        Ok(Self {
            field,
            reach,
            from: character(cell(2))?,
            to,
        })
    }

    fn apply(&self, text: String) -> String {
        let (from, to) = (self.from, self.to.as_str());
        match self.reach {
            Reach::Everywhere if text.contains(from) => text.replace(from, to),
            Reach::Leading if text.starts_with(from) => {
                [to, text.trim_start_matches(from)].concat()
            }
            Reach::Trailing if text.ends_with(from) => [text.trim_end_matches(from), to].concat(),
            Reach::Runs => {
                let mut replaced = String::with_capacity(text.len());
                let mut rest = text.as_str();
                let pair = String::from_iter([from, from]);
                while let Some((before, after)) = rest.split_once(&pair) {
                    replaced.extend([before, to]);
                    rest = after.trim_start_matches(from);
                }
                replaced + rest
            }
            _ => text,
        }
    }
}

/// Hexadecimal, with or without `U+` and the leading zeros that a spreadsheet drops.
fn character(code: &str) -> Result<char> {
    let digits = code.trim_start_matches(['U', 'u', '+', '\\']);
    let character = u32::from_str_radix(digits, 16)
        .ok()
        .and_then(char::from_u32);
    character
        .with_context(|| format!("« {code} » n'est pas un code Unicode hexadécimal tel que 0020"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::text::encoding::decode_file;

    #[test]
    fn the_default_table_tidies_titles_and_only_tabs_in_descriptions() {
        let table = Normalisation::built_in().unwrap();
        assert_eq!(table.apply(Field::Title, "\t Un\r\n  titre \n"), "Un titre");
        assert_eq!(table.apply(Field::Description, "a\tb\n  c"), "a b\n  c");
    }

    #[test]
    fn the_table_reads_the_same_however_it_was_saved() {
        let clean = Normalisation::built_in().unwrap();
        let without_header = DEFAULT.split_once('\n').unwrap().1.to_owned();
        let mut texts = vec![
            without_header,
            DEFAULT.to_uppercase(),
            DEFAULT.replace(";00", ";"),
            format!("Ma table;;\n;;;;\n\n{DEFAULT};;;;\n"),
        ];
        texts.extend([",", "\t", "|", " ; "].map(|separator| DEFAULT.replace(';', separator)));
        texts.extend(["\r\n", "\r", "  \n"].map(|end| DEFAULT.replace('\n', end)));
        for text in texts {
            let utf16 = format!("\u{feff}{text}")
                .encode_utf16()
                .flat_map(u16::to_le_bytes)
                .collect();
            for bytes in [
                format!("\u{feff}{text}").into_bytes(),
                encoding_rs::WINDOWS_1252.encode(&text).0.into(),
                utf16,
            ] {
                assert_eq!(
                    Normalisation::parse(&decode_file(&bytes).text).unwrap(),
                    clean,
                    "{text}"
                );
            }
        }
    }

    #[test]
    fn a_bad_row_names_its_line() {
        let error =
            Normalisation::parse("notice_titre;TAB;0009;Espace;0020\n\nnotice_titre;x;zz;;\n")
                .unwrap_err();
        assert!(
            format!("{error:#}").starts_with("ligne 3: « zz »"),
            "{error:#}"
        );
    }
}
