//! A repository's lock: the specification's two columns, a token, and a named lock that dies with its holder.

use std::cell::Cell;
use std::time::Duration;

use anyhow::{Result, bail};
use chrono::{NaiveDateTime, TimeDelta};

use crate::store::db::row::{Select, row, table};
use crate::store::db::value::values;
use crate::store::{Db, NamedLock, RepositoryId, Tx, now};

/// A run's hold on a repository.
pub struct Lock {
    pub repository: RepositoryId,
    token: String,
    pub since: NaiveDateTime,
    /// `None` when it was taken from a holder that is overdue and still alive.
    named_lock: Option<NamedLock>,
    /// How many transactions it has committed.
    writes: Cell<i64>,
}

#[derive(Debug, thiserror::Error)]
#[error("le verrou de l'entrepôt a été repris par une autre moisson")]
pub struct LockLost;

#[derive(Clone, Copy, PartialEq)]
pub enum LockState {
    Free,
    Held,
    /// For longer than `delai.maximal.moisson`.
    Expired,
    /// Its holder is known to be dead.
    Abandoned,
}

table! {
    "garharvest_repository",
    struct TokenRow<'a> {
        repository: RepositoryId = "repository_id",
        token: &'a str = "lock_token",
        watched_since: Option<NaiveDateTime> = "watched_since",
        server: &'a str = "lock_server",
        writes: i64 = "lock_writes",
    }
}

row! {
    "entrepot_conf LEFT JOIN garharvest_repository ON repository_id = entrepot_id",
    #[derive(Default)]
    struct StoredLock {
        pending: bool = "UPPER(entrepot_statut_moissonnage) = 'PENDING'",
        since: Option<NaiveDateTime> = "entrepot_date_moissonnage",
        token: String = "lock_token",
        watched_since: Option<NaiveDateTime> = "watched_since",
        server: String = "lock_server",
        writes: i64 = "COALESCE(lock_writes, 0)",
    }
}

impl StoredLock {
    /// Whether a free named lock on `server` proves that the holder is dead. The holder must have
    /// taken one, and on that server, since a replica or another node does not see it. The Java
    /// harvester takes none. If it takes our lock over, it changes `since` and not `watched_since`,
    /// so the two dates differ.
    fn is_watched_on(&self, server: &str) -> bool {
        !self.token.is_empty() && self.watched_since == self.since && self.server == server
    }

    /// The date counts too, because the Java harvester takes a lock over without a token.
    fn is(&self, lock: &Lock) -> bool {
        self.pending
            && self.token == lock.token
            && self.since.is_none_or(|since| since <= lock.since)
    }

    /// `free_on` is the server on which nobody else has the named lock, if one was found so.
    fn state(&self, delay: TimeDelta, free_on: Option<&str>) -> LockState {
        match self.since {
            _ if !self.pending => LockState::Free,
            Some(_) if free_on.is_some_and(|server| self.is_watched_on(server)) => {
                LockState::Abandoned
            }
            Some(since) if now() - since < delay => LockState::Held,
            _ => LockState::Expired,
        }
    }
}

impl Db {
    fn stored_lock(&mut self, repository: RepositoryId) -> Result<StoredLock> {
        let stored = self.first(
            &StoredLock::query("WHERE entrepot_id = ?"),
            &values![repository],
        );
        Ok(stored?.unwrap_or_default())
    }

    fn repository_lock(
        &mut self,
        repository: RepositoryId,
        wait: Duration,
    ) -> Result<Option<NamedLock>> {
        self.named_lock(&format!("repository-{repository}"), wait)
    }

    pub fn lock_state(&mut self, repository: RepositoryId, delay: TimeDelta) -> Result<LockState> {
        if !self.stored_lock(repository)?.pending {
            return Ok(LockState::Free);
        }
        // A server or an account that gives no named locks tells nothing.
        let named_lock = self.repository_lock(repository, Duration::ZERO);
        let named_lock = named_lock.ok().flatten();
        // It is read again under the named lock, so that a harvest that has just ended does not look dead.
        let stored = self.stored_lock(repository)?;
        Ok(stored.state(delay, named_lock.map(|_| self.server.identity.as_str())))
    }

