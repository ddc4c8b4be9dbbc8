//! The migrations after the first: each step runs once, wherever a kill falls.
//!
//! A step that changes rows commits together with its record. MySQL commits a structural statement
//! by itself, so the shape of its table is recorded first: if that differs later, the statement ran.

use anyhow::Result;

use crate::store::db::row::{Select, table};
use crate::store::db::value::values;
use crate::store::schema::script::{for_mysql, for_sqlite, is_structural, table_of};
use crate::store::{Db, Tx};

pub enum Step {
    Statement(String),
    /// What SQL alone cannot work out. It names its own columns, as they are at its version.
    Rows(fn(&mut Tx) -> Result<()>),
}

table! {
    "garharvest_migration_step",
    struct Progress {
        version: i64 = "version",
        /// How many of its steps are done.
        done: i64 = "done",
        /// Of the next step's table, from before that step was begun.
        shape: Option<String> = "shape",
    }
}

impl Db {
    pub(in crate::store) fn run_statement(&mut self, statement: &str) -> Result<()> {
        // The original's tables keep our indexes when a site goes back to it, and may be adopted again.
        let index = statement.strip_prefix("CREATE INDEX ");
        if let Some((index, _)) = index.and_then(|rest| rest.split_once(' '))
            && self.has_index(table_of(statement).unwrap_or_default(), index)?
        {
            return Ok(());
        }
        let statement = if self.is_sqlite() {
            for_sqlite(statement)
        } else {
            for_mysql(statement, &self.server)
        };
        self.command(&statement)
    }

    /// Runs step `number` of a migration, counted from 0, unless it has been run.
    pub(in crate::store) fn run_step(
        &mut self,
        version: i64,
        number: i64,
        step: &Step,
    ) -> Result<()> {
        let sql = Progress::query("WHERE version = ?");
        let progress = |db: &mut Db| db.first::<Progress>(&sql, &values![version]);
        let record = |tx: &mut Tx, done, shape| {
            tx.upsert(
                1,
                &[Progress {
                    version,
                    done,
                    shape,
                }],
            )
        };
        let begun = match progress(self)? {
            Some(progress) if progress.done > number => return Ok(()),
            progress => progress.and_then(|progress| progress.shape),
        };
        match step {
            Step::Statement(statement) if is_structural(statement) && !self.is_sqlite() => {
                let table = table_of(statement).unwrap_or_default();
                let before = begun.map_or_else(|| self.shape(table), Ok)?;
                self.write(|tx| record(tx, number, Some(before.clone())))?;
                // A killed run's statement goes on in the server, and may end while ours waits for it.
                if self.shape(table)? == before
                    && let Err(error) = self.run_statement(statement)
                    && self.shape(table)? == before
                {
                    return Err(error);
                }
                self.write(|tx| record(tx, number + 1, None))
            }
            _ => self.write(|tx| {
                // A transaction is run again when the answer to its commit is lost.
                if progress(tx)?.is_some_and(|progress| progress.done > number) {
                    return Ok(());
                }
                match step {
                    Step::Statement(statement) => tx.run_statement(statement)?,
                    Step::Rows(change) => change(tx)?,
                }
                record(tx, number + 1, None)
            }),
        }
    }
}
