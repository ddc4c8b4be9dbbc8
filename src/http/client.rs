//! Sends one request, follows its redirects, and receives the whole body.

use std::time::Instant;

use anyhow::Result;
use reqwest::header::{
    ACCEPT, ACCEPT_ENCODING, CONTENT_ENCODING, CONTENT_TYPE, COOKIE, FROM, HeaderMap, HeaderName,
    HeaderValue, LOCATION,
};
use reqwest::{ClientBuilder, Response};
use tokio::runtime::Runtime;
use url::Url;

use super::cookies::Cookies;
use super::guard::Guard;
use super::hosts::{Hosts, back_off, retry_after};
use super::tls::BadHandshake;
use super::{Address, Failure, ResponseExcerpt, Spool, Stop, body, excerpt, tls};
use crate::settings::HttpSettings;
use crate::support::text::shorten;
use crate::support::{interrupt, limits, runtime, urls};

pub struct Client {
    pub options: HttpSettings,
    /// The repository's address. The operator declared it, so its host may be a private one.
    pub repository: Address,
    /// Requests are abandoned after this time.
    pub deadline: Option<Instant>,
    open: reqwest::Client,
    guarded: reqwest::Client,
    guard: Guard,
    cookies: Cookies,
    hosts: Hosts,
    runtime: Runtime,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Page,
    /// A picture's URL comes from a publisher's notice, so it is not trusted.
    Picture,
}

pub struct Request<'a> {
    pub purpose: Purpose,
    /// The address whose credentials go with the request.
    pub address: &'a Address,
    pub url: &'a Url,
    pub headers: &'a [(HeaderName, &'a str)],
}

pub struct HttpAnswer {
    pub status: u16,
    headers: HeaderMap,
    pub body: Spool,
    /// Whether a length or chunked encoding marked the body's end, and not just a closed
    /// connection.
    pub is_delimited: bool,
    /// The URL that answered, if a redirect led to it.
    pub redirected_to: Option<Url>,
}

impl HttpAnswer {
    pub fn header(&self, name: HeaderName) -> Option<&str> {
        Some(self.headers.get(name)?.to_str().ok()?.trim())
    }
}

enum Hop {
    Done(Box<HttpAnswer>),
    Redirect(Url),
    /// The host wants a pause first.
    Again,
}

impl Client {
    pub fn new(repository: Address, options: &HttpSettings) -> Result<Self> {
        let (guard, tls) = (Guard::from_environment(), tls::config()?);
        let mut headers =
            HeaderMap::from_iter([(ACCEPT_ENCODING, HeaderValue::from_static("gzip, identity"))]);
        headers.extend(HeaderValue::from_bytes(options.from.as_bytes()).map(|from| (FROM, from)));
        let builder = || {
            let builder = ClientBuilder::new()
                .user_agent(concat!("garharvest/", env!("CARGO_PKG_VERSION")))
                .default_headers(headers.clone())
                .tls_backend_preconfigured(tls.clone())
                .pool_max_idle_per_host(limits::CONNECTIONS_PER_HOST)
                .http1_allow_obsolete_multiline_headers_in_responses(true)
                .http1_allow_spaces_after_header_name_in_responses(true)
                .http1_ignore_invalid_headers_in_responses(true)
                .http1_max_headers(limits::RESPONSE_HEADERS)
                .redirect(reqwest::redirect::Policy::none());
            if options.use_proxy {
                builder
            } else {
                builder.no_proxy()
            }
        };
        Ok(Self {
            options: options.clone(),
            repository,
            deadline: None,
            open: builder().build()?,
            guarded: builder().dns_resolver(guard.clone()).build()?,
            guard,
            cookies: Cookies::default(),
            hosts: Hosts::default(),
            runtime: runtime()?,
        })
    }

    /// For the pictures of notices that came from files, so that no private host is exempt.
    pub fn without_repository(options: &HttpSettings) -> Result<Self> {
        // RFC 2606 keeps this name from ever being a host's.
        Self::new(Address::parse("http://repository.invalid")?, options)
    }

