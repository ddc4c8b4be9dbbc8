//! One `<record>` of a list: where it ends, its header, and its metadata as a document of its own.

use std::sync::LazyLock;

use chrono::NaiveDateTime;
use encoding_rs::Encoding;
use memchr::memmem;
use regex::bytes::Regex;
use serde::{Deserialize, Serialize};

use super::tags::{Tag, Tags, unescape};
use crate::support::datestamp;
use crate::support::limits::XML_ATTRIBUTES;
use crate::support::text::encoding::decode;

/// The longest namespace declaration that is kept, since declarations are copied into every record.
const DECLARATION_BYTES: usize = 1000;
const MOST_SETS: usize = 1000;
const IDENTIFIER_BYTES: usize = 4096;
const OAI_NAMESPACE: &str = "http://www.openarchives.org/OAI/2.0/";

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Record {
    /// `None` when the header gives none, so that nobody can tell which record this is.
    pub identifier: Option<String>,
    /// The header's datestamp, in UTC.
    pub datestamp: Option<NaiveDateTime>,
    pub sets: Vec<String>,
    pub content: Content,
}

impl Record {
    /// The metadata's XML, or an empty string if the record has none.
    pub fn xml(&self) -> &str {
        if let Content::Xml { text, .. } = &self.content {
            text
        } else {
            ""
        }
    }

    /// Whether this broken record may be, or contain, one that then seems to be missing from the
    /// list.
    pub fn may_hide_another(&self) -> bool {
        self.identifier.is_none() || self.content == Content::Entangled
    }

    /// Whether this live record names its sets, and none of them is within `set`.
    pub(super) fn is_outside(&self, set: &str) -> bool {
        self.content != Content::Deleted
            && self.sets.iter().any(|spec| !spec.is_empty())
            && !self.sets.iter().any(|spec| is_within(spec, set))
    }

    /// The identifier, unless it is too long for any stored record to have it.
    pub fn storable_identifier(&self) -> Option<&str> {
        self.identifier
            .as_deref()
            .filter(|identifier| identifier.len() <= IDENTIFIER_BYTES)
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Content {
    Deleted,
    /// The metadata, not yet known to be well-formed. `repaired`: it held stray Windows-1252 bytes.
    Xml {
        text: String,
        repaired: bool,
    },
    Absent,
    TooLarge,
    /// Its identifier held a control character, and is given without it.
    BadHeader,
    /// A comment in it runs over what looks like other records.
    Entangled,
}

/// Namespace declarations in force, outermost first, as attribute names and escaped values.
#[derive(Clone, Default)]
pub struct Scope(Vec<(String, String)>);

impl Scope {
    pub fn enter(&mut self, tag: &Tag) {
        for (name, value) in tag.attributes() {
            let fits =
                self.0.len() < XML_ATTRIBUTES && name.len() + value.len() < DECLARATION_BYTES;
            if fits && (name == "xmlns" || name.starts_with("xmlns:")) {
                self.0.retain(|(outer, _)| *outer != name);
                self.0.push((name, value));
            }
        }
    }

    /// The declarations that the element at `root` needs and does not make. Those it does not use
    /// are left out, so that a change of envelope is no change of notice.
    fn inherited(&self, root: &Tag, element: &[u8]) -> String {
        let own = root.attributes();
        let used = |name: &str, value: &str| match name.strip_prefix("xmlns:") {
            Some(prefix) => memmem::find_iter(element, &format!("{prefix}:"))
                .any(|at| at > 0 && matches!(element[at - 1], b'<' | b'"' | b'\'' | ..=b' ')),
            None => value != OAI_NAMESPACE,
        };
        self.0
            .iter()
            .filter(|(name, value)| own.iter().all(|(own, _)| own != name) && used(name, value))
            .map(|(name, value)| format!(" {name}=\"{}\"", value.replace('"', "&quot;")))
            .collect()
    }
}

/// Reads the record whose start tag begins `bytes`. Also gives the offset of its metadata's root, or
/// 0, and its length, unless it runs on past the end of `bytes`.
pub fn read(
    bytes: &[u8],
    scope: &Scope,
    encoding: &'static Encoding,
) -> (Record, usize, Option<usize>) {
    let parts = Parts::find(bytes);
    let text = |tag: Tag| {
        unescape(&decode(tag.content(), encoding).text)
            .trim()
            .to_owned()
    };
    let status = parts.header.and_then(|header| header.attribute("status"));
    let written = parts.identifier.map(text).unwrap_or_default();
    let identifier = written.replace(|c| c < ' ' && !matches!(c, '\t' | '\n' | '\r'), "");
    let mut root = 0;
    let content = match parts.length {
        _ if identifier != written => Content::BadHeader,
        Some(length) if comment_spans_records(&bytes[..length]) => Content::Entangled,
        _ if status.is_some_and(|status| status.eq_ignore_ascii_case("deleted")) => {
            Content::Deleted
        }
        Some(length) => match parts.metadata(&bytes[..length], scope, encoding) {
            Some((offset, content)) => {
                root = offset;
                content
            }
            None => Content::Absent,
        },
        None => Content::TooLarge,
    };
    let record = Record {
        identifier: Some(identifier).filter(|identifier| !identifier.is_empty()),
        datestamp: parts.datestamp.and_then(|tag| datestamp(&text(tag))),
        sets: parts.sets.into_iter().map(text).collect(),
        content,
    };
    (record, root, parts.length)
}

/// A stray `<!--` in one notice and a `-->` in a later one join the two into well-formed XML. That
/// looks the same as a notice that quotes records in a comment, so both are refused.
fn comment_spans_records(record: &[u8]) -> bool {
    static BOUNDARY: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"(?s-u)[/:]record>\s*<(\w+:)?record[\s>].*[/:]header>\s*<(\w+:)?metadata[\s>]")
            .expect("valid regex")
    });
    // A stray `]]>` is not XML, so what CDATA holds is text for certain.
    static CDATA: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r"(?s-u)<!\[CDATA\[.*?(\]\]>|$)").expect("valid regex"));
    memmem::find_iter(record, "header>").nth(2).is_some()
        && BOUNDARY.is_match(&CDATA.replace_all(record, b""))
}

