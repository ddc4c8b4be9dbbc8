//! One OAI-PMH request, tried again for as long as that may help.

use std::borrow::Cow;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

use itertools::Itertools;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use url::Url;

use super::document_start::{self, DocumentStart};
use super::page::{self, Envelope};
use super::record::is_within;
use super::window::Window;
use super::{Error, Fault, Record};
use crate::http::{self, Failure, HttpAnswer, Purpose, Request, ResponseExcerpt};
use crate::support::text::shorten;
use crate::support::{limits, urls};

const RESERVED: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'-')
    .remove(b'_')
    .remove(b'.')
    .remove(b'~');

pub struct Client<'a> {
    pub(super) http: &'a http::Client,
    cancelled: AtomicBool,
    /// Whether the repository has refused a token that came without `metadataPrefix`.
    pub(super) wants_prefix: AtomicBool,
    /// The request that got a 403. No other request is sent after it.
    forbidden: OnceLock<(String, ResponseExcerpt)>,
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

impl<'a> Client<'a> {
    pub fn new(http: &'a http::Client) -> Self {
        Self {
            http,
            cancelled: AtomicBool::new(false),
            wants_prefix: AtomicBool::new(false),
            forbidden: OnceLock::new(),
        }
    }

    /// The 403 that has ended all requests, if there was one.
    pub fn forbidden_error(&self) -> Option<Error> {
        let (url, excerpt) = self.forbidden.get()?.clone();
        Some(Error {
            url,
            fault: Failure::Status(excerpt).into(),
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

    /// Whether the repository lists this set or a subset of it. Returns `None` if it has too many
    /// sets to tell.
    pub fn has_set(&self, set: &str) -> Result<Option<bool>, Error> {
        let (mut arguments, mut seen) = (Vec::new(), 0);
        for _ in 0..limits::PAGES_WITHOUT_NEW_RECORD {
            let envelope = match self.request("ListSets", &arguments, &mut |_| true) {
                Err(error) if error.fault.is("noSetHierarchy") => return Ok(Some(false)),
                other => other?,
            };
            let specs = envelope
                .fields
                .iter()
                .filter(|(name, _)| name == "setSpec")
                .collect_vec();
            seen += specs.len();
            match envelope.token {
                _ if specs.iter().any(|(_, spec)| is_within(spec, set)) => {
                    return Ok(Some(true));
                }
                _ if seen >= limits::SETS => break,
                Some(token) => arguments = vec![("resumptionToken", token)],
                None => return Ok(Some(false)),
            }
        }
        Ok(None)
    }

    /// Sends a request, with retries. After a retry, `emit` gets the page's first records again.
    pub(super) fn request(
        &self,
        verb: &str,
        arguments: &[(&str, String)],
        emit: &mut dyn FnMut(Record) -> bool,
    ) -> Result<Envelope, Error> {
        if let Some(error) = self.forbidden_error() {
            return Err(error);
        }
        let url = self.url(verb, arguments);
        let shown = urls::shown(url.as_str());
        let (mut attempt, mut redirected_to) = (0, None);
        let fault = loop {
            let fault = match self.try_once(&url, verb, emit, &mut redirected_to) {
                Ok(envelope) => return Ok(envelope),
                Err(fault) if fault.is_transient() => fault,
                Err(fault) => break fault,
            };
            let retries = self.http.retries(&url, fault.status());
            match self.block_on(http::wait_to_retry(attempt, retries, &shown, &fault)) {
                Ok(true) => attempt += 1,
                Ok(false) => break fault,
                Err(stopped) => break stopped,
            }
        };
        if let Fault::Http(Failure::Status(excerpt @ ResponseExcerpt { status: 403, .. })) = &fault
        {
            self.forbidden
                .get_or_init(|| (shown.clone(), excerpt.clone()));
        }
        // The other faults come with an excerpt of the answer, which names the redirect.
        let is_of_a_page = matches!(
            fault,
            Fault::Oai { .. } | Fault::Invalid(_) | Fault::Http(Failure::Cut)
        );
        let url = match redirected_to.filter(|_| is_of_a_page) {
            Some(target) => format!(
                "{}{}",
                shorten(&shown, 200),
                self.redirection(&url, &target)
            ),
            None => shown,
        };
        Err(Error { url, fault })
    }

    fn redirection(&self, asked: &Url, target: &Url) -> String {
        let is_lost = |(name, _): (Cow<str>, _)| target.query_pairs().all(|(kept, _)| kept != name);
        let loss = if asked.query_pairs().any(is_lost) {
            ", qui perd des paramètres de la requête"
        } else {
            ""
        };
        format!(
            ", après redirection vers {}{loss}",
            self.http.shown_target(target)
        )
    }

    /// Builds a request's URL. It keeps the base URL's parameters, except OAI-PMH arguments.
    fn url(&self, verb: &str, arguments: &[(&str, String)]) -> Url {
        let own = self.http.repository.own_parameters().map(str::to_owned);
        let ours = arguments
            .iter()
            .map(|(name, value)| format!("{name}={}", utf8_percent_encode(value, RESERVED)));
        let mut url = self.http.repository.url.clone();
        url.set_query(Some(
            &own.chain([format!("verb={verb}")]).chain(ours).join("&"),
        ));
        url.set_fragment(None);
        url
    }

    /// Makes the error for an answer that is valid OAI-PMH but cannot be used.
    pub(super) fn invalid(&self, verb: &str, arguments: &[(&str, String)], why: String) -> Error {
        Error {
            url: urls::shown(self.url(verb, arguments).as_str()),
            fault: Fault::Invalid(why),
        }
    }

    fn block_on<T>(&self, work: impl Future<Output = T>) -> Result<T, Fault> {
        self.http
            .block_on(|| self.cancelled.load(Ordering::Relaxed), work)
            .map_err(Fault::Stopped)
    }

    fn try_once(
        &self,
        url: &Url,
        verb: &str,
        emit: &mut dyn FnMut(Record) -> bool,
        redirected_to: &mut Option<Url>,
    ) -> Result<Envelope, Fault> {
        let request = Request {
            purpose: Purpose::Page,
            address: &self.http.repository,
            url,
            headers: &[],
        };
        *redirected_to = None;
        let mut answer = self.block_on(self.http.fetch(&request))??;
        redirected_to.clone_from(&answer.redirected_to);
        if (200..300).contains(&answer.status) {
            return self.read(&mut answer, verb, emit);
        }
        // Servers send OAI errors with status 400, 404 or 422, so the body is read first. It is not
        // trusted after a server error or a denied access, where "no records" would make an outage
        // look like an empty list.
        let trusted =
            matches!(answer.status, 400..500) && !matches!(answer.status, 401 | 403 | 408 | 429);
        match self.read(&mut answer, verb, &mut |_| true) {
            Err(error @ Fault::Oai { .. })
                if trusted || (error.is("badResumptionToken") && answer.status != 403) =>
            {
                Err(error)
            }
            _ => Err(Failure::Status(self.http.excerpt(&mut answer)).into()),
        }
    }

    fn read(
        &self,
        answer: &mut HttpAnswer,
        verb: &str,
        emit: &mut dyn FnMut(Record) -> bool,
    ) -> Result<Envelope, Fault> {
        let DocumentStart {
            start,
            encoding,
            preamble,
        } = document_start::find(self.http, answer)?;
        if !preamble.is_empty() {
            tracing::warn!(
                "Texte ignoré avant la réponse à {verb} : {}",
                shorten(&self.http.redact(&preamble), 500)
            );
        }
        let window = match answer.body.in_memory() {
            Some(bytes) => Window::over(&bytes[start as usize..]),
            None => Window::through(answer.body.read_from(start).map_err(Failure::Spool)?),
        };
        page::read(window, encoding, verb, &mut |record, _| emit(record)).map_err(|mut fault| {
            if let Fault::Oai { message, .. } = &mut fault {
                *message = shorten(&self.http.redact(message), 300).into_owned();
            }
            fault
        })
    }
}
