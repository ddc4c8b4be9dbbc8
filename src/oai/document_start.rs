//! Where the OAI-PMH document begins in a response, and in which encoding.

use std::sync::LazyLock;

use encoding_rs::{Encoding, UTF_8};
use regex::bytes::Regex;
use reqwest::header::CONTENT_TYPE;

use super::Fault;
use super::tags::Tags;
use crate::http::{self, Client, Failure, HttpAnswer};
use crate::support::limits::PREAMBLE_BYTES;
use crate::support::text::encoding;

pub struct DocumentStart {
    /// The offset of the root element.
    pub start: u64,
    /// The encoding, which is always ASCII-compatible.
    pub encoding: &'static Encoding,
    /// The text before the root element, such as a script's warnings.
    pub preamble: String,
}

/// Finds the root element. A body in a multi-byte encoding such as UTF-16 is first converted to
/// UTF-8.
pub fn find(client: &Client, answer: &mut HttpAnswer) -> Result<DocumentStart, Fault> {
    const USUAL_BYTES: usize = 2048;
    let mut charset = charset(answer);
    let mut head = answer.body.head(USUAL_BYTES).map_err(Failure::Spool)?;
    let first = encoding::detect(&head, charset.as_deref());
    let is_transcoded = needs_transcoding(first);
    if is_transcoded {
        (answer.body, charset) = (answer.body.transcode(first)?, None);
    }
    if is_transcoded || first_tag(&head).is_none_or(|(_, is_root)| !is_root) {
        head = answer.body.head(PREAMBLE_BYTES).map_err(Failure::Spool)?;
    }
    in_head(&head, charset.as_deref(), is_transcoded).ok_or_else(|| not_oai(client, answer, &head))
}

pub fn needs_transcoding(encoding: &'static Encoding) -> bool {
    encoding != UTF_8 && !encoding.is_single_byte()
}

/// Finds the root element in a response's first bytes, which are ASCII-compatible.
pub fn in_head(head: &[u8], charset: Option<&str>, is_transcoded: bool) -> Option<DocumentStart> {
    let start = root(head)?;
    let declaration = memchr::memmem::rfind(&head[..start], b"<?xml ")
        .filter(|_| !head.starts_with(b"\xef\xbb\xbf"));
    let declared = encoding::detect(&head[declaration.unwrap_or(0)..], charset);
    Some(DocumentStart {
        start: start as u64,
        encoding: if is_transcoded || !declared.is_single_byte() {
            UTF_8
        } else {
            declared
        },
        preamble: http::words(&head[..start]),
    })
}

fn first_tag(head: &[u8]) -> Option<(usize, bool)> {
    Tags::from(head, 0)
        .next()
        .map(|tag| (tag.start, tag.opens("OAI-PMH")))
}

fn root(head: &[u8]) -> Option<usize> {
    static ROOT: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r"(?-u)<([\w.-]+:)?OAI-PMH[\s>]").expect("valid regex"));
    match first_tag(head) {
        Some((start, true)) => Some(start),
        // A script's output is not XML: a stray `<` in it could hide the root from the tag scanner.
        _ => ROOT.find(head).map(|found| found.start()),
    }
}

fn not_oai(client: &Client, answer: &mut HttpAnswer, head: &[u8]) -> Fault {
    let text = head.trim_ascii().to_ascii_lowercase();
    let holds = |part: &[u8]| memchr::memmem::find(&text, part).is_some();
    let is_mere_start =
        text.starts_with(b"<?xml") && (first_tag(head).is_none() || !text.ends_with(b">"));
    if is_mere_start && text.len() < 200 {
        return Failure::Cut.into();
    }
    let what = if holds(b"<html") || holds(b"<!doctype html") {
        " mais une page HTML"
    } else if !text.is_empty() && !holds(b"<") {
        " mais du texte"
    } else {
        ""
    };
    Fault::NotOai {
        what,
        excerpt: client.excerpt(answer),
    }
}

fn charset(answer: &HttpAnswer) -> Option<String> {
    let content_type = answer.header(CONTENT_TYPE)?.to_lowercase();
    let (_, rest) = content_type.split_once("charset=")?;
    Some(rest.split(';').next()?.trim_matches(['"', ' ']).to_owned())
}
