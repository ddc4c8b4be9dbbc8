//! Reads one OAI-PMH response, handing over its records one at a time.

use chrono::NaiveDateTime;
use encoding_rs::Encoding;

use super::Fault;
use super::record::{self, Content, Record, Scope};
use super::tags::{Tag, Tags, unescape};
use super::window::Window;
use crate::http::{Failure, Stop};
use crate::support::datestamp;
use crate::support::limits::{MIB, RECORD_BYTES, SETS};
use crate::support::text::encoding::decode;
use crate::support::text::shorten;

/// What a response says besides its records.
#[derive(Debug, Default)]
pub struct Envelope {
    pub response_date: Option<NaiveDateTime>,
    pub records: usize,
    /// The resumption token, which is never an empty string.
    pub token: Option<String>,
    pub complete_list_size: Option<usize>,
    /// The local name and text of each element in the answer to a verb other than ListRecords.
    pub fields: Vec<(String, String)>,
}

impl Envelope {
    pub fn field(&self, name: &str) -> Option<&str> {
        self.fields
            .iter()
            .find(|(field, _)| field == name)
            .map(|(_, text)| text.as_str())
    }
}

const MAX_FIELDS: usize = 4 * SETS;

/// `encoding` is ASCII-compatible. `emit` gets each record with the offset of its metadata's root, or
/// its own if it has none, and returns false to stop the reading.
pub fn read(
    mut window: Window,
    encoding: &'static Encoding,
    verb: &str,
    emit: &mut dyn FnMut(Record, usize) -> bool,
) -> Result<Envelope, Fault> {
    let mut page = Page {
        verb,
        encoding,
        place: Place::Start,
        scope: Scope::default(),
        envelope: Envelope::default(),
        error: None,
    };
    let mut stray_reported = false;
    loop {
        let mut offset = window.offset;
        let (bytes, last) = window.view().map_err(Failure::Spool)?;
        let Some(tag) = Tags::from(bytes, 0).next() else {
            return Err(if last {
                Failure::Cut.into()
            } else {
                Fault::Invalid(format!(
                    "plus de {} Mio sans balise XML",
                    RECORD_BYTES / MIB
                ))
            });
        };
        if tag.start > 0 {
            // Begin the view at the tag, so that a whole record fits in it.
            let start = tag.start;
            window.advance(start);
            continue;
        }
        if last && !bytes[..tag.end()].ends_with(b">") {
            return Err(Failure::Cut.into());
        }
        let record = if page.place == Place::List && tag.opens("record") {
            let (record, root, length) = record::read(bytes, &page.scope, encoding);
            offset += root;
            match length {
                Some(length) => window.advance(length),
                None if last => return Err(Failure::Cut.into()),
                None => skip_record(&mut window)?,
            }
            Some(record)
        } else {
            let length = tag.end();
            let step = page.step(&tag);
            window.advance(length);
            match step {
                Step::End => return page.finish(),
                // A stray tag may be a record that lost its start tag, so it is reported once.
                Step::Stray if !std::mem::replace(&mut stray_reported, true) => Some(Record {
                    identifier: None,
                    datestamp: None,
                    sets: Vec::new(),
                    content: Content::Absent,
                }),
                Step::Stray | Step::Next => None,
            }
        };
        page.envelope.records += usize::from(record.is_some());
        if record.is_some_and(|record| !emit(record, offset)) {
            return Err(Fault::Stopped(Stop::Asked));
        }
    }
}

/// Passes over a record too large to hold, up to what follows it.
fn skip_record(window: &mut Window) -> Result<(), Fault> {
    const OVERLAP: usize = 4096;
    let mut from = 1;
    loop {
        let (bytes, last) = window.view().map_err(Failure::Spool)?;
        let mut tags = Tags::from(bytes, from);
        let next = std::iter::from_fn(|| tags.next().map(|tag| (tag, tags.clone())))
            .find(|(tag, after)| record::opens_record(tag, after) || record::ends_records(tag));
        match next.map(|(tag, _)| tag.start) {
            Some(start) => {
                window.advance(start);
                return Ok(());
            }
            None if last => return Err(Failure::Cut.into()),
            None => window.advance(RECORD_BYTES - OVERLAP),
        }
        from = 0;
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Place {
    Start,
    Root,
    List,
    HttpAnswer,
    Answered,
}

enum Step {
    Next,
    Stray,
    End,
}

struct Page<'a> {
    verb: &'a str,
    encoding: &'static Encoding,
    place: Place,
    scope: Scope,
    envelope: Envelope,
    error: Option<Fault>,
}

impl Page<'_> {
    /// Takes in a tag that is outside any record.
    fn step(&mut self, tag: &Tag) -> Step {
        let encoding = self.encoding;
        let text = || unescape(&decode(tag.content(), encoding).text);
        let name = || shorten(&String::from_utf8_lossy(tag.local_name()), 50).into_owned();
        match self.place {
            Place::Start if tag.opens("OAI-PMH") => {
                self.scope.enter(tag);
                self.place = Place::Root;
            }
            Place::Start => {}
            _ if tag.closes("OAI-PMH") => return Step::End,
            _ if tag.opens("error") && self.place != Place::HttpAnswer => {
                let code = shorten(&tag.attribute("code").unwrap_or_default(), 50).into_owned();
                // Among several errors, "no records" must not hide a real one.
                if self
                    .error
                    .as_ref()
                    .is_none_or(|error| error.is("noRecordsMatch"))
                {
                    self.error = Some(Fault::Oai {
                        code,
                        message: shorten(text().trim(), 10_000).into_owned(),
                        response_date: self.envelope.response_date,
                    });
                }
            }
            // Some servers write the token after the list instead of at its end.
            Place::List | Place::HttpAnswer | Place::Answered if tag.opens("resumptionToken") => {
                self.envelope.token = token(&text());
                self.envelope.complete_list_size = tag
                    .attribute("completeListSize")
                    .and_then(|size| size.parse().ok());
            }
            Place::Root if tag.opens("responseDate") => {
                self.envelope.response_date = datestamp(text().trim())
            }
            Place::Root | Place::Answered if tag.opens(self.verb) => {
                self.scope.enter(tag);
                self.place = match (tag.is_empty(), self.verb) {
                    (true, _) => Place::Answered,
                    (false, "ListRecords" | "GetRecord") => Place::List,
                    (false, _) => Place::HttpAnswer,
                };
            }
            Place::List | Place::HttpAnswer if tag.closes(self.verb) => {
                self.place = Place::Answered
            }
            Place::HttpAnswer if !tag.closing && self.envelope.fields.len() < MAX_FIELDS => {
                self.envelope
                    .fields
                    .push((name(), shorten(text().trim(), 1000).into_owned()));
            }
            Place::List if !tag.closing => return Step::Stray,
            Place::Root | Place::Answered if tag.opens("record") => return Step::Stray,
            _ => {}
        }
        Step::Next
    }

    fn finish(self) -> Result<Envelope, Fault> {
        match (self.error, self.place) {
            (Some(error), _) => Err(error),
            (None, Place::Answered) => Ok(self.envelope),
            (None, Place::Root) => Err(Fault::Invalid(format!(
                "la réponse ne contient ni <{}> ni <error>",
                self.verb
            ))),
            (None, _) => Err(Failure::Cut.into()),
        }
    }
}

/// A token is opaque, so its spaces stay, but not the layout of a pretty-printer.
fn token(text: &str) -> Option<String> {
    let token = if text.contains('\n') {
        text.trim()
    } else {
        text
    };
    (!token.trim().is_empty()).then(|| token.to_owned())
}

#[cfg(test)]
mod tests;
