//! One picture over HTTP: guarded, conditional, bounded, and polite to its host.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::io::Write;
use std::path::Path;
use std::rc::Rc;

use anyhow::{Context, Result, anyhow, bail, ensure};
use image::ImageFormat;
use reqwest::header::{
    ACCEPT, CONTENT_TYPE, ETAG, IF_MODIFIED_SINCE, IF_NONE_MATCH, LAST_MODIFIED, TRANSFER_ENCODING,
};
use reqwest::{Client, ClientBuilder, Response, StatusCode};
use tempfile::NamedTempFile;
use tokio::sync::Semaphore;
use url::Url;

use crate::http::guard::{Guard, NotPublic};
use crate::http::{self, Address, Body};
use crate::settings::HttpSettings;
use crate::store::thumbnails::Attempt;
use crate::support::{files, limits};

/// After so many connections in a row have failed, a host is left alone for the rest of the run:
/// a timeout for each of its pictures could take all night.
const GIVE_UP_AFTER: u32 = 32;

pub struct Downloader {
    repository: Address,
    options: HttpSettings,
    guard: Guard,
    guarded: Client,
    open: Client,
    hosts: RefCell<HashMap<String, Rc<Host>>>,
}

struct Host {
    connections: Semaphore,
    failures: Cell<u32>,
}

pub struct Picture {
    pub file: NamedTempFile,
    pub extension: &'static str,
    /// Whether the URL or the `Content-Type` named a format at all.
    pub typed: bool,
    pub etag: Option<String>,
    pub last_modified: Option<String>,
}

/// Our own disk failed, which is not the publisher's to mend.
#[derive(Debug, thiserror::Error)]
#[error("une vignette ne peut être écrite : {0}")]
pub struct Unwritable(pub std::io::Error);

/// Marks a failure that a second try may not meet.
#[derive(Debug, thiserror::Error)]
#[error("{0:#}")]
struct Passing(anyhow::Error);

enum Answer {
    Redirect(Url),
    Done(Option<Picture>),
}

impl Downloader {
    pub fn new(repository: &Address, options: HttpSettings) -> Result<Self> {
        let guard = Guard::from_environment();
        let pooled =
            |builder: ClientBuilder| builder.pool_max_idle_per_host(limits::CONNECTIONS_PER_HOST);
        Ok(Self {
            repository: repository.clone(),
            options,
            guarded: http::client(options, |builder| {
                pooled(builder).dns_resolver(guard.clone())
            })?,
            open: http::client(options, pooled)?,
            guard,
            hosts: RefCell::default(),
        })
    }

    /// Downloads into a draft in `dir`; `None` if the picture is still as `known` describes it.
    pub async fn get(
        &self,
        address: &Address,
        known: Option<&Attempt>,
        dir: &Path,
    ) -> Result<Option<Picture>> {
        match self.follow(address, known, dir).await {
            Err(error) if error.is::<Passing>() && self.options.retries > 0 => {
                tokio::time::sleep(http::back_off(0)).await;
                self.follow(address, known, dir).await
            }
            done => done,
        }
    }

    async fn follow(
        &self,
        address: &Address,
        known: Option<&Attempt>,
        dir: &Path,
    ) -> Result<Option<Picture>> {
        let (mut url, mut hop) = (address.url.clone(), 0);
        loop {
            let new_host = || {
                Rc::new(Host {
                    connections: Semaphore::new(limits::CONNECTIONS_PER_HOST),
                    failures: Cell::new(0),
                })
            };
            let host = self
                .hosts
                .borrow_mut()
                .entry(url.origin().ascii_serialization())
                .or_insert_with(new_host)
                .clone();
            let _turn = host.connections.acquire().await?;
            ensure!(
                host.failures.get() < GIVE_UP_AFTER,
                "l'hôte a manqué {GIVE_UP_AFTER} connexions de suite"
            );
            let response = self.request(address, &url, known).await;
            host.failures.set(
                if response.as_ref().is_err_and(|error| error.is::<Passing>()) {
                    host.failures.get() + 1
                } else {
                    0
                },
            );
            match self
                .read(response?, hop, address, known.is_some(), dir)
                .await?
            {
                Answer::Redirect(target) => (url, hop) = (target, hop + 1),
                Answer::Done(picture) => return Ok(picture),
            }
        }
    }

