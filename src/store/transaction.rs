//! Write transactions, the ids that they give out, and locks that die with their process.

use std::fs::{File, TryLockError};
use std::ops::{Deref, DerefMut, Range};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};

use super::Db;
use super::value::values;
use crate::settings::Database;
use crate::support::text::digest;

/// The tables whose ids we give out, with their id columns.
pub const NUMBERED: [(&str, &str); 7] = [
    ("notice", "notice_id_interne"),
    ("notice_oidc", "notice_oidc_id_interne"),
    ("notice_descripteur", "notice_desc_id_interne"),
    ("notice_vcard", "noticevcard_id_interne"),
    ("notice_liaison", "notice_liaison_id_interne"),
    ("notice_liaison_valide", "noticeliaisonvalide_id_interne"),
    ("demande_dcp", "id"),
];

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

/// Held until dropped, or until the process dies.
pub enum Exclusive {
    Session { _connection: Box<Db> },
    File { _file: File },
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
    pub(super) fn atomically<T>(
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
            db.in_transaction = false;
            if done.is_err() {
                db.hang_up();
            }
            done
        })
    }

    /// Takes the lock of that name for this database; `None` if it is still held after `wait`.
    pub fn exclusive(&self, name: &str, wait: Duration) -> Result<Option<Exclusive>> {
        match &self.database {
            Database::MySql(options) => {
                let name = format!(
                    "garharvest.{}",
                    digest(&[
                        options.get_database().unwrap_or_default().as_bytes(),
                        name.as_bytes()
                    ])
                );
                let mut db = self.twin()?;
                // The server would otherwise close this idle connection, and free the lock, in a long job.
                db.command("SET SESSION wait_timeout = 604800")?;
                let taken = db.number(
                    "SELECT GET_LOCK(?, ?)",
                    &values![name, wait.as_secs() as i64],
                )?;
                Ok((taken == 1).then(|| Exclusive::Session {
                    _connection: Box::new(db),
                }))
            }
            Database::Sqlite(path) => {
                let path = format!("{}-{name}.lock", path.display());
                let file = File::create(&path).with_context(|| format!("cannot create {path}"))?;
                let deadline = Instant::now() + wait;
                loop {
                    match file.try_lock() {
                        Ok(()) => return Ok(Some(Exclusive::File { _file: file })),
                        Err(TryLockError::WouldBlock) if Instant::now() >= deadline => {
                            return Ok(None);
                        }
                        Err(TryLockError::WouldBlock) => {
                            std::thread::sleep(Duration::from_millis(20))
                        }
                        Err(TryLockError::Error(error)) => {
                            return Err(error).with_context(|| format!("cannot lock {path}"));
                        }
                    }
                }
            }
        }
    }
}

impl Tx<'_> {
    /// Ids for `count` new rows.
    ///
    /// Unlike AUTO_INCREMENT they are known before a multi-row INSERT and a rollback gives them
    /// back. Unlike MAX + 1 they never return after a purge: file names and CAS hold them.
    pub(super) fn ids(&mut self, table: &str, count: usize) -> Result<Range<i64>> {
        if count == 0 {
            return Ok(0..0);
        }
        let (_, column) = NUMBERED
            .iter()
            .find(|(name, _)| *name == table)
            .context("the table has no counter")?;
        let sql = format!(
            "SELECT last_id, (SELECT MAX({column}) FROM {table}) FROM garharvest_counter WHERE name = ?"
        );
        let (counted, highest): (i64, i64) = self
            .first(&sql, &values![table])?
            .context("garharvest_counter a perdu une ligne ; lancez garharvest migrate")?;
        let first = counted.max(highest) + 1;
        let end = first + count as i64;
        self.execute(
            "UPDATE garharvest_counter SET last_id = ? WHERE name = ?",
            &values![end - 1, table],
        )?;
        Ok(first..end)
    }
}
