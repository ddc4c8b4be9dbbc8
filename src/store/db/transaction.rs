//! Write transactions.

use std::ops::{Deref, DerefMut};

use anyhow::Result;

use crate::store::Db;
use crate::store::db::errors::is_transient;

/// A transaction that no other of garharvest's runs beside.
pub struct Tx<'a>(&'a mut Db);

impl Deref for Tx<'_> {
    type Target = Db;

    fn deref(&self) -> &Db {
        self.0
    }
}

impl DerefMut for Tx<'_> {
    fn deref_mut(&mut self) -> &mut Db {
        self.0
    }
}

impl Db {
    /// Runs `work` in a transaction, again from its start after a deadlock or a lost connection.
    ///
    /// Writers take turns, so what `work` reads stays true until it commits. That is what gives a
    /// URL to exactly one of two harvests, and lets the post-harvest batch clear a flag safely.
    pub fn write<T>(&mut self, mut work: impl FnMut(&mut Tx) -> Result<T>) -> Result<T> {
        self.atomically(|db| {
            if !db.is_sqlite() {
                // First, so that InnoDB takes its snapshot once the turn is ours.
                db.rows::<String>(
                    "SELECT name FROM garharvest_counter ORDER BY name FOR UPDATE",
                    &[],
                )?;
            }
            work(&mut Tx(db))
        })
    }

    /// Within another transaction, it is part of that one.
    pub(in crate::store) fn atomically<T>(
        &mut self,
        mut work: impl FnMut(&mut Db) -> Result<T>,
    ) -> Result<T> {
        if self.in_transaction {
            return work(self);
        }
        self.retrying(|db| {
            db.in_transaction = true;
            let begin = if db.is_sqlite() {
                "BEGIN IMMEDIATE"
            } else {
                "START TRANSACTION"
            };
            let done = db
                .command(begin)
                .and_then(|()| work(db))
                .and_then(|done| db.command("COMMIT").map(|()| done));
            // Hanging up rolls back too, but lets go of the job's named locks for a moment.
            if done
                .as_ref()
                .is_err_and(|error| is_transient(error) || db.command("ROLLBACK").is_err())
            {
                db.hang_up();
            }
            db.in_transaction = false;
            done
        })
    }
}
