//! How long a connection waits for its server, and the pauses between its tries.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::store::db::errors::is_out_of_connections;
use crate::support::interrupt;

#[derive(Clone, Copy, Default)]
pub struct Patience {
    /// How long to wait for the server to have a connection left.
    pub full: Duration,
    /// How long to wait for a server that has stopped answering, or taking writes.
    pub outage: Duration,
}

/// Whether this process has met a server that takes writes, and has not given up on it since. Only
/// then is an outage waited for. So a wrong address fails at once, and the harvests of a night do
/// not each wait anew for a server that stays down.
static EXPECTS_SERVER: AtomicBool = AtomicBool::new(false);

pub fn expect_server() {
    EXPECTS_SERVER.store(true, Ordering::Relaxed);
}

/// One wait, which begins with its first pause.
pub struct Wait {
    patience: Patience,
    since: Option<Instant>,
    next_pause: Duration,
}

impl Wait {
    pub fn new(patience: Patience) -> Self {
        Self {
            patience,
            since: None,
            next_pause: Duration::from_millis(50),
        }
    }

    /// Pauses after the server failed with `error`, or returns false if it is time to give up.
    pub fn pause(&mut self, error: &anyhow::Error) -> bool {
        let is_full = is_out_of_connections(error);
        let (limit, awaited) = if is_full {
            (self.patience.full, "d'une connexion libre")
        } else {
            (self.patience.outage, "du retour du serveur")
        };
        let is_expected = is_full || EXPECTS_SERVER.load(Ordering::Relaxed);
        if !is_expected || limit.is_zero() || interrupt::requested() {
            return false;
        }
        let since = self.since.get_or_insert_with(|| {
            tracing::warn!("Base de données : {error:#} ; attente {awaited}");
            Instant::now()
        });
        if since.elapsed() >= limit {
            EXPECTS_SERVER.fetch_and(is_full, Ordering::Relaxed);
            return false;
        }
        // The jobs that cron started together must not all try again together.
        sleep(
            self.next_pause
                .mul_f32(1.0 + (std::process::id() % 16) as f32 / 16.0),
        );
        self.next_pause = (self.next_pause * 2).min(Duration::from_secs(1));
        true
    }
}

/// A request to stop cuts it short.
pub fn sleep(pause: Duration) {
    let end = Instant::now() + pause;
    while Instant::now() < end && !interrupt::requested() {
        std::thread::sleep(Duration::from_millis(25));
    }
}
