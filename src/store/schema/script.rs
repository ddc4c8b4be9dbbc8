//! The text of a migration: its statements, what each concerns, and its form for each engine.

use std::sync::LazyLock;

use regex::Regex;

use crate::store::db::server_info::ServerInfo;

pub const TABLE_OPTIONS: &str = "ENGINE=InnoDB ROW_FORMAT=DYNAMIC";

/// A `CREATE TABLE` statement.
pub struct Table<'a> {
    pub name: &'a str,
    /// Names and definitions.
    pub columns: Vec<(&'a str, &'a str)>,
    statement: &'a str,
}

impl<'a> Table<'a> {
    /// It needs one column a line.
    pub fn parse(statement: &'a str) -> Option<Self> {
        let name = statement.strip_prefix("CREATE TABLE ")?.split(' ').next()?;
        let lines = statement
            .lines()
            .filter_map(|line| line.trim().trim_end_matches(',').split_once(' '));
        Some(Self {
            name,
            columns: lines
                .filter(|(column, _)| column.starts_with(char::is_lowercase))
                .collect(),
            statement,
        })
    }

    pub fn has(&self, column: &str) -> bool {
        self.columns.iter().any(|(name, _)| *name == column)
    }

    /// The columns of its `PRIMARY KEY` or of its `UNIQUE` key; none if it has no such key.
    pub fn key(&self, kind: &str) -> Vec<&'a str> {
        match self.statement.split_once(&format!("{kind} (")) {
            Some((_, rest)) => rest
                .split(')')
                .take(1)
                .flat_map(|list| list.split(", "))
                .collect(),
            None => {
                let marked = self
                    .columns
                    .iter()
                    .filter(|(_, definition)| definition.contains(kind));
                marked.map(|(name, _)| *name).collect()
            }
        }
    }
}

/// Without comments. A `;` or `--` within quotes is text.
pub fn statements(script: &str) -> Vec<String> {
    static TOKEN: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r"'[^']*'|--.*|[^'\-;]+|[\-;]").expect("valid regex"));
    let tokens: Vec<&str> = TOKEN
        .find_iter(script)
        .map(|token| token.as_str())
        .filter(|token| !token.starts_with("--"))
        .collect();
    tokens
        .split(|token| *token == ";")
        .map(|tokens| tokens.concat().trim().to_owned())
        .filter(|statement| !statement.is_empty())
        .collect()
}

/// The table that a statement creates, alters, indexes or fills.
pub fn table_of(statement: &str) -> Option<&str> {
    static TABLE: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r"(?-u)\b(?:TABLE|ON|INTO)\s+(\w+)").expect("valid regex"));
    Some(TABLE.captures(statement)?.get(1)?.as_str())
}

/// Whether MySQL commits it by itself.
pub fn is_structural(statement: &str) -> bool {
    ["CREATE", "ALTER", "DROP", "RENAME"]
        .iter()
        .any(|verb| statement.starts_with(verb))
}

/// Every table gets a primary key, without which Group Replication refuses its rows.
pub fn for_mysql(statement: &str, server: &ServerInfo) -> String {
    let mut statement = server.adapted(statement);
    if statement.starts_with("CREATE TABLE") {
        if !statement.contains("PRIMARY KEY") {
            statement =
                statement.replacen("\n)", &format!(",\n  {}\n)", server.surrogate_key()), 1);
        }
        statement += &format!(" {TABLE_OPTIONS} DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin");
    }
    statement
}

pub fn for_sqlite(statement: &str) -> String {
    let statement = statement.replace(
        "INT NOT NULL AUTO_INCREMENT PRIMARY KEY",
        "INTEGER PRIMARY KEY AUTOINCREMENT",
    );
    if statement.starts_with("CREATE INDEX") {
        return statement.replace("(512))", ")");
    }
    match statement
        .rsplit_once(" AUTO_INCREMENT=")
        .zip(table_of(&statement))
    {
        Some(((create, first), table)) => format!(
            "{create}; INSERT INTO sqlite_sequence (name, seq) VALUES ('{table}', {first} - 1)"
        ),
        None => statement,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn statements_end_at_a_semicolon_whatever_the_layout() {
        let script = "-- a; b\nALTER TABLE t\n  ADD c INT; -- it's\nUPDATE t SET d = 'x;\n-- ''y', c = c - 1;";
        assert_eq!(
            statements(script),
            [
                "ALTER TABLE t\n  ADD c INT",
                "UPDATE t SET d = 'x;\n-- ''y', c = c - 1"
            ]
        );
        assert_eq!(table_of("CREATE INDEX i\nON t (c)"), Some("t"));
    }
}
