//! A tolerant scan of XML tags in bytes.
//!
//! An XML parser stops at a page's first fault and loses every record after it. This scanner only
//! finds where tags are; each record is parsed strictly afterwards, by itself.

use std::borrow::Cow;
use std::sync::LazyLock;

use memchr::{memchr, memchr2, memchr3, memmem, memrchr};
use regex::bytes::Regex;

#[derive(Clone, Copy)]
pub struct Tag<'a> {
    bytes: &'a [u8],
    /// The offset of `<`.
    pub start: usize,
    /// The tag's name, with its prefix.
    pub name: &'a [u8],
    pub closing: bool,
}

impl<'a> Tag<'a> {
    fn at(bytes: &'a [u8], start: usize) -> Option<Self> {
        let closing = *bytes.get(start + 1)? == b'/';
        let rest = &bytes[start + 1 + usize::from(closing)..];
        let length = rest
            .iter()
            .position(|b| matches!(b, b'>' | b'/' | b'<' | ..=b' '))?;
        (length > 0).then(|| Self {
            bytes,
            start,
            name: &rest[..length],
            closing,
        })
    }

    pub fn local_name(&self) -> &'a [u8] {
        self.name.rsplit(|b| *b == b':').next().unwrap_or(self.name)
    }

    fn is(&self, local_name: &str) -> bool {
        self.name.ends_with(local_name.as_bytes()) && self.local_name().len() == local_name.len()
    }

    pub fn opens(&self, local_name: &str) -> bool {
        !self.closing && self.is(local_name)
    }

    pub fn closes(&self, local_name: &str) -> bool {
        self.closing && self.is(local_name)
    }

    /// The offset after `>`. A tag that never closes ends at the next `<`.
    pub fn end(&self) -> usize {
        let from = self.start + 1;
        let limit = memchr(b'<', &self.bytes[from..]).map_or(self.bytes.len(), |n| from + n);
        let mut at = from;
        while let Some(n) = memchr3(b'>', b'"', b'\'', &self.bytes[at..limit]) {
            let found = self.bytes[at + n];
            at += n + 1;
            if found == b'>' {
                return at;
            }
            at += memchr(found, &self.bytes[at..limit]).map_or(0, |n| n + 1);
        }
        limit
    }

    /// Whether this is `<name/>`.
    pub fn is_empty(&self) -> bool {
        self.bytes[..self.end()].ends_with(b"/>")
    }

    /// Names and values as written, still escaped.
    pub fn attributes(&self) -> Vec<(String, String)> {
        let inner = &self.bytes[self.start + 1 + self.name.len()..self.end()];
        let inner = String::from_utf8_lossy(inner);
        let mut attributes =
            quick_xml::events::attributes::Attributes::html(inner.trim_end_matches(['>', '/']), 0);
        let read = attributes
            .with_checks(false)
            .take(crate::support::limits::XML_ATTRIBUTES)
            .flatten();
        read.map(|attribute| (attribute.key.0.to_owned(), attribute.value.into_owned()))
            .collect()
    }

    pub fn attribute(&self, name: &str) -> Option<String> {
        let found = self.attributes().into_iter().find(|(key, _)| key == name);
        found.map(|(_, value)| value.trim().to_owned())
    }

    /// What stands between this tag and the next, still escaped.
    pub fn content(&self) -> &'a [u8] {
        if self.is_empty() {
            return &[];
        }
        let next = Tags::from(self.bytes, self.end()).next();
        &self.bytes[self.end()..next.map_or(self.bytes.len(), |tag| tag.start)]
    }
}

/// The tags of a document, passing over comments, CDATA sections and processing instructions.
#[derive(Clone)]
pub struct Tags<'a> {
    bytes: &'a [u8],
    at: usize,
}

const SECTIONS: [(&[u8], &[u8]); 3] = [(b"<![CDATA[", b"]]>"), (b"<!--", b"-->"), (b"<?", b"?>")];

impl<'a> Tags<'a> {
    pub fn from(bytes: &'a [u8], at: usize) -> Self {
        Self { bytes, at }
    }

    /// Skips ahead within a record's metadata, to the next tag that may end it or start a comment
    /// or CDATA.
    pub fn skip_content(&mut self) {
        static SIGN: LazyLock<Regex> = LazyLock::new(|| {
            Regex::new(r"(?-u)<[!?]|ecord|about|metadata|resumptionToken").expect("valid regex")
        });
        let rest = &self.bytes[self.at..];
        self.at += SIGN.find(rest).map_or(rest.len(), |sign| {
            memrchr(b'<', &rest[..=sign.start()]).unwrap_or(0)
        });
    }

    /// Where the scan goes on after a section whose text begins at `from`.
    ///
    /// A section that its record never closed would swallow the records up to the next closer. It
    /// shows by opening again after a `</record>`, and then ends at that `</record>`.
    fn after_section(&self, from: usize, opener: &[u8], closer: &[u8]) -> usize {
        let mut record_end = None;
        let mut at = from;
        while let Some(n) = memchr2(b'<', closer[0], &self.bytes[at..]) {
            let rest = &self.bytes[at + n..];
            if rest.starts_with(closer) {
                return at + n + closer.len();
            }
            if rest.starts_with(b"</") && record_end.is_none() {
                record_end = Tag::at(self.bytes, at + n)
                    .filter(|tag| tag.closes("record"))
                    .map(|tag| tag.start);
            } else if record_end.is_some() && rest.starts_with(opener) {
                break;
            }
            at += n + 1;
        }
        record_end.unwrap_or(self.bytes.len())
    }
}

impl<'a> Iterator for Tags<'a> {
    type Item = Tag<'a>;

    fn next(&mut self) -> Option<Tag<'a>> {
        loop {
            let start = self.at + memchr(b'<', &self.bytes[self.at..])?;
            self.at = start + 1;
            if let Some(b'!' | b'?') = self.bytes.get(start + 1) {
                let rest = &self.bytes[start..];
                if let Some((opener, closer)) =
                    SECTIONS.iter().find(|(opener, _)| rest.starts_with(opener))
                {
                    self.at = self.after_section(start + opener.len(), opener, closer);
                }
            } else if let Some(tag) = Tag::at(self.bytes, start) {
                return Some(tag);
            }
        }
    }
}

/// The text that an element's content stands for. A bare `&` is taken as it is.
pub fn unescape(content: &str) -> String {
    let plain = |text| quick_xml::escape::unescape(text).unwrap_or(Cow::Borrowed(text));
    let mut text = String::new();
    let mut rest = content;
    while let Some(start) = memmem::find(rest.as_bytes(), b"<!") {
        text.push_str(&plain(&rest[..start]));
        if let Some(section) = rest[start..].strip_prefix("<![CDATA[") {
            let (data, after) = section.split_once("]]>").unwrap_or((section, ""));
            text.push_str(data);
            rest = after;
        } else {
            rest = rest[start..]
                .split_once("-->")
                .map_or("", |(_, after)| after);
        }
    }
    text + &plain(rest)
}
