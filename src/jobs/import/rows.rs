//! The rows of a CSV file, as spreadsheets save them: headings, separator and duplicates.

use std::collections::HashMap;

use anyhow::{Result, anyhow, bail};
use itertools::Itertools;

use super::cells::{Cell, Cells};
use crate::support::text::fold;
use crate::support::text::mangling::Mangled;
use crate::support::text::table::{self, Row};

pub const ERRORS_SHOWN: usize = 20;

pub struct Column {
    /// As in the database, then as people write it.
    pub names: &'static [&'static str],
    pub required: bool,
}

pub trait Importable: PartialEq + Sized {
    const COLUMNS: &'static [Column];

    fn read(cells: &Cells) -> Result<Self>;

    /// Rows with the same key must agree.
    fn key(&self) -> String;

    /// Whether a title, or a row split at the wrong separator, could read as this.
    fn may_be_a_title(&self) -> bool {
        false
    }

    /// What is unlikely to work in a row that is stored all the same.
    fn warnings(&self) -> Vec<String> {
        Vec::new()
    }
}

pub struct Imported<T> {
    pub rows: Vec<T>,
    /// The line of each row.
    pub lines: Vec<u64>,
    /// The headings of columns that were passed over.
    pub ignored: Vec<String>,
    /// The table's columns that the file does not have.
    pub absent: Vec<&'static str>,
}

/// Each error names its line.
pub fn read<T: Importable>(text: &str) -> Result<Imported<T>, Vec<String>> {
    let layout = Layout::find::<T>(text).map_err(|error| vec![error.to_string()])?;
    let (mut rows, mut errors) = (Vec::<T>::new(), Vec::new());
    let mut seen: HashMap<String, (u64, usize)> = HashMap::new();
    for row in table::rows(text, layout.separator) {
        let row = row.map_err(|error| vec![format!("{error:#}")])?;
        let read = layout.cells::<T>(&row).and_then(|cells| T::read(&cells));
        match read {
            Ok(item) if row.line + 1 < layout.first_line && !item.may_be_a_title() => {
                errors.push(format!("line {}: data above the row of headings", row.line))
            }
            _ if row.line < layout.first_line => {}
            Err(error) => errors.push(format!("line {}: {error:#}", row.line)),
            Ok(item) => match seen.get(&item.key()) {
                Some((_, at)) if rows[*at] == item => {}
                Some((line, _)) => errors.push(format!(
                    "line {}: {} is on line {line} with other values",
                    row.line,
                    item.key()
                )),
                None => {
                    seen.insert(item.key(), (row.line, rows.len()));
                    rows.push(item);
                }
            },
        }
        if errors.len() == ERRORS_SHOWN {
            errors.push("later lines were not read".into());
            break;
        }
    }
    let absent = T::COLUMNS
        .iter()
        .zip(&layout.places)
        .filter(|(_, place)| place.is_none());
    let absent = absent.map(|(column, _)| column.names[0]);
    if errors.is_empty() {
        Ok(Imported {
            rows,
            lines: seen.into_values().map(|(line, _)| line).sorted().collect(),
            ignored: layout.ignored,
            absent: absent.collect(),
        })
    } else {
        Err(errors)
    }
}

struct Layout {
    separator: u8,
    first_line: u64,
    /// For each of the table's columns, its place in a row.
    places: Vec<Option<usize>>,
    width: usize,
    odd_quotes: bool,
    ignored: Vec<String>,
}

fn heading(text: &str) -> String {
    fold(text).replace([' ', '_', '-', '*'], "")
}

impl Layout {
    /// By the row of headings; without one, the first row must be data in the table's own order.
    fn find<T: Importable>(text: &str) -> Result<Self> {
        let odd_quotes = !text.matches('"').count().is_multiple_of(2);
        let column_of = |cell: &String| {
            T::COLUMNS.iter().position(|column| {
                column
                    .names
                    .iter()
                    .any(|name| heading(name) == heading(cell))
            })
        };
        let is_header = |cells: &[String]| {
            let found = cells.iter().filter_map(column_of).collect_vec();
            T::COLUMNS
                .iter()
                .enumerate()
                .all(|(at, column)| !column.required || found.contains(&at))
        };
        if let Some((separator, header)) = table::find_start(text, is_header) {
            if let Some(twice) = header
                .cells
                .iter()
                .filter_map(column_of)
                .duplicates()
                .next()
            {
                bail!(
                    "line {}: two columns stand for {}",
                    header.line,
                    T::COLUMNS[twice].names[0]
                );
            }
            return Ok(Self {
                separator,
                first_line: header.line + 1,
                places: (0..T::COLUMNS.len())
                    .map(|at| {
                        header
                            .cells
                            .iter()
                            .position(|cell| column_of(cell) == Some(at))
                    })
                    .collect(),
                width: header.cells.len(),
                odd_quotes,
                ignored: header
                    .cells
                    .iter()
                    .filter(|cell| !cell.is_empty() && column_of(cell).is_none())
                    .cloned()
                    .collect(),
            });
        }
        let width = T::COLUMNS.len();
        let in_order = |separator| Self {
            separator,
            first_line: 0,
            places: (0..width).map(Some).collect(),
            width,
            odd_quotes,
            ignored: Vec::new(),
        };
        let fits = |layout: &Self| {
            let first = table::rows(text, layout.separator).flatten().next();
            first.is_some_and(|row| {
                let read = layout.cells::<T>(&row).and_then(|cells| T::read(&cells));
                // Such a row is data, whose fault is then reported with its column.
                read.map_or_else(|error| error.is::<Mangled>(), |item| !item.may_be_a_title())
            })
        };
        table::SEPARATORS
            .map(in_order)
            .into_iter()
            .find(fits)
            .ok_or_else(|| {
                let names = |required| {
                    T::COLUMNS
                        .iter()
                        .filter(|column| column.required == required)
                        .map(|column| column.names[0])
                        .join(", ")
                };
                let optional = Some(names(false))
                    .filter(|names| !names.is_empty())
                    .map(|names| format!(" (and, if wanted, {names})"));
                anyhow!(
                    "line 1: found neither data nor a row that names the columns {}{}",
                    names(true),
                    optional.unwrap_or_default()
                )
            })
    }

    fn cells<'a, T: Importable>(&self, row: &'a Row) -> Result<Cells<'a>> {
        let separator = char::from(self.separator);
        if row
            .cells
            .iter()
            .skip(self.width)
            .any(|cell| !cell.is_empty())
        {
            bail!("more cells than columns; a value that holds {separator:?} needs quotes");
        }
        let taken = || {
            self.places
                .iter()
                .flatten()
                .filter_map(|at| row.cells.get(*at))
        };
        let swallows_rows = |cell: &String| cell.contains('\n') && cell.contains(separator);
        if taken().any(swallows_rows)
            || (self.odd_quotes && row.cells.iter().any(|cell| cell.contains('\n')))
        {
            bail!("a quote is not closed");
        }
        let cell = |(column, place): (&Column, &Option<usize>)| Cell {
            column: column.names[0],
            value: place
                .and_then(|at| row.cells.get(at))
                .map_or("", String::as_str),
            literal: place.is_some_and(|at| row.literal.contains(&at)),
        };
        Ok(Cells(
            T::COLUMNS.iter().zip(&self.places).map(cell).collect(),
        ))
    }
}
