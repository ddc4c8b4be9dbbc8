//! How much a column holds. Sizes are read from the tables' definition, the one place that states them.

use std::collections::HashMap;
use std::sync::LazyLock;

use regex::Regex;

/// The first migration. The GAR's columns keep their sizes in every later one.
pub const TABLES: &str = include_str!("../../migrations/0001_tables.sql");

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Size {
    Characters(usize),
    Bytes(usize),
}

/// The size of a text column that one table alone has, or of `table.column`.
pub fn size(column: &str) -> Size {
    static SIZES: LazyLock<HashMap<String, Size>> = LazyLock::new(read);
    *SIZES
        .get(column)
        .unwrap_or_else(|| panic!("{column} is no text column"))
}

fn read() -> HashMap<String, Size> {
    const TEXT_BYTES: usize = 65_535;
    let definition = Regex::new(r"(?-u)CREATE TABLE (\w+)|(\w+) (?:(?:VAR)?CHAR\((\d+)\)|TEXT)")
        .expect("valid regex");
    let (mut sizes, mut table) = (HashMap::new(), "");
    for found in definition.captures_iter(TABLES) {
        let Some(column) = found.get(2).map(|column| column.as_str()) else {
            table = found.get(1).map_or("", |name| name.as_str());
            continue;
        };
        let characters = found.get(3).and_then(|size| size.as_str().parse().ok());
        let size = characters.map_or(Size::Bytes(TEXT_BYTES), Size::Characters);
        sizes.insert(format!("{table}.{column}"), size);
        sizes.entry(column.to_owned()).or_insert(size);
    }
    sizes
}

impl Size {
    pub fn holds(self, value: &str) -> bool {
        match self {
            Self::Characters(most) => value.len() <= most || value.chars().count() <= most,
            Self::Bytes(most) => value.len() <= most,
        }
    }

    /// `value`, or as much of it as the column holds.
    pub fn cut(self, mut value: String) -> String {
        let end = match self {
            Self::Characters(most) => value
                .char_indices()
                .nth(most)
                .map_or(value.len(), |(at, _)| at),
            Self::Bytes(most) => value.floor_char_boundary(most),
        };
        value.truncate(end);
        value
    }

    pub fn get(self) -> usize {
        let (Self::Characters(most) | Self::Bytes(most)) = self;
        most
    }
}

impl std::fmt::Display for Size {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Characters(most) => write!(f, "{most} caractères"),
            Self::Bytes(most) => write!(f, "{most} octets"),
        }
    }
}
