//! A table as the server describes it.

use std::sync::LazyLock;

use anyhow::Result;
use itertools::Itertools;
use regex::Regex;

use crate::store::Db;
use crate::store::db::row::row;
use crate::store::db::server_info::THIS_TABLE;
use crate::store::db::value::values;

/// Of an SQLite table, only the names of the columns are known.
#[derive(Default)]
pub struct Existing {
    pub is_view: bool,
    /// It is InnoDB's, and its row format takes long indexes, now and when it is rebuilt.
    pub takes_long_indexes: bool,
    pub collation: String,
    pub columns: Vec<Column>,
    pub indexes: Vec<Index>,
    /// The lines of `SHOW CREATE TABLE`, which alone gives defaults and checks alike on every server.
    pub lines: Vec<String>,
}

row! {
    "information_schema.COLUMNS",
    #[derive(Clone, Default)]
    pub struct Column {
        /// In lower case.
        pub name: String = "LOWER(COLUMN_NAME)",
        /// `varchar`
        pub family: String = "LOWER(DATA_TYPE)",
        /// `varchar(50)`
        pub full_type: String = "COLUMN_TYPE",
        pub length: i64 = "CHARACTER_MAXIMUM_LENGTH",
        pub bytes: i64 = "CHARACTER_OCTET_LENGTH",
        pub nullable: bool = "IS_NULLABLE = 'YES'",
        pub collation: Option<String> = "COLLATION_NAME",
        pub extra: String = "LOWER(EXTRA)",
        /// What follows the type and the collation in its definition, checks aside.
        pub options: String = "''",
        /// Adoption changes its type or its collation.
        pub converted: bool = "0",
    }
}

row! {
    "information_schema.STATISTICS",
    struct IndexRow {
        name: String = "INDEX_NAME",
        unique: bool = "NON_UNIQUE = 0",
        is_fulltext: bool = "INDEX_TYPE = 'FULLTEXT'",
        column: String = "LOWER(COLUMN_NAME)",
        prefix: Option<i64> = "SUB_PART",
    }
}

pub struct Index {
    pub name: String,
    pub unique: bool,
    pub is_fulltext: bool,
    pub parts: Vec<Part>,
}

/// A column, with the length of its prefix if it is not indexed whole.
pub type Part = (String, Option<i64>);

impl Column {
    pub fn is_automatic(&self) -> bool {
        self.extra.contains("auto_increment")
    }

    pub fn is_generated(&self) -> bool {
        self.options.contains("GENERATED ALWAYS")
    }

    pub fn has_default(&self) -> bool {
        let unquoted = self.options.split('\'').next().unwrap_or_default();
        unquoted.contains("DEFAULT ") && !unquoted.contains("DEFAULT NULL")
    }

    /// Its type, with its collation if it has one.
    pub fn typed(&self) -> String {
        match &self.collation {
            Some(collation) => format!("{} COLLATE {collation}", self.full_type),
            None => self.full_type.clone(),
        }
    }
}

impl Existing {
    pub fn has_primary_key(&self) -> bool {
        self.indexes.iter().any(|index| index.name == "PRIMARY")
    }

    pub fn column(&self, name: &str) -> Option<&Column> {
        self.columns.iter().find(|column| column.name == name)
    }
}

/// The name that a line of `SHOW CREATE TABLE` defines, in lower case, and what follows it.
pub fn column_line(line: &str) -> Option<(String, &str)> {
    let (name, rest) = line.strip_prefix(['`', '"'])?.split_once(['`', '"'])?;
    Some((name.to_lowercase(), rest.trim()))
}

/// What comes before the check of a line, and its condition. A comment may hold the same words.
pub fn split_check(line: &str) -> (&str, Option<&str>) {
    const CHECK: &str = " CHECK ";
    let mut places = line.match_indices(CHECK).map(|(at, _)| at);
    match places.find(|at| line[..*at].matches('\'').count().is_multiple_of(2)) {
        Some(at) => (&line[..at], Some(&line[at + CHECK.len()..])),
        None => (line, None),
    }
}