    async fn request(
        &self,
        address: &Address,
        url: &Url,
        known: Option<&Attempt>,
    ) -> Result<Response> {
        let client = if self.options.allow_private || self.repository.same_host_and_port(url) {
            &self.open
        } else {
            self.guard.check(url).await?;
            &self.guarded
        };
        let mut request = address
            .authorise(client.get(url.clone()), url)
            .header(ACCEPT, "image/png, image/jpeg, image/gif, */*;q=0.1");
        for (name, value) in known.into_iter().flat_map(|known| {
            [
                (IF_NONE_MATCH, &known.etag),
                (IF_MODIFIED_SINCE, &known.last_modified),
            ]
        }) {
            if let Some(value) = value {
                request = request.header(name, value);
            }
        }
        http::send(request, self.options.timeout)
            .await
            .map_err(|error| {
                if error.chain().any(|cause| cause.is::<NotPublic>()) {
                    NotPublic.into()
                } else {
                    anyhow!(Passing(error))
                }
            })
    }

    async fn read(
        &self,
        response: Response,
        hop: usize,
        address: &Address,
        conditional: bool,
        dir: &Path,
    ) -> Result<Answer> {
        if let Some(target) = http::redirection(&response, hop)? {
            return Ok(Answer::Redirect(target));
        }
        match response.status() {
            StatusCode::OK => {}
            StatusCode::NOT_MODIFIED if conditional => return Ok(Answer::Done(None)),
            status if status.is_server_error() => bail!(Passing(anyhow!("statut HTTP {status}"))),
            status => bail!("statut HTTP {status}"),
        }
        let too_large = || {
            format!(
                "l'image dépasse la limite de {} Mio",
                limits::PICTURE_BYTES >> 20
            )
        };
        ensure!(
            response.content_length().unwrap_or(0) <= limits::PICTURE_BYTES,
            too_large()
        );
        let header = |name| {
            http::header(&response, name)
                .filter(|value| value.len() <= 255)
                .map(str::to_owned)
        };
        let (etag, last_modified) = (header(ETAG), header(LAST_MODIFIED));
        let media_type = header(CONTENT_TYPE).unwrap_or_default().to_lowercase();
        let typed = ImageFormat::from_path(address.url.path())
            .ok()
            .and_then(extension)
            .is_some()
            || media_type
                .split(';')
                .next()
                .and_then(|name| ImageFormat::from_mime_type(name.trim()))
                .and_then(extension)
                .is_some();

        let delimited = response.content_length().is_some() || header(TRANSFER_ENCODING).is_some();
        let mut file = files::draft(dir).map_err(Unwritable)?;
        let mut head = Vec::new();
        let mut body = Body::new(response, self.options.timeout);
        while let Some(chunk) = body.chunk().await.map_err(Passing)? {
            ensure!(body.received <= limits::PICTURE_BYTES, too_large());
            head.extend(chunk.iter().take(16 - head.len()));
            file.write_all(&chunk).map_err(Unwritable)?;
        }
        let extension = image::guess_format(&head)
            .ok()
            .and_then(extension)
            .context("le contenu n'est ni un PNG, ni un JPEG, ni un GIF")?;
        // A body that ends with its connection shows no other sign of having been cut.
        if !delimited
            && !has_end_marker(&std::fs::read(file.path()).map_err(Unwritable)?, extension)
        {
            bail!(Passing(anyhow!("réponse interrompue")));
        }
        Ok(Answer::Done(Some(Picture {
            file,
            extension,
            typed,
            etag,
            last_modified,
        })))
    }
}

fn has_end_marker(bytes: &[u8], extension: &str) -> bool {
    let marker: &[u8] = match extension {
        "png" => b"IEND",
        "jpg" => b"\xff\xd9",
        _ => b"\0;",
    };
    memchr::memmem::find(&bytes[bytes.len().saturating_sub(256)..], marker).is_some()
}

fn extension(format: ImageFormat) -> Option<&'static str> {
    match format {
        ImageFormat::Png => Some("png"),
        ImageFormat::Jpeg => Some("jpg"),
        ImageFormat::Gif => Some("gif"),
        _ => None,
    }
}
