//! The driver's connection, and the thread that keeps it from falling silent.
//!
//! A proxy or a firewall cuts a silent connection, often after a minute, and a harvest can wait ten
//! for a page. The job's named locks would go with it, and the job would be taken for dead.

use std::io::ErrorKind;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use anyhow::Result;
use sqlx::{Connection, MySqlConnection, SqliteConnection};
use tokio::runtime::Runtime;

use crate::store::db::errors::{wire_error, with_timeout};

/// How long a connection to a server stays silent before it is pinged.
pub const SILENCE: Duration = Duration::from_secs(5);
const PING_TIMEOUT: Duration = Duration::from_secs(60);
const CLOSE_TIMEOUT: Duration = Duration::from_secs(5);

pub enum Driver {
    MySql(MySqlConnection),
    Sqlite(SqliteConnection),
}

/// It closes the connection when it is dropped, which rolls back whatever was open on it.
pub struct Link {
    shared: Arc<Shared>,
    /// Dropping it ends the thread that pings.
    _pinging: Sender<()>,
}

struct Shared {
    runtime: Arc<Runtime>,
    state: Mutex<State>,
}

struct State {
    /// It is `None` once a ping has failed: its late answer would pass for that of a statement.
    driver: Option<Driver>,
    used: Instant,
}

impl Link {
    /// `runtime` is the one on which `driver` connected.
    pub fn new(driver: Driver, runtime: Arc<Runtime>) -> Result<Self> {
        let is_remote = matches!(driver, Driver::MySql(_));
        let state = Mutex::new(State {
            driver: Some(driver),
            used: Instant::now(),
        });
        let shared = Arc::new(Shared { runtime, state });
        let (_pinging, dropped) = mpsc::channel();
        if is_remote {
            let shared = shared.clone();
            std::thread::Builder::new().spawn(move || {
                let mut pause = SILENCE;
                while dropped.recv_timeout(pause) == Err(RecvTimeoutError::Timeout) {
                    pause = shared.ping_if_silent();
                }
            })?;
        }
        Ok(Self { shared, _pinging })
    }

    pub fn run<T>(
        &self,
        limit: Duration,
        work: impl AsyncFnOnce(&mut Driver) -> sqlx::Result<T>,
    ) -> Result<T> {
        let mut state = self.shared.state();
        let Some(driver) = &mut state.driver else {
            let message = "la connexion a été coupée pendant une attente";
            return Err(wire_error(ErrorKind::ConnectionAborted, message));
        };
        let done = (self.shared.runtime).block_on(with_timeout(limit, work(driver)));
        state.used = Instant::now();
        done
    }
}

impl Shared {
    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Returns how long to wait before the next look.
    fn ping_if_silent(&self) -> Duration {
        let mut state = self.state();
        if let Some(left) = SILENCE.checked_sub(state.used.elapsed()) {
            return left;
        }
        if let Some(Driver::MySql(connection)) = &mut state.driver {
            let ping = with_timeout(PING_TIMEOUT, connection.ping());
            if self.runtime.block_on(ping).is_err() {
                state.driver = None;
            }
        }
        SILENCE
    }
}

impl Drop for Link {
    fn drop(&mut self) {
        let Some(driver) = self.shared.state().driver.take() else {
            return;
        };
        let close = async {
            match driver {
                Driver::MySql(connection) => connection.close().await,
                Driver::Sqlite(connection) => connection.close().await,
            }
        };
        let _ = (self.shared.runtime).block_on(with_timeout(CLOSE_TIMEOUT, close));
    }
}