    /// Runs requests on this thread, unless a signal, `stop` or the deadline ends them first.
    pub fn block_on<T>(
        &self,
        stop: impl Fn() -> bool,
        work: impl Future<Output = T>,
    ) -> Result<T, Stop> {
        let is_overdue = || self.deadline.is_some_and(|time| time < Instant::now());
        let must_stop = || interrupt::requested() || stop() || is_overdue();
        let done = self.runtime.block_on(interrupt::unless(must_stop, work));
        done.ok_or_else(|| {
            if is_overdue() {
                Stop::Overdue
            } else {
                Stop::Asked
            }
        })
    }

    /// Makes one attempt and follows its redirects. An error status is returned as an answer.
    pub async fn fetch(&self, request: &Request<'_>) -> Result<HttpAnswer, Failure> {
        let (mut url, mut redirects) = (request.url.clone(), 0);
        loop {
            let hop = self.hop(request, &url).await.map_err(|failure| {
                let is_about_target =
                    failure.is_unanswered() || matches!(failure, Failure::NotPublic(_));
                if redirects > 0 && is_about_target {
                    Failure::Redirected(self.shown_target(&url), Box::new(failure))
                } else {
                    failure
                }
            });
            match hop? {
                Hop::Done(answer) => return Ok(*answer),
                Hop::Redirect(_) if redirects == limits::REDIRECTS => {
                    return Err(Failure::Redirection(format!(
                        "plus de {redirects} redirections"
                    )));
                }
                Hop::Redirect(target) => (url, redirects) = (target, redirects + 1),
                Hop::Again => {}
            }
        }
    }

    /// How many times a page may be asked for again. A quota lasts longer than a passing failure, so
    /// a 429 that names no delay gets more.
    pub fn retries(&self, url: &Url, status: Option<u16>) -> u32 {
        if status == Some(429) && self.hosts.of(url).paused_until().is_none() {
            self.options.retries * limits::THROTTLED_RETRIES
        } else {
            self.options.retries
        }
    }

    /// The name of the URL's host, if pages of the list come from it.
    pub fn list_host(&self, url: &Url) -> Option<String> {
        self.hosts.list_host(url)
    }

    /// The hosts that have given both pages and pictures, and never a 403, a 429 or a 503.
    pub fn tolerant_hosts(&self) -> Vec<String> {
        self.hosts.tolerant()
    }

    /// Counts a failure against a host that answered every attempt at a picture with a server
    /// error.
    pub fn count_failure(&self, url: &Url) {
        self.hosts.of(url).failed();
    }

    /// Whether the URL's host is failing, or has asked us to slow down.
    pub fn has_trouble(&self, url: &Url) -> bool {
        self.hosts.of(url).has_trouble()
    }

    async fn hop(&self, request: &Request<'_>, url: &Url) -> Result<Hop, Failure> {
        let is_picture = request.purpose == Purpose::Picture;
        let host = self.hosts.of(url);
        let _permit = host.acquire(is_picture).await?;
        let response = self.send(request, url).await.inspect_err(|failure| {
            if is_picture && failure.is_unanswered() {
                host.failed();
            }
        })?;
        self.cookies.keep(&response);
        let (status, headers) = (response.status().as_u16(), response.headers().clone());
        host.answered(is_picture, status);
        let asked = retry_after(&headers).filter(|_| !matches!(status, 200 | 304));
        if is_picture && asked > Some(limits::RETRY_AFTER) {
            host.bar_pictures();
        }
        if is_picture && matches!(status, 429 | 503) {
            if host.slow_down(asked) {
                return Ok(Hop::Again);
            }
        } else if let Some(wait) = asked {
            host.pause_for(wait);
        }
        match (status, asked) {
            (400.., Some(wait)) if wait > limits::RETRY_AFTER => {
                return Err(Failure::WaitTooLong(wait.as_secs()));
            }
            (301 | 302 | 303 | 307 | 308, _) => return Ok(Hop::Redirect(target(&response)?)),
            (429 | 500.., _) => {}
            _ => host.served(),
        }
        let is_delimited = body::is_delimited(&response);
        let spool = Spool::new(if is_picture {
            limits::PICTURE_BYTES
        } else {
            limits::PAGE_BYTES
        });
        let encoding = headers
            .get(CONTENT_ENCODING)
            .and_then(|value| value.to_str().ok())
            .unwrap_or_default();
        let body = body::receive(response, spool, self.options.timeout)
            .await?
            .decompress(encoding.trim())?;
        Ok(Hop::Done(Box::new(HttpAnswer {
            status,
            headers,
            body,
            is_delimited,
            redirected_to: (url != request.url).then(|| url.clone()),
        })))
    }

