//! Locks that die with their process: a server's named locks, or locked files beside an SQLite database.

use std::fs::{File, TryLockError};
use std::io::ErrorKind;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};

use crate::settings::Database;
use crate::store::Db;
use crate::store::db::connection::HeldLock;
use crate::store::db::link::SILENCE;
use crate::store::db::value::values;
use crate::support::files;
use crate::support::text::digest;

/// It is held until the process dies, or until it is dropped and its `Db` is next used or dropped.
pub enum NamedLock {
    Session { _held: Arc<()> },
    File { _file: File },
}

/// A lock's name on a server, whose databases share one set of names.
fn on_server(database: &str, name: &str) -> String {
    format!(
        "garharvest.{}",
        digest(&[database.as_bytes(), name.as_bytes()])
    )
}

impl Db {
    /// Takes the lock of that name for this database; `None` if it is still held after `wait`.
    pub fn named_lock(&mut self, name: &str, wait: Duration) -> Result<Option<NamedLock>> {
        let path = match &self.database {
            Database::Sqlite(path) => format!("{}-{name}.lock", path.display()),
            Database::MySql(server) => {
                let name = on_server(&server.name, name);
                if !self.get_lock(&name, wait)? {
                    return Ok(None);
                }
                let held = Arc::new(());
                self.locks.push(HeldLock {
                    name,
                    holder: Arc::downgrade(&held),
                    is_lost: false,
                });
                return Ok(Some(NamedLock::Session { _held: held }));
            }
        };
        let file = match files::create_new(path.as_ref(), files::AS_UMASK_ALLOWS) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => {
                File::options().write(true).open(&path)
            }
            created => created,
        };
        let file = file.with_context(|| format!("cannot create {path}"))?;
        let deadline = Instant::now() + wait;
        loop {
            match file.try_lock() {
                Ok(()) => return Ok(Some(NamedLock::File { _file: file })),
                Err(TryLockError::WouldBlock) if Instant::now() >= deadline => return Ok(None),
                Err(TryLockError::WouldBlock) => std::thread::sleep(Duration::from_millis(20)),
                Err(TryLockError::Error(error)) => {
                    return Err(error).with_context(|| format!("cannot lock {path}"));
                }
            }
        }
    }

    /// It asks again and again, since the connection is silent while the server makes it wait.
    fn get_lock(&mut self, name: &str, wait: Duration) -> Result<bool> {
        let mut ask = |seconds: u64| {
            let values = values![name, seconds as i64];
            let answer = self.first::<Option<i64>>("SELECT GET_LOCK(?, ?)", &values);
            answer.map(Option::flatten)
        };
        let mut left = wait.as_secs();
        loop {
            let seconds = left.min(SILENCE.as_secs());
            left -= seconds;
            // A server that shuts down answers NULL to those who wait. The next try finds it gone.
            let answer = ask(seconds)?.map_or_else(|| ask(seconds), |answer| Ok(Some(answer)))?;
            if answer == Some(1) || left == 0 {
                return Ok(answer == Some(1));
            }
        }
    }

    /// On a new connection. The server may need a moment to see that the old one is gone.
    pub(in crate::store) fn retake_locks(&mut self) -> Result<()> {
        self.locks.retain(|held| held.holder.strong_count() > 0);
        for at in 0..self.locks.len() {
            let name = self.locks[at].name.clone();
            self.locks[at].is_lost =
                self.locks[at].is_lost || !self.get_lock(&name, Duration::from_secs(30))?;
            ensure!(
                !self.locks[at].is_lost,
                "un autre traitement a pris le verrou pendant que la connexion à la base était perdue"
            );
        }
        Ok(())
    }

    pub(in crate::store) fn release_dropped_locks(&mut self) -> Result<()> {
        let dropped = Vec::from_iter(
            self.locks
                .extract_if(.., |held| held.holder.strong_count() == 0),
        );
        dropped
            .iter()
            .try_for_each(|held| self.execute("DO RELEASE_LOCK(?)", &values![&held.name]))
    }
}

#[cfg(test)]
mod tests {
    /// Otherwise a job of an earlier release would not keep this one's out.
    #[test]
    fn a_lock_has_the_name_that_releases_gave_it() {
        assert_eq!(
            super::on_server("gar", "post-harvest"),
            "garharvest.59bafaaec28d3da8592257282c0311bd"
        );
    }
}
