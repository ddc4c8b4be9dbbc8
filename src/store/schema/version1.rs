//! Version 1: the tables of the first migration, made from nothing or adopted from the Java
//! harvester. Each statement first looks at what is there, so a killed run is simply run again.

use anyhow::{Context, Result};

use crate::store::Db;
use crate::store::db::value::values;
use crate::store::schema::script::{statements, table_of};
use crate::store::schema::tables::{self, Fact};
use crate::support::columns::TABLES;

impl Db {
    /// Makes what is missing of the tables that pass `wanted`, of their indexes and of their rows.
    pub(in crate::store) fn create_version1_tables(
        &mut self,
        wanted: impl Fn(&str) -> bool,
    ) -> Result<()> {
        for statement in statements(TABLES) {
            if let Some(table) = table_of(&statement).filter(|table| wanted(table)) {
                let first_line = statement.lines().next().unwrap_or_default();
                self.run_unless_done(table, &statement)
                    .with_context(|| format!("migration 1: {first_line}"))?;
            }
        }
        self.start_counters()
    }

    fn run_unless_done(&mut self, table: &str, statement: &str) -> Result<()> {
        let done = if statement.starts_with("CREATE TABLE ") {
            !self.column_names(table)?.is_empty()
        } else {
            !statement.starts_with("CREATE INDEX ") && self.has_row_where(table, "1 = 1")?
        };
        if done {
            Ok(())
        } else {
            self.run_statement(statement)
        }
    }

    /// Each counter starts after any id that an adopted table ever gave.
    fn start_counters(&mut self) -> Result<()> {
        let started: Vec<String> = self.rows("SELECT name FROM garharvest_counter", &[])?;
        let counted = tables::TABLES
            .iter()
            .filter(|table| table.has(Fact::CountedIds));
        let names = counted.map(|table| table.name);
        for table in names.filter(|table| !started.iter().any(|name| name == table)) {
            let last = self.last_auto_increment(table)?;
            self.execute(
                "INSERT INTO garharvest_counter (name, last_id) VALUES (?, ?)",
                &values![table, last],
            )?;
        }
        Ok(())
    }
}
