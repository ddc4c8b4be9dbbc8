//! Downloads one picture with a conditional request, and accepts it only if it is complete.

use std::path::Path;

use anyhow::{Result, anyhow, bail};
use image::ImageFormat;
use reqwest::header::{CONTENT_TYPE, ETAG, IF_MODIFIED_SINCE, IF_NONE_MATCH, LAST_MODIFIED};
use tempfile::TempPath;

use super::decode::{decode, dimensions};
use crate::diagnostics::{Code, Diagnostic};
use crate::http::{Address, Client, Failure, HttpAnswer, Purpose, Request, wait_to_retry};
use crate::store::thumbnails::Attempt;
use crate::support::file_error::cause_in_french;
use crate::support::{files, limits};

pub struct Picture {
    /// It is `None` if the original has these bytes. That one then keeps its date, and so is not
    /// standardised again.
    pub draft: Option<TempPath>,
    pub extension: &'static str,
    /// MM-84, if neither the URL nor the `Content-Type` named a format.
    pub warning: Option<Diagnostic>,
    pub etag: Option<String>,
    pub last_modified: Option<String>,
}

/// Downloads at once, over all hosts.
pub const AT_ONCE: usize = 32;

/// The warning for a download that failed. The error is our own disk's, which ends the job.
pub fn warning(address: &Address, error: anyhow::Error) -> Result<Diagnostic> {
    if error.is::<Unwritable>() {
        return Err(error);
    }
    let detail = format!("{} : {error:#}", address.url);
    Ok(Diagnostic::new(Code::ThumbnailDownload, detail))
}

/// Our own disk failed, which is not the publisher's to mend.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Unwritable(String);

impl Unwritable {
    pub fn in_folder(dir: &Path) -> impl Fn(std::io::Error) -> Self {
        move |error| {
            Self(format!(
                "{}: une vignette ne peut être écrite : {}",
                dir.display(),
                cause_in_french(&error)
            ))
        }
    }

    fn in_temporary_folder(error: std::io::Error) -> Self {
        Self(Failure::Spool(error).to_string())
    }
}

/// Downloads into a draft in `dir`; `None` if the picture is still as `known` describes it.
/// `original` is the picture that it would replace.
pub async fn get(
    client: &Client,
    address: &Address,
    known: Option<&Attempt>,
    original: Option<&Path>,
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
            Err(Failure::Spool(error)) => return Err(Unwritable::in_temporary_folder(error).into()),
            Err(failure) => failure,
        };
        // A 429 or a 503 gets here only when the client has waited all that it may.
        let is_transient = failure.is_transient() && !matches!(failure.status(), Some(429 | 503));
        let (retries, url) = (client.options.retries, address.url.as_str());
        if !(is_transient && wait_to_retry(attempt, retries, url, &failure).await) {
            if is_transient && failure.status().is_some() {
                client.count_failure(&address.url);
            }
            return Err(anyhow!("{failure}"));
        }
        attempt += 1;
    };
    let Some(extension) = format_of(&mut answer).map_err(Unwritable::in_temporary_folder)? else {
        return Err(anyhow!(
            "le contenu n'est ni un PNG, ni un JPEG, ni un GIF ({})",
            client.excerpt(&mut answer)
        ));
    };
    let bytes = answer
        .body
        .head(limits::PICTURE_BYTES as usize)
        .map_err(Unwritable::in_temporary_folder)?;
    let old = original.and_then(|path| files::read(path, limits::PICTURE_BYTES as usize).ok());
    check_replacement(&bytes, answer.is_delimited, old.as_deref())?;
    let is_same = old.as_ref() == Some(&bytes)
        && original.and_then(Path::extension) == Some(extension.as_ref());
    let draft = (!is_same).then(|| files::public_draft(dir, &bytes));
    let draft = draft.transpose().map_err(Unwritable::in_folder(dir))?;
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
    let is_typed = named
        .into_iter()
        .flatten()
        .any(|format| self::extension(format).is_some());
    Ok(Some(Picture {
        draft,
        extension,
        warning: (!is_typed).then(|| Diagnostic::new(Code::UntypedThumbnail, &address.url)),
        etag: header(ETAG),
        last_modified: header(LAST_MODIFIED),
    }))
}

/// Refuses a picture that may have been cut, and a placeholder that would replace a real cover.
fn check_replacement(bytes: &[u8], is_delimited: bool, old: Option<&[u8]>) -> Result<()> {
    // The bytes of an end marker also occur inside a GIF, and after a JPEG's own preview.
    if !is_delimited && old != Some(bytes) {
        decode(bytes, Some((1, 1)))?;
    }
    let is_placeholder =
        |&(width, height): &(u32, u32)| width.max(height) <= limits::PLACEHOLDER_SIDE;
    if let Some((width, height)) = dimensions(bytes).filter(is_placeholder)
        && old
            .and_then(dimensions)
            .is_some_and(|size| !is_placeholder(&size))
    {
        bail!("l'image ne mesure que {width} × {height} px ; la vignette précédente est conservée");
    }
    Ok(())
}

async fn try_once(client: &Client, request: &Request<'_>) -> Result<HttpAnswer, Failure> {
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

fn format_of(answer: &mut HttpAnswer) -> std::io::Result<Option<&'static str>> {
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