    async fn send(&self, request: &Request<'_>, url: &Url) -> Result<Response, Failure> {
        let (client, accept) = match request.purpose {
            Purpose::Page => (&self.open, "text/xml, application/xml, */*"),
            Purpose::Picture => (
                self.for_picture(url).await?,
                "image/png, image/jpeg, image/gif, */*;q=0.1",
            ),
        };
        let mut builder = request
            .address
            .authorise(client.get(url.clone()), url)
            .header(ACCEPT, accept);
        for (name, value) in request.headers {
            builder = builder.header(name, *value);
        }
        if let Some(cookies) = self.cookies.header(url) {
            builder = builder.header(COOKIE, cookies);
        }
        let limit = self.options.timeout;
        let sending = tokio::time::timeout(limit, builder.send());
        let (sent, wants_certificate) = tls::noting_certificate_request(sending).await;
        sent.map_err(|_| Failure::Timeout(limit.as_secs()))?
            .map_err(|error| match Failure::of(error) {
                // TLS 1.2 has no alert of its own for this, and some servers just hang up.
                Failure::Handshake(_) | Failure::Broken if wants_certificate => {
                    Failure::Handshake(BadHandshake::ClientCertificate)
                }
                failure => failure,
            })
    }

    async fn for_picture(&self, url: &Url) -> Result<&reqwest::Client, Failure> {
        if self.options.allow_private || self.repository.same_host_and_port(url) {
            return Ok(&self.open);
        }
        self.guard.check(url).await?;
        Ok(&self.guarded)
    }

    pub fn excerpt(&self, answer: &mut HttpAnswer) -> ResponseExcerpt {
        let head = answer.body.head(64 * 1024).unwrap_or_default();
        ResponseExcerpt {
            status: answer.status,
            media_type: answer.header(CONTENT_TYPE).unwrap_or_default().to_owned(),
            first_words: (!head.trim_ascii().is_empty())
                .then(|| self.redact(&excerpt::words(&head))),
            is_challenge: excerpt::is_challenge(&answer.headers, &head),
            redirected_to: answer
                .redirected_to
                .as_ref()
                .map(|url| self.shown_target(url)),
        }
    }

    /// A redirect's target without its credentials, session or query, which may hold a key.
    pub fn shown_target(&self, url: &Url) -> String {
        let url = urls::redact(url.as_str());
        let address = url.split([';', '?', '#']).next().unwrap_or_default();
        shorten(&self.redact(address), 300).into_owned()
    }

    /// Masks our passwords, keys and cookies in a server's text, which may repeat them.
    pub fn redact(&self, text: &str) -> String {
        // Shorter ones are no secret, and would match ordinary words.
        const SHORTEST: usize = 4;
        let mut secrets = [self.repository.secrets(), self.cookies.values()].concat();
        secrets.retain(|secret| secret.len() >= SHORTEST);
        secrets.sort_by_key(|secret| std::cmp::Reverse(secret.len()));
        secrets
            .iter()
            .fold(text.to_owned(), |text, secret| text.replace(secret, "***"))
    }
}

/// Waits before the next attempt, or returns false if none is left. `attempt` counts from 0.
pub async fn wait_to_retry(
    attempt: u32,
    retries: u32,
    subject: &str,
    why: &impl std::fmt::Display,
) -> bool {
    if attempt >= retries {
        return false;
    }
    tracing::warn!("{subject} : {why} ; nouvel essai");
    tokio::time::sleep(back_off(attempt)).await;
    true
}

fn target(response: &Response) -> Result<Url, Failure> {
    let wrong = |why: &str| Failure::Redirection(why.into());
    let location = response
        .headers()
        .get(LOCATION)
        .ok_or_else(|| wrong("redirection sans en-tête Location"))?;
    let target = response
        .url()
        .join(&String::from_utf8_lossy(location.as_bytes()));
    let target = target
        .ok()
        .filter(|url| matches!(url.scheme(), "http" | "https"));
    target.ok_or_else(|| wrong("redirection vers une adresse qui n'est pas http(s)"))
}
