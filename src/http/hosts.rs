//! Rate limits and failure counts for each host. The limits are shared by the whole process; the
//! counts belong to one harvest.

use std::collections::HashMap;
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, SystemTime};

use itertools::Itertools;
use reqwest::header::{DATE, HeaderMap, RETRY_AFTER};
use tokio::sync::{Semaphore, SemaphorePermit};
use tokio::time::Instant;
use url::Url;

use super::Failure;
use crate::support::limits::{self, CONNECTIONS_PER_HOST};

#[derive(Default)]
pub struct Hosts(Mutex<HashMap<String, Arc<Host>>>);

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// http and https on their usual ports are one host.
fn name(url: &Url) -> String {
    let host = url.host_str().unwrap_or_default();
    format!("{host}:{}", url.port().unwrap_or(0))
}

impl Hosts {
    pub fn list_host(&self, url: &Url) -> Option<String> {
        self.of(url).state().gave_pages.then(|| name(url))
    }

    pub fn tolerant(&self) -> Vec<String> {
        let hosts = locked(&self.0);
        let tolerant = hosts.iter().filter(|(_, host)| {
            let state = host.state();
            state.gave_pages && state.gave_pictures && !state.has_refused
        });
        tolerant.map(|(name, _)| name.clone()).sorted().collect()
    }

    pub fn of(&self, url: &Url) -> Arc<Host> {
        static LIMITS: LazyLock<Mutex<HashMap<String, Arc<HostLimits>>>> =
            LazyLock::new(Mutex::default);
        let new_limits = || {
            Arc::new(HostLimits {
                connections: Semaphore::new(CONNECTIONS_PER_HOST),
                wait: Mutex::default(),
            })
        };
        let host = |name: &String| {
            Arc::new(Host {
                shared: locked(&LIMITS)
                    .entry(name.clone())
                    .or_insert_with(new_limits)
                    .clone(),
                state: Mutex::default(),
            })
        };
        locked(&self.0)
            .entry(name(url))
            .or_insert_with_key(host)
            .clone()
    }
}

pub struct Host {
    shared: Arc<HostLimits>,
    state: Mutex<State>,
}

/// A host's connection slots and requested pause, which all the harvests of a night share.
struct HostLimits {
    connections: Semaphore,
    wait: Mutex<Wait>,
}

#[derive(Clone, Copy, Default)]
struct Wait {
    until: Option<Instant>,
    /// A `Retry-After` over the limit, in seconds.
    too_long: Option<u64>,
}

/// What a host has done in this harvest. Its pauses and failures are those since its last picture.
#[derive(Default)]
struct State {
    waited: Duration,
    pauses: u32,
    failures: u32,
    /// A picture's answer has asked for a wait over the limit.
    bars_pictures: bool,
    gave_pages: bool,
    gave_pictures: bool,
    /// It has answered 403, 429 or 503.
    has_refused: bool,
}

impl Host {
    fn state(&self) -> MutexGuard<'_, State> {
        locked(&self.state)
    }

    pub fn paused_until(&self) -> Option<Instant> {
        locked(&self.shared.wait)
            .until
            .filter(|time| *time > Instant::now())
    }

    /// Whether it has failed since its last answer, or has asked for a wait.
    pub fn has_trouble(&self) -> bool {
        let (state, wait) = (self.state(), *locked(&self.shared.wait));
        state.failures > 0 || !state.waited.is_zero() || wait.too_long.is_some()
    }

    /// What goes wrong with pictures never ends a list.
    fn refusal(&self, is_picture: bool) -> Option<Failure> {
        let (state, Wait { too_long, .. }) = (self.state(), *locked(&self.shared.wait));
        let reason = match too_long {
            Some(seconds) if is_picture || !state.bars_pictures => {
                return Some(Failure::WaitTooLong(seconds));
            }
            _ if !is_picture => return None,
            None if state.failures >= limits::HOST_FAILURES => {
                "ne répond plus, ou refuse tout".into()
            }
            None if state.waited > limits::THROTTLING => format!(
                "a déjà fait attendre {} minutes",
                limits::THROTTLING.as_secs() / 60
            ),
            _ => return None,
        };
        Some(Failure::GivenUp(reason))
    }

    /// Waits for a connection, and for as long as the host has asked.
    pub async fn acquire(&self, is_picture: bool) -> Result<Option<SemaphorePermit<'_>>, Failure> {
        // A host that has asked us to slow down gets one picture at a time.
        let share = if !is_picture || self.state().waited.is_zero() {
            1
        } else {
            CONNECTIONS_PER_HOST
        };
        let permit = self
            .shared
            .connections
            .acquire_many(share as u32)
            .await
            .ok();
        loop {
            match (self.refusal(is_picture), self.paused_until()) {
                (Some(refusal), _) => return Err(refusal),
                (None, Some(time)) => tokio::time::sleep_until(time).await,
                (None, None) => return Ok(permit),
            }
        }
    }

    pub fn pause_for(&self, wait: Duration) {
        let mut held = locked(&self.shared.wait);
        if wait > limits::RETRY_AFTER {
            held.too_long = Some(wait.as_secs());
        } else {
            held.until = held.until.max(Some(Instant::now() + wait));
        }
    }

    /// Pauses after a 429 or 503 for a picture. Returns whether to ask for that picture again.
    pub fn slow_down(&self, asked: Option<Duration>) -> bool {
        let mut state = self.state();
        // The other requests that were in flight get the same answer, and share the pause.
        if self.paused_until().is_some() {
            self.pause_for(asked.unwrap_or_default());
            return true;
        }
        let may_retry = state.pauses < limits::HOST_PAUSES;
        let wait = match asked {
            Some(asked) => asked.max(back_off(0)),
            None if may_retry => back_off(state.pauses),
            None => Duration::ZERO,
        };
        self.pause_for(wait);
        state.waited = state.waited.saturating_add(wait);
        state.pauses += 1;
        if !may_retry {
            state.failures += limits::HOST_FAILURES / 4;
        }
        may_retry
    }

    pub fn answered(&self, is_picture: bool, status: u16) {
        let mut state = self.state();
        state.gave_pages |= !is_picture;
        state.gave_pictures |= is_picture && status < 400;
        state.has_refused |= matches!(status, 403 | 429 | 503);
    }

    pub fn bar_pictures(&self) {
        self.state().bars_pictures = true;
    }

    pub fn failed(&self) {
        self.state().failures += 1;
    }

    pub fn served(&self) {
        let mut state = self.state();
        (state.pauses, state.failures) = (0, 0);
    }
}

/// How long to wait after a failed attempt. `attempt` counts from 0.
pub fn back_off(attempt: u32) -> Duration {
    Duration::from_millis(500 << attempt.min(6))
}

/// Reads `Retry-After`. A date is compared with the server's own `Date`, since its clock may differ
/// from ours.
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
