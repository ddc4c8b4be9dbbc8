//! Makes garharvest's write transactions run one at a time.

use anyhow::Result;

use crate::store::{Db, Tx};

impl Db {
    /// Runs `work` in a transaction, again from its start after a deadlock or a lost connection.
    ///
    /// Writers take turns, so what `work` reads stays true until it commits. That is what gives a
    /// URL to exactly one of two harvests, and lets the post-harvest batch clear a flag safely.
    pub fn write<T>(&mut self, mut work: impl FnMut(&mut Tx) -> Result<T>) -> Result<T> {
        const LOCK: &str = "SELECT name FROM garharvest_counter ORDER BY name FOR UPDATE";
        self.transaction(|tx| {
            // The lock comes first, so that InnoDB takes its snapshot once the turn is ours.
            if !tx.is_sqlite() {
                tx.rows::<String>(LOCK, &[])?;
            }
            work(tx)
        })
    }
}