/// Whether `tag`, with `after` following it, opens a record of the list rather than an element
/// of the same name within one.
pub fn opens_record(tag: &Tag, after: &Tags) -> bool {
    tag.opens("record")
        && after
            .clone()
            .next()
            .is_some_and(|next| next.opens("header"))
}

pub fn ends_records(tag: &Tag) -> bool {
    tag.opens("resumptionToken") || tag.closes("ListRecords") || tag.closes("GetRecord")
}

#[derive(Default)]
struct Parts<'a> {
    record: Option<Tag<'a>>,
    header: Option<Tag<'a>>,
    identifier: Option<Tag<'a>>,
    datestamp: Option<Tag<'a>>,
    sets: Vec<Tag<'a>>,
    metadata: Option<Tag<'a>>,
    metadata_end: Option<usize>,
    length: Option<usize>,
}

impl<'a> Parts<'a> {
    fn find(bytes: &'a [u8]) -> Self {
        let mut tags = Tags::from(bytes, 0);
        let mut parts = Self {
            record: tags.next(),
            ..Self::default()
        };
        if let Some(record) = parts.record.filter(Tag::is_empty) {
            parts.length = Some(record.end());
            return parts;
        }
        let (mut nested, mut in_about) = (0, false);
        while let Some(tag) = tags.next() {
            if tag.closes("record") && nested == 0 {
                parts.length = Some(tag.end());
                break;
            } else if opens_record(&tag, &tags) || ends_records(&tag) {
                parts.length = Some(tag.start);
                break;
            } else if tag.opens("record") && !tag.is_empty() {
                nested += 1;
            } else if tag.closes("record") {
                nested -= 1;
            } else if parts.metadata.is_some() {
                in_about |= parts.metadata_end.is_some() && tag.opens("about");
                if tag.closes("metadata") && !in_about {
                    parts.metadata_end = Some(tag.start);
                }
            } else if tag.opens("metadata") {
                parts.metadata = Some(tag);
            } else if tag.opens("header") {
                parts.header.get_or_insert(tag);
            } else if tag.opens("identifier") && parts.header.is_some() {
                parts.identifier.get_or_insert(tag);
            } else if tag.opens("datestamp") {
                parts.datestamp.get_or_insert(tag);
            } else if tag.opens("setSpec") && parts.sets.len() < MOST_SETS {
                parts.sets.push(tag);
            }
            if parts.metadata.is_some() {
                tags.skip_content();
            }
        }
        parts
    }

    fn metadata(
        &self,
        record: &[u8],
        scope: &Scope,
        encoding: &'static Encoding,
    ) -> Option<(usize, Content)> {
        let metadata = self.metadata.filter(|tag| !tag.is_empty())?;
        let within = &record[..self.metadata_end.unwrap_or(record.len())];
        let root = Tags::from(within, metadata.end().min(within.len()))
            .next()
            .filter(|tag| !tag.closing)?;
        let mut scope = scope.clone();
        scope.enter(&self.record?);
        scope.enter(&metadata);

        let element = within[root.start..].trim_ascii_end();
        let decoded = decode(element, encoding);
        let inherited = scope.inherited(&root, element);
        let name_end = decoded
            .text
            .find(|c| matches!(c, '>' | '/' | '\0'..=' '))
            .unwrap_or(decoded.text.len());
        let (name, rest) = decoded.text.split_at(name_end);
        let content = Content::Xml {
            text: [name, &inherited, rest].concat(),
            repaired: decoded.repaired,
        };
        Some((root.start, content))
    }
}

/// Whether `spec` is `set` or one of its subsets, as `a:b` is of `a`.
pub(super) fn is_within(spec: &str, set: &str) -> bool {
    spec.strip_prefix(set)
        .is_some_and(|rest| rest.is_empty() || rest.starts_with(':'))
}
