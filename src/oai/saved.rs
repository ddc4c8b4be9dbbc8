//! An OAI-PMH response that was saved in a file. It is read as a harvest would read it, and each
//! record also gets its line in the file.

use std::borrow::Cow;

use super::document_start::{self, DocumentStart};
use super::tags::Tags;
use super::window::Window;
use super::{Fault, Record, page};
use crate::support::limits::PREAMBLE_BYTES;
use crate::support::text::encoding;

/// What a file's first bytes show it to be.
#[derive(PartialEq)]
pub enum Kind {
    Response,
    /// A web page that holds no response, as when a browser saves what it displays.
    Html,
    Other,
}

pub struct Saved {
    /// The text before the root element, such as a script's warnings.
    pub preamble: String,
    /// Whether a resumption token says that the list goes on.
    pub goes_on: bool,
}

pub fn kind(file: &[u8]) -> Kind {
    let (head, _) = ascii_compatible(&file[..file.len().min(PREAMBLE_BYTES)]);
    match Tags::from(&head, 0).next() {
        // A notice may quote an envelope.
        Some(tag) if tag.opens("lom") => Kind::Other,
        _ if document_start::in_head(&head, None, false).is_some() => Kind::Response,
        Some(tag) if tag.name.eq_ignore_ascii_case(b"html") => Kind::Html,
        _ => Kind::Other,
    }
}

/// Reads an answer to ListRecords or GetRecord. `emit` gets each record with the line of its
/// metadata's root, or its own if it has none, and returns false to stop.
pub fn read(file: &[u8], emit: &mut dyn FnMut(Record, u32) -> bool) -> Result<Saved, Fault> {
    let (bytes, is_transcoded) = ascii_compatible(file);
    let bytes = encoding::with_line_feeds(&bytes);
    let head = &bytes[..bytes.len().min(2 * PREAMBLE_BYTES)];
    let DocumentStart {
        start,
        encoding,
        preamble,
    } = document_start::in_head(head, None, is_transcoded)
        .ok_or_else(|| Fault::Invalid("ce n'est pas un document OAI-PMH".into()))?;
    let start = start as usize;
    let (mut line, mut counted) = (1, 0);
    let mut emit_with_line = |record, offset: usize| {
        line += memchr::memchr_iter(b'\n', &bytes[counted..start + offset]).count() as u32;
        counted = start + offset;
        emit(record, line)
    };
    let verb = verb(&head[start..])?;
    let window = Window::over(&bytes[start..]);
    let envelope = page::read(window, encoding, verb, &mut emit_with_line)?;
    if envelope.records == 0 && envelope.token.is_none() {
        let why = "la réponse ne contient aucun enregistrement";
        return Err(Fault::Invalid(why.into()));
    }
    Ok(Saved {
        preamble,
        goes_on: envelope.token.is_some(),
    })
}

/// Also says whether the bytes had to be converted to UTF-8.
fn ascii_compatible(file: &[u8]) -> (Cow<'_, [u8]>, bool) {
    let encoding = encoding::detect(file, None);
    if document_start::needs_transcoding(encoding) {
        (
            encoding.decode(file).0.into_owned().into_bytes().into(),
            true,
        )
    } else {
        (file.into(), false)
    }
}

/// The verb that the response answers. An error is read as an answer to ListRecords.
fn verb(response: &[u8]) -> Result<&'static str, Fault> {
    const VERBS: [&str; 6] = [
        "ListRecords",
        "GetRecord",
        "Identify",
        "ListIdentifiers",
        "ListMetadataFormats",
        "ListSets",
    ];
    let found =
        Tags::from(response, 0).find_map(|tag| VERBS.into_iter().find(|verb| tag.opens(verb)));
    match found.unwrap_or(VERBS[0]) {
        verb @ ("ListRecords" | "GetRecord") => Ok(verb),
        verb => Err(Fault::Invalid(format!(
            "une réponse à {verb} ne contient pas de notice ; \
             enregistrez la réponse à ListRecords ou à GetRecord"
        ))),
    }
}
