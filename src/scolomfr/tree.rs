//! A notice's XML as a light tree that borrows from its source and remembers lines.
//!
//! It is built for every notice, before libxml sees it, and so enforces the limits. It forgives
//! faults that libxml then reports, so that the notice's other faults and its DTR are still found.

use std::borrow::Cow;

use quick_xml::errors::IllFormedError;
use quick_xml::escape::resolve_xml_entity;
use quick_xml::events::{BytesRef, BytesStart, Event};
use quick_xml::name::ResolveResult;
use quick_xml::{NsReader, XmlVersion};

use super::Flaw;
use crate::support::limits;

#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Namespace {
    Lom,
    LomFr,
    ScoLomFr,
    Other,
}

pub const LOM_NAMESPACE: &str = "http://ltsc.ieee.org/xsd/LOM";

pub struct Element<'a> {
    pub namespace: Namespace,
    pub name: &'a str,
    pub line: u32,
    pub language: Option<String>,
    pub children: Vec<Element<'a>>,
    text: Cow<'a, str>,
    /// Where the start tag ends.
    content_line: u32,
}

impl<'a> Element<'a> {
    pub fn text(&self) -> &str {
        self.text.trim()
    }

    /// The line on which [`Self::text`] begins.
    pub fn text_line(&self) -> u32 {
        let blank = &self.text[..self.text.len() - self.text.trim_start().len()];
        self.content_line + blank.matches('\n').count() as u32
    }

    pub fn is(&self, namespace: Namespace, name: &str) -> bool {
        self.namespace == namespace && self.name == name
    }

    pub fn all(
        &self,
        namespace: Namespace,
        name: &'static str,
    ) -> impl Iterator<Item = &Element<'a>> {
        self.children
            .iter()
            .filter(move |child| child.is(namespace, name))
    }

    /// The children of that name in the LOM namespace.
    pub fn lom(&self, name: &'static str) -> impl Iterator<Item = &Element<'a>> {
        self.all(Namespace::Lom, name)
    }

    fn append(&mut self, text: Cow<'a, str>) {
        if self.text.is_empty() {
            self.text = text;
        } else if self.children.is_empty() {
            self.text.to_mut().push_str(&text);
        }
    }
}

#[derive(Debug)]
pub enum Unreadable {
    Malformed(Flaw),
    OverLimit(Flaw),
}

pub fn parse(xml: &str) -> Result<Element<'_>, Unreadable> {
    let xml = xml.trim_start_matches('\u{feff}');
    let mut reader = NsReader::from_str(xml);
    reader.config_mut().allow_dangling_amp = true;
    let mut lines = Lines {
        xml,
        counted: 0,
        line: 1,
    };
    let mut open: Vec<Element> = Vec::new();
    let mut elements = 0;
    let mut root = None;
    loop {
        let at = reader.buffer_position() as usize;
        let mut flaw = |detail: String| Flaw {
            line: lines.at(at),
            detail,
        };
        let malformed = |detail: &str| format!("XML mal formé : {detail}");
        let event = reader
            .read_event()
            .map_err(|error| Unreadable::Malformed(flaw(malformed(&describe(&error)))))?;
        let (text, closes) = match event {
            Event::Start(ref tag) | Event::Empty(ref tag) => {
                // Each attribute can cost libxml an error message, like each element.
                elements += 1 + count(tag.attributes_raw().as_bytes(), b'=');
                if let Some(limit) = exceeded(tag, open.len(), elements) {
                    return Err(Unreadable::OverLimit(flaw(limit)));
                }
                let (namespace, name) = reader.resolver().resolve_element(tag.name());
                // The tag's name lives only as long as the event; the same bytes in `xml` last.
                let name_end = at + 1 + tag.name().0.len();
                let name = xml
                    .get(name_end - name.into_inner().len()..name_end)
                    .unwrap_or_default();
                let language = if name == "string" {
                    language(tag)
                } else {
                    None
                };
                let namespace = known(&namespace);
                let (line, content_line) =
                    (lines.at(at), lines.at(reader.buffer_position() as usize));
                open.push(Element {
                    namespace,
                    name,
                    line,
                    content_line,
                    language,
                    children: Vec::new(),
                    text: "".into(),
                });
                (None, matches!(event, Event::Empty(_)))
            }
            Event::End(_) => (None, true),
            Event::Text(_) if open.last().is_none_or(|parent| !parent.children.is_empty()) => {
                continue;
            }
            Event::Text(text) => (Some(text.xml10_content()), false),
            Event::CData(text) => (Some(text.xml10_content()), false),
            Event::GeneralRef(reference) => (Some(resolve(&reference)), false),
            Event::DocType(_) => {
                return Err(Unreadable::Malformed(flaw(
                    "une notice ne peut pas déclarer de DTD (<!DOCTYPE>)".into(),
                )));
            }
            Event::Eof => {
                let why = open.last().map_or("aucun élément".into(), |last| {
                    format!("<{}> n'est pas fermé", last.name)
                });
                return root
                    .filter(|_| open.is_empty())
                    .ok_or_else(|| Unreadable::Malformed(flaw(malformed(&why))));
            }
            Event::Comment(_) | Event::Decl(_) | Event::PI(_) => (None, false),
        };
        if let (Some(text), Some(element)) = (text, open.last_mut()) {
            element.append(text);
        }
        if closes && let Some(element) = open.pop() {
            match open.last_mut() {
                Some(parent) => parent.children.push(element),
                None => root = root.or(Some(element)),
            }
        }
    }
}

