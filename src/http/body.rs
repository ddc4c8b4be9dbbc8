//! Receives a response's body, and times out if it stalls or arrives too slowly.

use std::time::Duration;

use reqwest::Response;
use reqwest::header::TRANSFER_ENCODING;
use tokio::time::{Instant, timeout_at};

use super::{Failure, Spool};
use crate::support::limits;

/// Whether a length or chunked encoding marks the body's end, and not just a closed connection.
pub fn is_delimited(response: &Response) -> bool {
    let mut encodings = response.headers().get_all(TRANSFER_ENCODING).iter();
    response.content_length().is_some()
        || encodings.any(|value| value.as_bytes().to_ascii_lowercase().ends_with(b"chunked"))
}

pub async fn receive(
    mut response: Response,
    mut spool: Spool,
    limit: Duration,
) -> Result<Spool, Failure> {
    spool.reserve(response.content_length().unwrap_or(0))?;
    let is_delimited = is_delimited(&response);
    let started = Instant::now();
    loop {
        let earned = Duration::from_secs(spool.length() / limits::SLOWEST_BYTES_PER_SECOND);
        let deadline = (started + earned).min(Instant::now()) + limit;
        match timeout_at(deadline, response.chunk()).await {
            Ok(Ok(Some(chunk))) => spool.push(&chunk)?,
            Ok(Ok(None)) => return Ok(spool),
            // Many servers close TLS without `close_notify`. As over plain HTTP, only the content
            // can then tell whether it is whole.
            Ok(Err(_)) if !is_delimited => return Ok(spool),
            Ok(Err(error)) => return Err(Failure::of(error)),
            Err(_) => return Err(Failure::Timeout(limit.as_secs())),
        }
    }
}
