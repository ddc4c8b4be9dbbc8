//! The cells of one row, as the kinds of value that the tables hold.

use std::sync::LazyLock;

use anyhow::{Context, Result, bail, ensure};
use chrono::NaiveDate;
use regex::Regex;

use crate::rules::resource::absolute_uri;
use crate::support::columns;
use crate::support::text::{mangling, one_line, shorten, without_spaces};

pub struct Cell<'a> {
    pub column: &'static str,
    pub value: &'a str,
    /// Written `="…"`, so meant as it stands.
    pub literal: bool,
}

pub struct Cells<'a>(pub Vec<Cell<'a>>);

impl Cells<'_> {
    pub fn raw(&self, column: &str) -> &str {
        self.cell(column).map_or("", |cell| cell.value)
    }

    fn cell(&self, column: &str) -> Option<&Cell<'_>> {
        self.0.iter().find(|cell| cell.column == column)
    }

    /// An address, an id or a secret: it has no set form, and is of no use once altered.
    pub fn exact(&self, column: &str) -> Result<Option<String>> {
        if self.cell(column).is_some_and(|cell| !cell.literal) {
            mangling::check(column, self.raw(column))?;
        }
        self.text(column)
    }

    /// A resource's identifier, of which an ISBN is the only kind to be a number.
    pub fn identifier(&self, column: &str) -> Result<Option<String>> {
        if mangling::is_isbn(self.raw(column)) {
            return self.text(column);
        }
        self.exact(column)
    }

    /// Its errors do not quote the value, which may be a secret.
    pub fn text(&self, column: &str) -> Result<Option<String>> {
        let (value, size) = (self.raw(column), columns::size(column));
        ensure!(
            size.holds(value),
            "{column} is longer than {} characters",
            size.get()
        );
        Ok((!value.is_empty()).then(|| one_line(value).into_owned()))
    }

    /// The value without its spaces, through `parse`.
    pub fn code<T>(
        &self,
        column: &str,
        expected: &str,
        parse: impl FnOnce(&str) -> Option<T>,
    ) -> Result<T> {
        let value = self.raw(column);
        parse(&without_spaces(value)).with_context(|| {
            format!(
                "{column} is \"{}\"; expected {expected}",
                shorten(value, 60)
            )
        })
    }

    pub fn uri(&self, column: &str) -> Result<Option<String>> {
        let value = self.exact(column)?;
        ensure!(
            value
                .as_deref()
                .is_none_or(|uri| absolute_uri(uri).is_some()),
            "{column} is not an absolute URL without spaces"
        );
        Ok(value)
    }

    /// ISO, or day first. A time after it is passed over.
    pub fn date(&self, column: &str) -> Result<Option<NaiveDate>> {
        const PATTERN: &str =
            r"^([0-9]{1,4})[-/.]([0-9]{1,2})[-/.]([0-9]{1,4})(?:[ T][0-9]{1,2}[:h][0-9:.+Z-]*)?$";
        static DATE: LazyLock<Regex> = LazyLock::new(|| Regex::new(PATTERN).expect("valid regex"));
        let value = self.raw(column);
        if value.is_empty() {
            return Ok(None);
        }
        let date = DATE.captures(value).and_then(|found| {
            let (year, day) = match (found[1].len(), found[3].len()) {
                (4, 1 | 2) => (found[1].parse().ok()?, &found[3]),
                (1 | 2, 4) => (found[3].parse().ok()?, &found[1]),
                (1 | 2, 2) => (2000 + found[3].parse::<i32>().ok()?, &found[1]),
                _ => return None,
            };
            NaiveDate::from_ymd_opt(year, found[2].parse().ok()?, day.parse().ok()?)
                .filter(|_| year >= 1000)
        });
        if date.is_none() {
            bail!(
                "{column} is \"{}\"; expected a date such as 31/08/2027 (day first) or 2027-08-31",
                shorten(value, 60)
            );
        }
        Ok(date)
    }
}
