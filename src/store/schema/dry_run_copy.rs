//! An SQLite copy of what the post-harvest batch reads, for it to rehearse on.

use std::path::Path;

use anyhow::Result;
use itertools::Itertools;

use crate::settings::Database;
use crate::store::db::paging::Pages;
use crate::store::db::patience::Patience;
use crate::store::db::value::{Cells, Value, values};
use crate::store::schema::tables::{Description, Fact, TABLES};
use crate::store::{Db, Mode, Tx};

const PAGE: usize = 5_000;

impl Db {
    /// Reads from one snapshot, and locks nothing.
    pub fn copy_for_dry_run(&mut self, path: &Path) -> Result<Self> {
        let mut copy = Self::open(
            &Database::Sqlite(path.into()),
            Mode::ReadWrite,
            Patience::default(),
        )?;
        self.read_at_once(|db| {
            copy.write(|tx| {
                TABLES
                    .iter()
                    .filter(|table| !table.has(Fact::NotCopied))
                    .try_for_each(|table| db.copy_table(table, tx))
            })
        })?;
        Ok(copy)
    }

    fn copy_table(&mut self, described: &Description, copy: &mut Tx) -> Result<()> {
        let table = described.name;
        let theirs = self.column_names(table)?;
        let mut columns: Vec<(String, String, bool)> = copy.rows(
            "SELECT name, type, \"notnull\" FROM pragma_table_info(?)",
            &values![table],
        )?;
        columns.retain(|(name, ..)| theirs.contains(name));
        let cell = |(name, kind, required): &(String, String, bool)| {
            let is_emptied = |fact: &Fact| matches!(fact, Fact::CopiedEmpty(it) if it == name);
            let (text, default) = match kind {
                _ if described.facts.iter().any(is_emptied) => return "''".into(),
                // The sum makes a number of Hibernate's BIT.
                _ if kind.contains("INT") || kind.contains("BOOL") => {
                    (format!("CAST({name} + 0 AS CHAR)"), "'0'")
                }
                _ => (format!("CAST({name} AS CHAR)"), "''"),
            };
            if *required {
                format!("COALESCE({text}, {default})")
            } else {
                text
            }
        };
        let (select, names) = (
            columns.iter().map(cell).join(", "),
            columns.iter().map(|(name, ..)| &**name).collect_vec(),
        );
        copy.execute(&format!("DELETE FROM {table}"), &[])?;
        let mut insert = |rows: Vec<Cells>| {
            let cells = rows.iter().flat_map(|row| &row.0);
            let cells = cells.map(|cell| Value::from(cell.as_ref())).collect_vec();
            copy.insert_values(table, &names, &cells, "ON CONFLICT DO NOTHING")
        };
        let select = format!("{select} FROM {table}");
        let Some(id) = described.key().find(|_| described.has(Fact::CountedIds)) else {
            return insert(self.rows(&format!("SELECT {select}"), &[])?);
        };
        let mut pages = Pages::selecting(&select, id, "1 = 1", &[]).of_size(PAGE);
        while let Some(rows) = pages.next(self)? {
            insert(rows)?;
        }
        Ok(())
    }
}
