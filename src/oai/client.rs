//! One OAI-PMH request, tried again for as long as that may help.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, SystemTime};

use anyhow::anyhow;
use itertools::Itertools;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use reqwest::header::{ACCEPT, ACCEPT_ENCODING, CONTENT_TYPE, DATE, RETRY_AFTER};
use reqwest::{Response, StatusCode};
use tokio::runtime::Runtime;
use url::Url;

use super::page::{self, Envelope};
use super::spool::Spool;
use super::{Error, Fault, Record};
use crate::http::{self, Address, Body};
use crate::settings::HttpSettings;
use crate::support::{interrupt, limits, runtime};

const ARGUMENTS: [&str; 7] = [
    "verb",
    "metadataPrefix",
    "set",
    "from",
    "until",
    "resumptionToken",
    "identifier",
];
const RESERVED: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'-')
    .remove(b'_')
    .remove(b'.')
    .remove(b'~');

pub struct Client {
    address: Address,
    pub(super) options: HttpSettings,
    http: reqwest::Client,
    runtime: Runtime,
    cancelled: AtomicBool,
}

/// What Identify says.
#[derive(Default)]
pub struct Identity {
    pub name: Option<String>,
    pub admin_email: Option<String>,
    /// `Some(false)` when deleted records can vanish without a trace.
    pub keeps_deletions: Option<bool>,
    pub takes_seconds: Option<bool>,
}

struct Download {
    status: StatusCode,
    wait: Option<Duration>,
    charset: Option<String>,
    body: Spool,
}

impl Client {
    pub fn new(address: Address, options: HttpSettings) -> anyhow::Result<Self> {
        let (http, runtime) = (http::client(options, |builder| builder)?, runtime()?);
        Ok(Self {
            address,
            options,
            http,
            runtime,
            cancelled: AtomicBool::new(false),
        })
    }

    /// Makes a request that another thread is waiting on give up.
    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    pub fn identify(&self) -> Result<Identity, Error> {
        let envelope = self.request("Identify", &[], &mut |_| true)?;
        let field = |name| envelope.field(name).filter(|text| !text.is_empty());
        Ok(Identity {
            name: field("repositoryName").map(str::to_owned),
            admin_email: field("adminEmail").map(str::to_owned),
            keeps_deletions: field("deletedRecord").and_then(|policy| {
                match policy.to_lowercase().as_str() {
                    "persistent" => Some(true),
                    "no" | "transient" => Some(false),
                    _ => None,
                }
            }),
            takes_seconds: field("granularity").map(|pattern| pattern.contains('T')),
        })
    }

    /// Each metadata prefix with its namespace.
    pub fn formats(&self) -> Result<Vec<(String, String)>, Error> {
        let mut formats: Vec<(String, String)> = Vec::new();
        for (name, text) in self
            .request("ListMetadataFormats", &[], &mut |_| true)?
            .fields
        {
            match (name.as_str(), formats.last_mut()) {
                ("metadataFormat", _) => formats.push(Default::default()),
                ("metadataPrefix", Some(format)) => format.0 = text,
                ("metadataNamespace", Some(format)) => format.1 = text,
                _ => {}
            }
        }
        Ok(formats)
    }

    /// A page that is tried again gives `emit` its first records again.
    pub(super) fn request(
        &self,
        verb: &str,
        arguments: &[(&str, String)],
        emit: &mut dyn FnMut(Record) -> bool,
    ) -> Result<Envelope, Error> {
        let url = self.url(verb, arguments);
        let failed = |fault| Error {
            url: url.to_string(),
            fault,
        };
        let mut attempt = 0;
        loop {
            let fault = match self.try_once(&url, verb, emit) {
                Ok(envelope) => return Ok(envelope),
                Err(fault) => fault,
            };
            let wait = match fault {
                Fault::Status {
                    wait: Some(wait), ..
                } if wait > limits::RETRY_AFTER => {
                    return Err(failed(Fault::WaitTooLong(wait.as_secs())));
                }
                _ if attempt >= self.options.retries || !fault.may_pass() => {
                    return Err(failed(fault));
                }
                Fault::Status {
                    wait: Some(wait), ..
                } => wait.max(http::back_off(0)),
                _ => http::back_off(attempt),
            };
            tracing::warn!(
                "{url} : {fault} ; nouvel essai dans {:.1} s",
                wait.as_secs_f32()
            );
            self.block_on(async { tokio::time::sleep(wait).await })
                .map_err(failed)?;
            attempt += 1;
        }
    }

