//! Receives a response's body, and times out if it stalls or arrives too slowly.

use std::time::Duration;

use reqwest::Response;
use tokio::time::{Instant, timeout_at};

use super::{Failure, Spool};
use crate::support::limits;

pub async fn receive(
    mut response: Response,
    mut spool: Spool,
    limit: Duration,
) -> Result<Spool, Failure> {
    spool.reserve(response.content_length().unwrap_or(0))?;
    let started = Instant::now();
    loop {
        let earned = Duration::from_secs(spool.length() / limits::SLOWEST_BYTES_PER_SECOND);
        let deadline = (started + earned).min(Instant::now()) + limit;
        match timeout_at(deadline, response.chunk()).await {
            Ok(Ok(Some(chunk))) => spool.push(&chunk)?,
            Ok(Ok(None)) => return Ok(spool),
            Ok(Err(error)) => return Err(Failure::of(error)),
            Err(_) => return Err(Failure::Timeout(limit.as_secs())),
        }
    }
}
