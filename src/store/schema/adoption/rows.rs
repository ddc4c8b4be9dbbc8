//! Values that the Java harvester may have left, and that would mislead us.

use anyhow::Result;

use super::AdoptedTable;
use super::column_types::ColumnType;
use crate::store::{Db, now};

impl AdoptedTable<'_> {
    pub fn mend_rows(&mut self, db: &mut Db) -> Result<()> {
        let now = format!("'{}'", now());
        for &(name, definition) in &self.ours.columns {
            if self.found.column(name).is_none() {
                continue;
            }
            let mut mends = Vec::new();
            match ColumnType::of(definition) {
                // `= 0` does not find a NULL.
                ColumnType::Flag if definition.contains("DEFAULT 0") => {
                    mends.push(("0", format!("{name} IS NULL")))
                }
                ColumnType::Day | ColumnType::Time => {
                    // Where a date is required, delays such as the purge's run from today.
                    let value = if definition.contains("NOT NULL") {
                        &now
                    } else {
                        "NULL"
                    };
                    mends.push((value, format!("CAST({name} AS CHAR) REGEXP '^0000|-00'")));
                }
                _ => {}
            }
            // Written in a zone east of UTC, a lock would outlast its delay by the zone's hours.
            if name == "entrepot_date_moissonnage" {
                mends.push((&now, format!("{name} > {now}")));
            }
            for (value, condition) in mends {
                if db.has_row_where(self.ours.name, &condition)? {
                    self.changes
                        .updates
                        .push(format!("SET {name} = {value} WHERE {condition}"));
                }
            }
        }
        Ok(())
    }
}