    /// Keeps the base URL's own parameters, but not those of a pasted request.
    pub(super) fn url(&self, verb: &str, arguments: &[(&str, String)]) -> Url {
        let mut url = self.address.url.clone();
        let is_own = |pair: &&str| {
            !pair.is_empty() && !ARGUMENTS.contains(&pair.split('=').next().unwrap_or(pair))
        };
        let own = url
            .query()
            .unwrap_or_default()
            .split('&')
            .filter(is_own)
            .map(str::to_owned);
        let ours = arguments
            .iter()
            .map(|(name, value)| format!("{name}={}", utf8_percent_encode(value, RESERVED)));
        let query = own.chain([format!("verb={verb}")]).chain(ours).join("&");
        url.set_query(Some(&query));
        url.set_fragment(None);
        url
    }

    fn block_on<T>(&self, work: impl Future<Output = T>) -> Result<T, Fault> {
        let stop = || interrupt::requested() || self.cancelled.load(Ordering::Relaxed);
        self.runtime
            .block_on(interrupt::unless(stop, work))
            .ok_or(Fault::Stopped)
    }

    fn try_once(
        &self,
        url: &Url,
        verb: &str,
        emit: &mut dyn FnMut(Record) -> bool,
    ) -> Result<Envelope, Fault> {
        let Download {
            status,
            wait,
            charset,
            body,
        } = self.block_on(self.download(url.clone()))??;
        let opened = body.open(charset.as_deref());
        if status.is_success() {
            let (source, encoding) = opened?;
            return page::read(source, encoding, verb, emit);
        }
        // Servers send OAI errors under 400, 404 or 422, so the body is asked first. Under a status
        // that means "not now" or "not you", "no records" would be an outage read as an empty list.
        let refusal = Fault::Status { status, wait };
        let trusted = status.is_client_error()
            && !refusal.may_pass()
            && !matches!(status.as_u16(), 401 | 403);
        match opened
            .and_then(|(source, encoding)| page::read(source, encoding, verb, &mut |_| true))
        {
            Err(error @ Fault::Oai { .. }) if trusted || error.is("badResumptionToken") => {
                Err(error)
            }
            _ => Err(refusal),
        }
    }

    async fn download(&self, url: Url) -> Result<Download, Fault> {
        let response = self.follow(url).await?;
        if response
            .content_length()
            .is_some_and(|length| length > limits::PAGE_BYTES)
        {
            return Err(Spool::too_large());
        }
        let mut download = Download {
            status: response.status(),
            wait: retry_after(&response),
            charset: charset(&response),
            body: Spool::new(),
        };
        let mut body = Body::new(response, self.options.timeout);
        while let Some(chunk) = body.chunk().await.map_err(Fault::Network)? {
            download.body.push(&chunk)?;
        }
        Ok(download)
    }

    async fn follow(&self, mut url: Url) -> Result<Response, Fault> {
        for hop in 0..=limits::REDIRECTS {
            let request = self.http.get(url.clone());
            let request = request
                .header(ACCEPT, "text/xml, application/xml, */*")
                .header(ACCEPT_ENCODING, "gzip, identity");
            let request = self.address.authorise(request, &url);
            let response = http::send(request, self.options.timeout)
                .await
                .map_err(Fault::Network)?;
            match http::redirection(&response, hop).map_err(Fault::Refused)? {
                Some(target) => url = target,
                None => return Ok(response),
            }
        }
        Err(Fault::Refused(anyhow!("trop de redirections")))
    }
}

fn charset(response: &Response) -> Option<String> {
    let content_type = http::header(response, CONTENT_TYPE)?.to_lowercase();
    let (_, rest) = content_type.split_once("charset=")?;
    Some(rest.split(';').next()?.trim_matches(['"', ' ']).to_owned())
}

/// A date is measured against the server's own `Date`, since its clock may differ from ours.
fn retry_after(response: &Response) -> Option<Duration> {
    let value = http::header(response, RETRY_AFTER)?;
    if !value.is_empty() && value.bytes().all(|b| b.is_ascii_digit()) {
        return Some(Duration::from_secs(value.parse().unwrap_or(u64::MAX)));
    }
    let now = http::header(response, DATE).and_then(|date| httpdate::parse_http_date(date).ok());
    let until = httpdate::parse_http_date(value).ok()?;
    Some(
        until
            .duration_since(now.unwrap_or_else(SystemTime::now))
            .unwrap_or_default(),
    )
}
