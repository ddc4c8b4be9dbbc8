//! An OAI-PMH repository that behaves, until a test puts its own hand on the replies.

use std::sync::{Arc, Mutex, MutexGuard};

use itertools::Itertools;

use super::http::{Reply, Request, Server};
use super::{Notice, picture};

type Hook = dyn Fn(&Request, Reply) -> Reply + Send + Sync;

pub struct State {
    pub notices: Vec<Notice>,
    pub page_size: usize,
    pub deleted_record: &'static str,
    pub granularity: &'static str,
    pub now: &'static str,
    hook: Option<Arc<Hook>>,
}

pub struct Repository {
    pub server: Server,
    state: Arc<Mutex<State>>,
}

impl Repository {
    pub fn start() -> Self {
        Self::with_tls(None)
    }

    pub fn with_tls(tls: Option<Arc<rustls::ServerConfig>>) -> Self {
        let state = Arc::new(Mutex::new(State {
            notices: Vec::new(),
            page_size: 2,
            deleted_record: "no",
            granularity: "YYYY-MM-DDThh:mm:ssZ",
            now: "2025-03-10T12:00:00Z",
            hook: None,
        }));
        let shared = state.clone();
        let server = Server::with_tls(tls, move |request| {
            let state = shared.lock().unwrap();
            let (reply, hook) = (state.reply(request), state.hook.clone());
            drop(state);
            match hook {
                Some(hook) => hook(request, reply),
                None => reply,
            }
        });
        Self { server, state }
    }

    pub fn url(&self) -> String {
        self.server.url("/oai")
    }

    pub fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap()
    }

    /// Their thumbnails are this server's too.
    pub fn serve(&self, notices: impl IntoIterator<Item = Notice>) {
        let here = |notice: Notice| Notice {
            xml: notice
                .xml
                .replace("https://pictures.invalid", &self.server.url("/img")),
            ..notice
        };
        self.state().notices = notices.into_iter().map(here).collect();
    }

    /// `hook` gets each request with the right reply, and returns the one to send.
    pub fn meddle(&self, hook: impl Fn(&Request, Reply) -> Reply + Send + Sync + 'static) {
        self.state().hook = Some(Arc::new(hook));
    }

    /// Meddles with the page that begins at record `offset`, the first `times` that it is asked for.
    pub fn spoil(
        &self,
        offset: usize,
        times: usize,
        spoil: impl Fn(Reply) -> Reply + Send + Sync + 'static,
    ) {
        let left = Mutex::new(times);
        self.meddle(move |request, reply| {
            let due = page(request) == Some(offset) && {
                let mut left = left.lock().unwrap();
                let due = *left > 0;
                *left = left.saturating_sub(1);
                due
            };
            if due { spoil(reply) } else { reply }
        });
    }

    /// GetRecord gets this reply, and the lists are as `list` makes them.
    pub fn without_get_record(&self, reply: Reply, list: fn(Reply) -> Reply) {
        self.meddle(move |request, right| match page(request) {
            Some(_) => list(right),
            None if request.argument("identifier").is_some() => reply.clone(),
            None => right,
        });
    }

    /// Every page of every list is as `list` makes it.
    pub fn with_lists(&self, list: fn(Reply) -> Reply) {
        self.meddle(move |request, reply| match page(request) {
            Some(_) => list(reply),
            None => reply,
        });
    }

    /// The records that GetRecord was asked about since the last call.
    pub fn take_enquiries(&self) -> Vec<String> {
        let requests = self.server.take_requests().into_iter();
        requests
            .filter_map(|request| request.argument("identifier"))
            .collect()
    }

    pub fn behave(&self) {
        self.state().hook = None;
    }

    /// The `from` of each list begun since the last call, `-` for none.
    pub fn take_starts(&self) -> Vec<String> {
        let starts = self
            .server
            .take_requests()
            .into_iter()
            .filter(|request| page(request) == Some(0));
        starts
            .map(|request| request.argument("from").unwrap_or("-".into()))
            .collect()
    }
}

/// The offset that a ListRecords request asks for.
pub fn page(request: &Request) -> Option<usize> {
    let offset = |token: String| token.split(',').next()?.parse().ok();
    request
        .argument("verb")
        .filter(|verb| verb == "ListRecords")?;
    request.argument("resumptionToken").map_or(Some(0), offset)
}

