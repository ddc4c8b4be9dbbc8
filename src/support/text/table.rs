//! CSV as spreadsheets save it: any usual separator, stray spaces, empty rows.

use anyhow::{Context, Result};
use itertools::Itertools;

use super::{fold, mangling, one_line};

pub struct Row {
    pub line: u64,
    pub cells: Vec<String>,
    /// The places of the cells written `="…"`, which a spreadsheet leaves as they are.
    pub literal: Vec<usize>,
}

pub const SEPARATORS: [u8; 4] = [b';', b',', b'\t', b'|'];

/// The rows of `text` that hold something.
pub fn rows(text: &str, separator: u8) -> impl Iterator<Item = Result<Row>> {
    let reader = csv::ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    reader.into_records().filter_map(move |record| {
        let row = record.context("unreadable CSV").map(|record| {
            // The reader's position is before the blank lines that it skipped.
            let (line, at) = record
                .position()
                .map_or((0, 0), |at| (at.line(), at.byte() as usize));
            let skipped = text.bytes().skip(at).take_while(|b| *b == b'\n').count();
            Row {
                line: line + skipped as u64,
                cells: record.iter().map(clean).collect(),
                literal: record
                    .iter()
                    .positions(|cell| cell.trim().starts_with("=\""))
                    .collect(),
            }
        });
        match &row {
            Ok(row) if row.cells.iter().all(String::is_empty) => None,
            _ => Some(row),
        }
    })
}

fn clean(cell: &str) -> String {
    let cell = cell.trim();
    // `="012345678"` is how a spreadsheet is told to keep leading zeros, and the reader leaves
    // the quotes of a cell that follows a space.
    let quoted = cell.strip_prefix("=\"").or_else(|| cell.strip_prefix('"'));
    let inner = quoted
        .and_then(|rest| rest.strip_suffix('"'))
        .filter(|inner| !inner.replace("\"\"", "").contains('"'));
    inner.map_or_else(|| cell.to_owned(), |inner| inner.replace("\"\"", "\""))
}

/// The separator under which one of the first rows is `recognised`, and that row. What stands
/// above it is a title.
pub fn find_start(text: &str, recognised: impl Fn(&[String]) -> bool) -> Option<(u8, Row)> {
    const TITLE_ROWS: usize = 20;
    SEPARATORS.into_iter().find_map(|separator| {
        let mut first = rows(text, separator).take(TITLE_ROWS).flatten();
        Some((separator, first.find(|row| recognised(&row.cells))?))
    })
}

/// A cell that a spreadsheet takes for text: an apostrophe comes before what it would read as a
/// formula, a number, a date or a truth value.
pub fn text_cell(text: &str) -> String {
    const MONTHS: &str = "janvier fevrier mars avril mai juin juillet aout septembre octobre \
        novembre decembre january february march april may june july august september october \
        november december";
    let folded = fold(text);
    let is_part_of_value = |word: &str| match word {
        "" | "t" | "am" | "pm" => true,
        "e" => !folded.ends_with('e'),
        _ => word.len() >= 3 && MONTHS.split(' ').any(|month| month.starts_with(word)),
    };
    let mut words = folded.split(|c: char| !c.is_alphabetic());
    let is_value = folded.contains(|c: char| c.is_ascii_digit()) && words.all(is_part_of_value);
    let is_read = is_value
        || folded.starts_with(['=', '+', '-', '@'])
        || ["vrai", "faux", "true", "false"].contains(&&*folded);
    [if is_read { "'" } else { "" }, &one_line(text)].concat()
}

/// CSV as a French spreadsheet opens it: UTF-8 with a byte order mark, `;` and CRLF.
pub fn for_spreadsheet(rows: &[Vec<String>]) -> Result<Vec<u8>> {
    let mut writer = csv::WriterBuilder::new()
        .delimiter(b';')
        .terminator(csv::Terminator::CRLF)
        // Some spreadsheets would split a cell at its commas too.
        .quote_style(csv::QuoteStyle::Always)
        .from_writer(Vec::from("\u{feff}"));
    rows.iter().try_for_each(|row| writer.write_record(row))?;
    Ok(writer.into_inner().map_err(|error| error.into_error())?)
}

/// A line of CSV that `import` reads back as it is. A cell that a spreadsheet would run or alter is
/// written `="…"`.
pub fn importable_line(identifier: &str, others: &[String]) -> String {
    let quoted = |text: &str| format!("\"{}\"", text.replace('"', "\"\""));
    let cell = |text: &str, is_altered: bool| {
        let text = one_line(text);
        if is_altered || text.trim_start().starts_with(['=', '+', '-', '@', '"']) {
            quoted(&format!("={}", quoted(&text)))
        } else if text.contains([';', ',', '"']) {
            quoted(&text)
        } else {
            text.into_owned()
        }
    };
    let is_altered = !mangling::is_isbn(identifier) && mangling::check("", identifier).is_err();
    let others = others.iter().map(|text| cell(text, false));
    let mut cells = std::iter::once(cell(identifier, is_altered)).chain(others);
    cells.join(";")
}
