//! What each host has asked of us, and how it has fared, in this run.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, SystemTime};

use reqwest::header::{DATE, HeaderMap, RETRY_AFTER};
use tokio::sync::{Semaphore, SemaphorePermit};
use tokio::time::Instant;
use url::Url;

use super::Failure;
use crate::support::limits::{self, CONNECTIONS_PER_HOST};

#[derive(Default)]
pub struct Hosts(Mutex<HashMap<String, Arc<Host>>>);

impl Hosts {
    /// http and https on their usual ports are one host.
    pub fn of(&self, url: &Url) -> Arc<Host> {
        let name = format!(
            "{}:{}",
            url.host_str().unwrap_or_default(),
            url.port().unwrap_or(0)
        );
        let new = || {
            Arc::new(Host {
                connections: Semaphore::new(CONNECTIONS_PER_HOST),
                state: Mutex::default(),
            })
        };
        self.0
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .entry(name)
            .or_insert_with(new)
            .clone()
    }
}

pub struct Host {
    connections: Semaphore,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    not_before: Option<Instant>,
    /// A `Retry-After` over the limit, in seconds.
    too_long: Option<u64>,
    /// For pictures: how long it has made us wait, and the pauses and failures since it last served one.
    waited: Duration,
    pauses: u32,
    failures: u32,
}

impl State {
    fn hold(&mut self, wait: Duration) {
        if wait > limits::RETRY_AFTER {
            self.too_long = Some(wait.as_secs());
        } else {
            self.not_before = self.not_before.max(Some(Instant::now() + wait));
        }
    }

    fn refusal(&self) -> Option<Failure> {
        let reason = match self.too_long {
            Some(seconds) => return Some(Failure::WaitTooLong(seconds)),
            None if self.failures >= limits::HOST_FAILURES => {
                "ne répond plus, ou refuse tout".into()
            }
            None if self.waited > limits::THROTTLING => format!(
                "a déjà fait attendre {} minutes",
                limits::THROTTLING.as_secs() / 60
            ),
            None => return None,
        };
        Some(Failure::GivenUp(reason))
    }
}

impl Host {
    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Waits for a connection, and for as long as the host has asked.
    pub async fn turn(&self) -> Result<Option<SemaphorePermit<'_>>, Failure> {
        // Once it has asked us to slow down, it gets one request at a time.
        let share = if self.state().waited.is_zero() {
            1
        } else {
            CONNECTIONS_PER_HOST
        };
        let permit = self.connections.acquire_many(share as u32).await.ok();
        loop {
            let (refusal, not_before) = {
                let state = self.state();
                (state.refusal(), state.not_before)
            };
            match (refusal, not_before.filter(|time| *time > Instant::now())) {
                (Some(refusal), _) => return Err(refusal),
                (None, Some(time)) => tokio::time::sleep_until(time).await,
                (None, None) => return Ok(permit),
            }
        }
    }

    pub fn hold(&self, wait: Duration) {
        self.state().hold(wait);
    }

    /// It answered a picture with 429 or 503. Returns whether that picture is worth asking for again.
    pub fn slow_down(&self, asked: Option<Duration>) -> bool {
        let mut state = self.state();
        // The other requests that were in flight get the same answer, and share the pause.
        if state.not_before.is_some_and(|time| time > Instant::now()) {
            state.hold(asked.unwrap_or_default());
            return true;
        }
        let is_patient = state.pauses < limits::FRUITLESS_PAUSES;
        let wait = match asked {
            Some(asked) => asked.max(back_off(0)),
            None if is_patient => back_off(state.pauses),
            None => Duration::ZERO,
        };
        state.hold(wait);
        state.waited = state.waited.saturating_add(wait);
        state.pauses += 1;
        if !is_patient {
            state.failures += limits::HOST_FAILURES / 4;
        }
        is_patient
    }

    pub fn failed(&self) {
        self.state().failures += 1;
    }

    pub fn served(&self) {
        let mut state = self.state();
        (state.pauses, state.failures) = (0, 0);
    }
}

/// How long to wait before try number `attempt + 2`.
pub fn back_off(attempt: u32) -> Duration {
    Duration::from_millis(500 << attempt.min(6))
}

/// A date is measured against the server's own `Date`, since its clock may differ from ours.
pub fn retry_after(headers: &HeaderMap) -> Option<Duration> {
    let header = |name| Some(headers.get(name)?.to_str().ok()?.trim());
    let value = header(RETRY_AFTER)?;
    if !value.is_empty() && value.bytes().all(|b| b.is_ascii_digit()) {
        return Some(Duration::from_secs(value.parse().unwrap_or(u64::MAX)));
    }
    let now = header(DATE).and_then(|date| httpdate::parse_http_date(date).ok());
    let until = httpdate::parse_http_date(value).ok()?;
    Some(
        until
            .duration_since(now.unwrap_or_else(SystemTime::now))
            .unwrap_or_default(),
    )
}
