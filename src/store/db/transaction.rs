//! Transactions.

use std::ops::{Deref, DerefMut};

use anyhow::Result;

use crate::store::Db;
use crate::store::db::errors::is_transient;

/// An open transaction. Queries that write are its methods.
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
    /// Has `read` see the database as it was at one moment. It locks no row, and is not tried again.
    pub fn read_at_once<T>(&mut self, read: impl FnOnce(&mut Db) -> Result<T>) -> Result<T> {
        self.command("BEGIN")?;
        self.in_transaction = true;
        let done = read(self);
        self.in_transaction = false;
        self.disconnect();
        done
    }

    /// Runs `work` in a transaction, again from its start after a deadlock or a lost connection.
    /// Within another transaction, it is part of that one.
    pub(in crate::store) fn transaction<T>(
        &mut self,
        mut work: impl FnMut(&mut Tx) -> Result<T>,
    ) -> Result<T> {
        if self.in_transaction {
            return work(&mut Tx(self));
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
                .and_then(|()| work(&mut Tx(db)))
                .and_then(|done| db.command("COMMIT").map(|()| done));
            // Disconnecting rolls back too, but lets go of the job's named locks for a moment.
            if done
                .as_ref()
                .is_err_and(|error| is_transient(error) || db.command("ROLLBACK").is_err())
            {
                db.disconnect();
            }
            db.in_transaction = false;
            done
        })
    }
}