pub fn envelope(now: &str, body: &str) -> Reply {
    let text = format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<OAI-PMH xmlns=\"http://www.openarchives.org/OAI/2.0/\">\
         <responseDate>{now}</responseDate><request>x</request>{body}</OAI-PMH>"
    );
    Reply::ok(text).header("Content-Type", "text/xml")
}

pub fn error(code: &str) -> Reply {
    envelope(
        "2025-03-10T12:00:00Z",
        &format!("<error code=\"{code}\">Non.</error>"),
    )
}

impl State {
    fn reply(&self, request: &Request) -> Reply {
        if request.target.starts_with("/img/") {
            return Reply::ok(picture(image::ImageFormat::Png, 4, 6, [200, 0, 0]));
        }
        let body = match (request.argument("verb").as_deref(), page(request)) {
            (Some("Identify"), _) => format!(
                "<Identify><repositoryName>Manuels &amp; Cie</repositoryName><adminEmail>oai@manuels.example</adminEmail>\
                 <deletedRecord>{}</deletedRecord><granularity>{}</granularity></Identify>",
                self.deleted_record, self.granularity
            ),
            (Some("ListMetadataFormats"), _) => {
                let format = |(prefix, namespace)| {
                    format!(
                        "<metadataFormat><metadataPrefix>{prefix}</metadataPrefix><metadataNamespace>{namespace}</metadataNamespace></metadataFormat>"
                    )
                };
                let formats = [
                    ("oai_dc", "http://www.openarchives.org/OAI/2.0/oai_dc/"),
                    ("scolom", "http://ltsc.ieee.org/xsd/LOM"),
                ];
                format!(
                    "<ListMetadataFormats>{}</ListMetadataFormats>",
                    formats.map(format).concat()
                )
            }
            (Some("GetRecord"), _) => {
                let is_it = |notice: &&Notice| {
                    request.argument("identifier") == Some(format!("oai:{}", notice.name))
                };
                match self
                    .notices
                    .iter()
                    .filter(is_it)
                    .max_by_key(|notice| notice.datestamp)
                {
                    Some(notice) => format!("<GetRecord>{}</GetRecord>", notice.record()),
                    None => return error("idDoesNotExist"),
                }
            }
            (_, Some(offset)) => self.list(request, offset),
            _ => return error("badVerb"),
        };
        envelope(self.now, &body)
    }

    fn list(&self, request: &Request, offset: usize) -> String {
        let in_token = request
            .argument("resumptionToken")
            .and_then(|token| Some(token.split_once(',')?.1.to_owned()));
        let from = in_token.or(request.argument("from")).unwrap_or_default();
        let listed = self
            .notices
            .iter()
            .filter(|notice| *notice.datestamp >= *from)
            .collect_vec();
        if listed.is_empty() {
            return "<error code=\"noRecordsMatch\"/>".into();
        }
        let end = offset + self.page_size;
        let records = listed
            .iter()
            .take(end)
            .skip(offset)
            .map(|notice| notice.record())
            .join("\n");
        let token = if end < listed.len() {
            format!("{end},{from}")
        } else {
            String::new()
        };
        format!(
            "<ListRecords>{records}<resumptionToken completeListSize=\"{}\">{token}</resumptionToken></ListRecords>",
            listed.len()
        )
    }
}

/// The page announces more records than its list has.
pub fn overstated(page: Reply) -> Reply {
    page.replace("completeListSize=\"", "completeListSize=\"9")
}

/// The page has lost its token, so that its list looks sound and ends there.
pub fn cut_short(page: Reply) -> Reply {
    let text = page.text();
    let token = text
        .find("<resumptionToken")
        .zip(text.find("</ListRecords>"));
    token.map_or(page.clone(), |(start, end)| {
        Reply::ok([&text[..start], &text[end..]].concat())
    })
}

pub fn is_picture(request: &Request) -> bool {
    request.target.starts_with("/img")
}

/// An error with a message of the test's own, and no envelope.
pub fn oai_error(code: &str, message: &str) -> Reply {
    Reply::ok(format!(
        "<OAI-PMH><error code='{code}'>{message}</error></OAI-PMH>"
    ))
}