fn describe(error: &quick_xml::Error) -> String {
    match error {
        quick_xml::Error::IllFormed(IllFormedError::MismatchedEndTag { expected, found }) => {
            format!("</{found}> arrive alors que <{expected}> n'est pas fermé")
        }
        other => format!("erreur de syntaxe ({other})"),
    }
}

fn exceeded(tag: &BytesStart, depth: usize, elements: usize) -> Option<String> {
    const SHORTEST_ATTRIBUTE: usize = " a=''".len();
    let crowded = || {
        tag.attributes()
            .with_checks(false)
            .nth(limits::XML_ATTRIBUTES)
            .is_some()
    };
    if depth >= limits::XML_DEPTH {
        Some(format!(
            "plus de {} niveaux d'éléments XML",
            limits::XML_DEPTH
        ))
    } else if elements > limits::XML_ELEMENTS {
        Some(format!(
            "plus de {} éléments et attributs XML",
            limits::XML_ELEMENTS
        ))
    } else if tag.len() > limits::XML_ATTRIBUTES * SHORTEST_ATTRIBUTE && crowded() {
        Some(format!(
            "plus de {} attributs sur un élément XML",
            limits::XML_ATTRIBUTES
        ))
    } else {
        None
    }
}

fn known(namespace: &ResolveResult) -> Namespace {
    let ResolveResult::Bound(uri) = namespace else {
        return Namespace::Other;
    };
    match uri.0 {
        LOM_NAMESPACE => Namespace::Lom,
        "http://www.lom-fr.fr/xsd/LOMFR" => Namespace::LomFr,
        "http://www.lom-fr.fr/xsd/SCOLOMFR" => Namespace::ScoLomFr,
        _ => Namespace::Other,
    }
}

fn language(tag: &BytesStart) -> Option<String> {
    let attribute = tag.try_get_attribute("language").ok()??;
    let value = attribute.normalized_value(XmlVersion::Implicit1_0).ok()?;
    Some(value.trim().to_owned()).filter(|language| !language.is_empty())
}

/// Only XML's own five entities and character references are ever resolved.
fn resolve<'a>(reference: &BytesRef) -> Cow<'a, str> {
    match (reference.resolve_char_ref(), resolve_xml_entity(reference)) {
        (Ok(Some(c)), _) => c.to_string().into(),
        (_, Some(text)) => text.into(),
        _ => format!("&{};", &**reference).into(),
    }
}

/// On runs as short as a tag, a plain loop beats memchr.
fn count(bytes: &[u8], wanted: u8) -> usize {
    bytes.iter().filter(|byte| **byte == wanted).count()
}

/// Turns increasing offsets into line numbers.
struct Lines<'a> {
    xml: &'a str,
    counted: usize,
    line: u32,
}

impl Lines<'_> {
    fn at(&mut self, offset: usize) -> u32 {
        let passed = self
            .xml
            .as_bytes()
            .get(self.counted..offset)
            .unwrap_or_default();
        self.line += count(passed, b'\n') as u32;
        self.counted = offset;
        self.line
    }
}