    /// [`Db::write`], failing with [`LockLost`] unless the lock is still this run's. It also fails,
    /// once, when the database has lost some of the run's transactions, as a replica that lagged does.
    pub fn write_locked<T>(
        &mut self,
        lock: &Lock,
        mut work: impl FnMut(&mut Tx) -> Result<T>,
    ) -> Result<T> {
        let (written, mut has_lost) = (lock.writes.get(), false);
        let done = self.write(|tx| {
            let stored = tx.stored_lock(lock.repository)?;
            if !stored.is(lock) {
                return Err(LockLost.into());
            }
            // After a failover, the named lock was taken again on the new server.
            let server = tx.server.identity.clone();
            tx.execute(
                "UPDATE garharvest_repository SET lock_server = ?, lock_writes = ?
                 WHERE repository_id = ?",
                &values![&server, written + 1, lock.repository],
            )?;
            has_lost |= stored.writes < written;
            if has_lost {
                return tx.forget_absences(lock.repository).map(|()| None);
            }
            work(tx).map(Some)
        })?;
        lock.writes.set(written + 1);
        let Some(done) = done else {
            bail!("la base a perdu des écritures de cette moisson, sans doute dans une bascule");
        };
        Ok(done)
    }

    /// `None` if it is held. Else the lock, and how it was found.
    pub fn lock(
        &mut self,
        repository: RepositoryId,
        delay: TimeDelta,
    ) -> Result<Option<(Lock, LockState)>> {
        // A server takes a moment to notice that a holder was killed.
        let named_lock = self
            .repository_lock(repository, Duration::from_secs(1))
            .ok()
            .flatten();
        let lock = Lock {
            repository,
            token: uuid::Uuid::new_v4().to_string(),
            since: now(),
            named_lock,
            writes: Cell::new(0),
        };
        let take = "UPDATE entrepot_conf
            SET entrepot_statut_moissonnage = 'PENDING', entrepot_date_moissonnage = ?
            WHERE entrepot_id = ?";
        let found = self.write(|tx| {
            let stored = tx.stored_lock(repository)?;
            let server = tx.server.identity.clone();
            // Our own token: the commit went through and its answer was lost.
            let found = if stored.token == lock.token {
                LockState::Free
            } else {
                stored.state(delay, lock.named_lock.as_ref().map(|_| server.as_str()))
            };
            if found == LockState::Held {
                return Ok(found);
            }
            // A NULL date asks for a harvest from the beginning, and must outlive a failed attempt.
            if stored.since.is_none() {
                tx.set_start_point(repository, None)?;
            }
            tx.upsert(
                1,
                &[TokenRow {
                    repository,
                    token: &lock.token,
                    watched_since: lock.named_lock.as_ref().map(|_| lock.since),
                    server: &server,
                    writes: 0,
                }],
            )?;
            tx.execute(take, &values![lock.since, repository])?;
            Ok(found)
        })?;
        Ok((found != LockState::Held).then_some((lock, found)))
    }

    /// Frees the lock, unless a successor has it.
    pub fn unlock(&mut self, lock: &Lock) -> Result<()> {
        self.write(|tx| {
            if tx.stored_lock(lock.repository)?.is(lock) {
                tx.free(lock.repository)
            } else {
                Ok(())
            }
        })
    }
}

impl Tx<'_> {
    pub(in crate::store) fn free(&mut self, repository: RepositoryId) -> Result<()> {
        self.execute(
            "UPDATE entrepot_conf SET entrepot_statut_moissonnage = 'FREE' WHERE entrepot_id = ?",
            &values![repository],
        )?;
        self.execute(
            "UPDATE garharvest_repository
             SET lock_token = NULL, watched_since = NULL, lock_server = NULL
             WHERE repository_id = ?",
            &values![repository],
        )
    }
}
