//! Downloads one picture with a conditional request, and accepts it only if it is complete.

use std::path::Path;

use anyhow::{Result, anyhow};
use image::ImageFormat;
use reqwest::header::{CONTENT_TYPE, ETAG, IF_MODIFIED_SINCE, IF_NONE_MATCH, LAST_MODIFIED};
use tempfile::NamedTempFile;

use crate::http::{Address, Answer, Client, Failure, Purpose, Request};
use crate::store::thumbnails::Attempt;
use crate::support::files;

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

/// Downloads into a draft in `dir`; `None` if the picture is still as `known` describes it.
pub async fn get(
    client: &Client,
    address: &Address,
    known: Option<&Attempt>,
    dir: &Path,
) -> Result<Option<Picture>> {
    let validators = known.into_iter().flat_map(|known| {
        [
            (IF_NONE_MATCH, &known.etag),
            (IF_MODIFIED_SINCE, &known.last_modified),
        ]
    });
    let headers: Vec<_> = validators
        .filter_map(|(name, value)| Some((name, value.as_deref()?)))
        .collect();
    let request = Request {
        purpose: Purpose::Picture,
        address,
        url: &address.url,
        headers: &headers,
    };
    let mut attempt = 0;
    let mut answer = loop {
        let failure = match try_once(client, &request).await {
            Ok(answer) if answer.status == 304 && known.is_some() => return Ok(None),
            Ok(answer) if answer.status == 200 => break answer,
            Ok(mut answer) => Failure::Status(client.excerpt(&mut answer)),
            Err(Failure::Spool(error)) => return Err(Unwritable(error).into()),
            Err(failure) => failure,
        };
        // A 429 or a 503 gets here only when the client has waited all that it may.
        let is_transient = failure.is_transient() && !matches!(failure.status(), Some(429 | 503));
        if !(is_transient
            && client
                .wait_to_retry(attempt, address.url.as_str(), &failure)
                .await)
        {
            if is_transient && failure.status().is_some() {
                client.count_failure(&address.url);
            }
            return Err(anyhow!("{failure}"));
        }
        attempt += 1;
    };
    let Some(extension) = format_of(&mut answer).map_err(Unwritable)? else {
        return Err(anyhow!(
            "le contenu n'est ni un PNG, ni un JPEG, ni un GIF ({})",
            client.excerpt(&mut answer)
        ));
    };
    let mut file = files::draft(dir).map_err(Unwritable)?;
    answer
        .body
        .read_from(0)
        .and_then(|body| std::io::copy(body, &mut file))
        .map_err(Unwritable)?;
    let header = |name| {
        answer
            .header(name)
            .filter(|value| value.len() <= 255)
            .map(str::to_owned)
    };
    let media_type = header(CONTENT_TYPE).unwrap_or_default().to_lowercase();
    let by_type = media_type
        .split(';')
        .next()
        .and_then(|name| ImageFormat::from_mime_type(name.trim()));
    let named = [ImageFormat::from_path(address.url.path()).ok(), by_type];
    Ok(Some(Picture {
        file,
        extension,
        typed: named
            .into_iter()
            .flatten()
            .any(|format| self::extension(format).is_some()),
        etag: header(ETAG),
        last_modified: header(LAST_MODIFIED),
    }))
}

async fn try_once(client: &Client, request: &Request<'_>) -> Result<Answer, Failure> {
    let mut answer = client.fetch(request).await?;
    // A body that ends with its connection shows no other sign of having been cut.
    if !answer.is_delimited
        && let Some(extension) = format_of(&mut answer)?
    {
        let (mut tail, start) = (Vec::new(), answer.body.length().saturating_sub(256));
        answer.body.read_from(start)?.read_to_end(&mut tail)?;
        if !has_end_marker(&tail, extension) {
            return Err(Failure::Cut);
        }
    }
    Ok(answer)
}

fn format_of(answer: &mut Answer) -> std::io::Result<Option<&'static str>> {
    Ok(image::guess_format(&answer.body.head(16)?)
        .ok()
        .and_then(extension))
}

fn has_end_marker(tail: &[u8], extension: &str) -> bool {
    let marker: &[u8] = match extension {
        "png" => b"IEND",
        "jpg" => b"\xff\xd9",
        _ => b"\0;",
    };
    memchr::memmem::find(tail, marker).is_some()
}

fn extension(format: ImageFormat) -> Option<&'static str> {
    match format {
        ImageFormat::Png => Some("png"),
        ImageFormat::Jpeg => Some("jpg"),
        ImageFormat::Gif => Some("gif"),
        _ => None,
    }
}