fn options(lines: &[String], column: &Column) -> String {
    static TYPE: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"^\w+(\(('[^']*'|[^')])*\))?( unsigned| zerofill| /\*[^!]*?\*/| CHARACTER SET \w+| COLLATE \w+)*").expect("valid regex")
    });
    let mut definitions = lines.iter().filter_map(|line| column_line(line));
    let own = definitions.find(|(name, _)| *name == column.name);
    own.map(|(_, definition)| TYPE.replace(split_check(definition).0, "").into_owned())
        .unwrap_or_default()
}

impl Db {
    pub(super) fn existing(&mut self, table: &str) -> Result<Option<Existing>> {
        let names = self.column_names(table)?;
        if names.is_empty() {
            return Ok(None);
        }
        if self.is_sqlite() {
            let columns = names.into_iter().map(|name| Column {
                name,
                ..Column::default()
            });
            return Ok(Some(Existing {
                columns: columns.collect(),
                ..Existing::default()
            }));
        }
        // A table that states no row format takes the server's default whenever it is rebuilt.
        let sql = format!(
            "SELECT TABLE_TYPE = 'VIEW',
               ENGINE = 'InnoDB' AND (ROW_FORMAT = 'Compressed'
                 OR ROW_FORMAT = 'Dynamic' AND LOWER(CREATE_OPTIONS) LIKE '%row_format=dynamic%'),
               TABLE_COLLATION
             FROM information_schema.TABLES WHERE {THIS_TABLE}"
        );
        let (is_view, takes_long_indexes, collation) =
            self.first(&sql, &values![table])?.unwrap_or_default();
        if is_view {
            return Ok(Some(Existing {
                is_view,
                ..Existing::default()
            }));
        }
        let (_, shown): (String, String) = self
            .first(&format!("SHOW CREATE TABLE {table}"), &[])?
            .unwrap_or_default();
        let lines = shown
            .lines()
            .map(|line| line.trim().trim_end_matches(',').to_owned())
            .collect_vec();
        let sql = format!("WHERE {THIS_TABLE} ORDER BY ORDINAL_POSITION");
        let mut columns: Vec<Column> = self.select(&sql, &values![table])?;
        for column in &mut columns {
            column.options = options(&lines, column);
        }
        let indexes = self.indexes(table)?;
        Ok(Some(Existing {
            is_view,
            takes_long_indexes,
            collation,
            columns,
            indexes,
            lines,
        }))
    }

    fn indexes(&mut self, table: &str) -> Result<Vec<Index>> {
        let sql = format!(
            "WHERE {THIS_TABLE} AND INDEX_TYPE <> 'SPATIAL' ORDER BY INDEX_NAME, SEQ_IN_INDEX"
        );
        let parts: Vec<IndexRow> = self.select(&sql, &values![table])?;
        let indexes = parts
            .chunk_by(|one, other| one.name == other.name)
            .map(|parts| Index {
                name: parts[0].name.clone(),
                unique: parts[0].unique,
                is_fulltext: parts[0].is_fulltext,
                parts: parts
                    .iter()
                    .map(|row| (row.column.clone(), row.prefix))
                    .collect(),
            });
        Ok(indexes.collect())
    }

    /// A table whose name is `table` in another case.
    pub(super) fn name_in_other_case(&mut self, table: &str) -> Result<Option<String>> {
        if self.is_sqlite() {
            return Ok(None);
        }
        self.first(
            "SELECT TABLE_NAME FROM information_schema.TABLES WHERE TABLE_SCHEMA = DATABASE() AND LOWER(TABLE_NAME) = ?",
            &values![table],
        )
    }

    pub(super) fn triggers(&mut self, table: &str) -> Result<Vec<String>> {
        self.rows(
            "SELECT TRIGGER_NAME FROM information_schema.TRIGGERS WHERE EVENT_OBJECT_SCHEMA = DATABASE() AND EVENT_OBJECT_TABLE = ?",
            &values![table],
        )
    }
}
