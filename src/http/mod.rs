//! HTTP as both the OAI-PMH client and the thumbnail fetcher need it: redirects followed by hand,
//! bodies read under a deadline, and errors that never show a password.

mod address;
pub mod guard;

use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail};
use bytes::Bytes;
use reqwest::header::{HeaderName, LOCATION};
use reqwest::{Client, ClientBuilder, Response};
use tokio::time::{Instant, timeout, timeout_at};
use url::Url;

pub use self::address::Address;
use crate::settings::HttpSettings;
use crate::support::limits;

/// A client that verifies certificates against the system's store.
pub fn client(
    options: HttpSettings,
    adjust: impl Fn(ClientBuilder) -> ClientBuilder,
) -> Result<Client> {
    #[allow(
        deprecated,
        reason = "sqlx and lettre use ring; the other provider is a second C library"
    )]
    let _ = rustls::crypto::ring::default_provider().install_default();
    let builder = || {
        let builder = Client::builder()
            .user_agent(concat!("garharvest/", env!("CARGO_PKG_VERSION")))
            .redirect(reqwest::redirect::Policy::none());
        adjust(if options.use_proxy {
            builder
        } else {
            builder.no_proxy()
        })
    };
    // A machine with no store at all trusts nobody, and can still speak plain HTTP.
    Ok(builder()
        .build()
        .or_else(|_| builder().tls_certs_only([]).build())?)
}

pub async fn send(request: reqwest::RequestBuilder, limit: Duration) -> Result<Response> {
    let sent = timeout(limit, request.send()).await;
    Ok(sent
        .map_err(|_| stalled(limit))?
        .map_err(reqwest::Error::without_url)?)
}

fn stalled(limit: Duration) -> anyhow::Error {
    anyhow!("délai dépassé (http.timeout : {} s)", limit.as_secs())
}

pub fn header(response: &Response, name: HeaderName) -> Option<&str> {
    Some(response.headers().get(name)?.to_str().ok()?.trim())
}

/// Where a response redirects to, when it is the answer to request number `hop` of a chain.
pub fn redirection(response: &Response, hop: usize) -> Result<Option<Url>> {
    if !matches!(response.status().as_u16(), 301 | 302 | 303 | 307 | 308) {
        return Ok(None);
    }
    if hop >= limits::REDIRECTS {
        bail!("plus de {} redirections", limits::REDIRECTS);
    }
    let location = response
        .headers()
        .get(LOCATION)
        .context("redirection sans en-tête Location")?;
    let target = response
        .url()
        .join(&String::from_utf8_lossy(location.as_bytes()));
    let target = target
        .ok()
        .filter(|url| matches!(url.scheme(), "http" | "https"));
    Ok(Some(target.context(
        "redirection vers une adresse qui n'est pas http(s)",
    )?))
}

/// A response body that may neither stall nor trickle for ever.
pub struct Body {
    response: Response,
    limit: Duration,
    started: Instant,
    pub received: u64,
}

impl Body {
    pub fn new(response: Response, limit: Duration) -> Self {
        Self {
            response,
            limit,
            started: Instant::now(),
            received: 0,
        }
    }

    pub async fn chunk(&mut self) -> Result<Option<Bytes>> {
        let earned = Duration::from_secs(self.received / limits::SLOWEST_BYTES_PER_SECOND);
        let deadline = (self.started + earned).min(Instant::now()) + self.limit;
        let chunk = timeout_at(deadline, self.response.chunk())
            .await
            .map_err(|_| stalled(self.limit))?;
        let chunk = chunk
            .map_err(reqwest::Error::without_url)
            .context("réponse interrompue")?;
        self.received += chunk.as_ref().map_or(0, |bytes| bytes.len() as u64);
        Ok(chunk)
    }
}

/// How long to wait before try number `attempt + 2`.
pub fn back_off(attempt: u32) -> Duration {
    Duration::from_millis(500 << attempt.min(6))
}
