//! Version 1: the tables of the first migration, made from nothing or adopted from the Java
//! harvester. Each statement first looks at what is there, so a killed run is simply run again.

use anyhow::{Context, Result};

use super::Db;
use super::ids::NUMBERED;
use super::script::{Table, statements, table_of};
use super::value::values;
use crate::support::columns::TABLES;

impl Db {
    /// Lays the tables that pass `wanted`. Returns what it changed in those already there.
    pub(super) fn lay_base(&mut self, wanted: impl Fn(&str) -> bool) -> Result<Vec<String>> {
        let mut changes = Vec::new();
        for statement in statements(TABLES) {
            if let Some(table) = table_of(&statement).filter(|table| wanted(table)) {
                let first_line = statement.lines().next().unwrap_or_default();
                changes.extend(
                    self.lay(table, &statement)
                        .with_context(|| format!("migration 1: {first_line}"))?,
                );
            }
        }
        self.start_counters()?;
        Ok(changes)
    }

    fn lay(&mut self, table: &str, statement: &str) -> Result<Vec<String>> {
        let done = match (
            Table::parse(statement),
            statement.strip_prefix("CREATE INDEX "),
        ) {
            (Some(definition), _) if !self.column_names(table)?.is_empty() => {
                return self.adopt(&definition);
            }
            (Some(_), _) => false,
            (None, Some(rest)) => self.has_index(table, rest.split(' ').next().unwrap_or(rest))?,
            (None, None) => self.number(&format!("SELECT COUNT(*) FROM {table}"), &[])? > 0,
        };
        if !done {
            self.run_statement(statement)?;
        }
        Ok(Vec::new())
    }

    /// Each counter starts after any id that an adopted table ever gave.
    fn start_counters(&mut self) -> Result<()> {
        let started: Vec<String> = self.rows("SELECT name FROM garharvest_counter", &[])?;
        for (table, _) in NUMBERED
            .iter()
            .filter(|(table, _)| !started.iter().any(|name| name == table))
        {
            let last = self.last_auto_increment(table)?;
            self.execute(
                "INSERT INTO garharvest_counter (name, last_id) VALUES (?, ?)",
                &values![*table, last],
            )?;
        }
        Ok(())
    }
}
