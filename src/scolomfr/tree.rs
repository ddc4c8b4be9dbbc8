//! A notice's XML as a light tree that borrows from its source and remembers lines.
//!
//! It is built for every notice, before libxml sees it, and so enforces the limits. It forgives
//! faults that libxml then reports, so that the notice's other faults and its DTR are still found.

use std::borrow::Cow;

use quick_xml::errors::{IllFormedError, SyntaxError};
use quick_xml::escape::resolve_xml_entity;
use quick_xml::events::attributes::Attributes;
use quick_xml::events::{BytesRef, BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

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
pub const LOMFR_NAMESPACE: &str = "http://www.lom-fr.fr/xsd/LOMFR";
pub const SCOLOMFR_NAMESPACE: &str = "http://www.lom-fr.fr/xsd/SCOLOMFR";

/// The elements in document order, so that a tree is one allocation.
pub struct Tree<'a> {
    nodes: Vec<Node<'a>>,
    /// The offset of each line end.
    breaks: Vec<usize>,
    /// A text holds an entity that XML does not know, such as `&nbsp;`. It is kept as written.
    pub has_unknown_entity: bool,
    pub root_namespace: Option<Cow<'a, str>>,
}

pub struct Node<'a> {
    pub namespace: Namespace,
    pub name: &'a str,
    language: Option<Cow<'a, str>>,
    text: Cow<'a, str>,
    /// The offsets at which its start tag begins and ends.
    start: usize,
    content: usize,
    /// The number of nodes in its subtree, itself included.
    size: usize,
}

#[derive(Clone, Copy)]
pub struct Element<'a> {
    tree: &'a Tree<'a>,
    at: usize,
}

impl<'a> Tree<'a> {
    pub fn root(&'a self) -> Element<'a> {
        Element { tree: self, at: 0 }
    }

    /// All of them, in document order.
    pub fn elements(&'a self) -> impl Iterator<Item = Element<'a>> {
        (0..self.nodes.len()).map(move |at| Element { tree: self, at })
    }

    fn line(&self, offset: usize) -> u32 {
        1 + self.breaks.partition_point(|end| *end < offset) as u32
    }
}

impl<'a> std::ops::Deref for Element<'a> {
    type Target = Node<'a>;

    fn deref(&self) -> &Node<'a> {
        self.node()
    }
}

impl<'a> Element<'a> {
    fn node(self) -> &'a Node<'a> {
        &self.tree.nodes[self.at]
    }

    pub fn text(self) -> &'a str {
        self.node().text.trim()
    }

    pub fn language(self) -> Option<&'a str> {
        self.node().language.as_deref()
    }

    pub fn line(self) -> u32 {
        self.tree.line(self.start)
    }

    /// The line on which [`Self::text`] begins.
    pub fn text_line(self) -> u32 {
        let blank = &self.text[..self.text.len() - self.text.trim_start().len()];
        self.tree.line(self.content) + count(blank.as_bytes(), b'\n') as u32
    }

    pub fn is(self, namespace: Namespace, name: &str) -> bool {
        self.namespace == namespace && self.name == name
    }

    pub fn children(self) -> impl Iterator<Item = Self> {
        let end = self.at + self.size;
        let at = move |at| (at < end).then_some(Self { at, ..self });
        std::iter::successors(at(self.at + 1), move |child| at(child.at + child.size))
    }

    pub fn all(self, namespace: Namespace, name: &'static str) -> impl Iterator<Item = Self> {
        self.children()
            .filter(move |child| child.is(namespace, name))
    }

    /// The children of that name in the LOM namespace.
    pub fn lom(self, name: &'static str) -> impl Iterator<Item = Self> {
        self.all(Namespace::Lom, name)
    }
}

#[derive(Debug)]
pub enum Unreadable {
    Malformed(Flaw),
    OverLimit(Flaw),
}

pub fn parse(xml: &str) -> Result<Tree<'_>, Unreadable> {
    const USUAL_BYTES_PER_ELEMENT: usize = 48;
    let xml = xml.trim_start_matches('\u{feff}');
    let mut reader = Reader::from_str(xml);
    reader.config_mut().allow_dangling_amp = true;
    let mut tree = Tree {
        nodes: Vec::with_capacity((xml.len() / USUAL_BYTES_PER_ELEMENT).min(limits::XML_ELEMENTS)),
        breaks: memchr::memchr_iter(b'\n', xml.as_bytes()).collect(),
        has_unknown_entity: false,
        root_namespace: None,
    };
    // Each open element, with the number of declarations that were in force before its own.
    let mut open: Vec<(usize, usize)> = Vec::new();
    let mut declarations = Declarations::default();
    let mut elements = 0;
    loop {
        let at = reader.buffer_position() as usize;
        let flaw = |detail: String| Flaw {
            line: tree.line(at),
            detail,
        };
        let malformed =
            |detail: &str| Unreadable::Malformed(flaw(format!("XML mal formé : {detail}")));
        let event = reader
            .read_event()
            .map_err(|error| malformed(&describe(&error)))?;
        // Text counts only in an element that has no child yet.
        let leaf = open
            .last()
            .map(|(node, _)| *node)
            .filter(|node| node + 1 == tree.nodes.len());
        let (text, closes) = match event {
            Event::Start(ref tag) | Event::Empty(ref tag) => {
                // Each attribute can cost libxml an error message, like each element.
                let attributes = count(tag.attributes_raw().as_bytes(), b'=');
                elements += 1 + attributes;
                if let Some(limit) = exceeded(tag, open.len(), elements) {
                    return Err(Unreadable::OverLimit(flaw(limit)));
                }
                open.push((tree.nodes.len(), declarations.0.len()));
                // The tag lives only as long as the event; the same bytes in `xml` last.
                let written = xml.get(at + 1..at + 1 + tag.len()).unwrap_or_default();
                let qualified = &written[..tag.name().0.len().min(written.len())];
                let colon = qualified.bytes().position(|b| b == b':');
                let (prefix, name) = colon.map_or(("", qualified), |colon| {
                    (&qualified[..colon], &qualified[colon + 1..])
                });
                let language = (attributes > 0)
                    .then(|| declarations.read(written, qualified.len()))
                    .flatten();
                if tree.nodes.is_empty() {
                    tree.root_namespace = declarations.uri(prefix).filter(|uri| !uri.is_empty());
                }
                tree.nodes.push(Node {
                    namespace: declarations.resolve(prefix),
                    name,
                    language: language.filter(|_| name == "string"),
                    text: "".into(),
                    start: at,
                    content: reader.buffer_position() as usize,
                    size: 1,
                });
                (None, matches!(event, Event::Empty(_)))
            }
            Event::End(_) => (None, true),
            Event::Text(_) if leaf.is_none() => continue,
            Event::Text(text) => (Some(text.xml10_content()), false),
            Event::CData(text) => (Some(text.xml10_content()), false),
            Event::GeneralRef(reference) => {
                let resolved = resolve(&reference);
                tree.has_unknown_entity |= resolved.is_none();
                let as_written = || format!("&{};", &*reference).into();
                (Some(resolved.unwrap_or_else(as_written)), false)
            }
            Event::DocType(_) => {
                return Err(Unreadable::Malformed(flaw(
                    "une notice ne peut pas déclarer de DTD (<!DOCTYPE>)".into(),
                )));
            }
            Event::Eof => {
                return match open.last() {
                    Some((last, _)) => Err(malformed(&format!(
                        "<{}> n'est pas fermé",
                        tree.nodes[*last].name
                    ))),
                    None if tree.nodes.is_empty() => Err(malformed("aucun élément")),
                    None => Ok(tree),
                };
            }
            Event::Comment(_) | Event::Decl(_) | Event::PI(_) => (None, false),
        };
        match (text, leaf.map(|node| &mut tree.nodes[node].text)) {
            (Some(text), Some(own)) if own.is_empty() => *own = text,
            (Some(text), Some(own)) => own.to_mut().push_str(&text),
            _ => {}
        }
        if closes && let Some((node, outer)) = open.pop() {
            tree.nodes[node].size = tree.nodes.len() - node;
            declarations.0.truncate(outer);
        }
    }
}

/// The namespace prefixes in force, innermost last. The default namespace's is empty.
#[derive(Default)]
struct Declarations<'a>(Vec<(&'a str, Namespace, Cow<'a, str>)>);

impl<'a> Declarations<'a> {
    /// Records the declarations of a start tag, and returns its `language` attribute.
    fn read(&mut self, tag: &'a str, name_length: usize) -> Option<Cow<'a, str>> {
        let mut language = None;
        for attribute in Attributes::new(tag, name_length)
            .with_checks(false)
            .map_while(Result::ok)
        {
            match attribute
                .key
                .0
                .split_once(':')
                .unwrap_or((attribute.key.0, ""))
            {
                ("xmlns", prefix) => {
                    self.0
                        .push((prefix, known(&attribute.value), attribute.value))
                }
                ("language", "") => {
                    language = attribute.normalized_value(XmlVersion::Implicit1_0).ok()
                }
                _ => {}
            }
        }
        let language = language.map(|text| {
            if text.trim().len() == text.len() {
                text
            } else {
                text.trim().to_owned().into()
            }
        });
        language.filter(|text| !text.is_empty())
    }

    fn find(&self, prefix: &str) -> Option<&(&'a str, Namespace, Cow<'a, str>)> {
        self.0.iter().rfind(|(declared, ..)| *declared == prefix)
    }

    fn uri(&self, prefix: &str) -> Option<Cow<'a, str>> {
        self.find(prefix).map(|(.., uri)| uri.clone())
    }

    fn resolve(&self, prefix: &str) -> Namespace {
        // libxml reports a prefix that is not declared. The usual ones are read as they are meant,
        // so that the rules do not report their elements as missing too.
        match (self.find(prefix), prefix) {
            (Some((_, namespace, _)), _) => *namespace,
            (None, "lom") => Namespace::Lom,
            (None, "lomfr") => Namespace::LomFr,
            (None, "scolomfr") => Namespace::ScoLomFr,
            (None, _) => Namespace::Other,
        }
    }
}

fn describe(error: &quick_xml::Error) -> String {
    use quick_xml::Error::{IllFormed, Syntax};
    // What follows a < in a text, as in `a < b` or `x<y`, is read as a tag.
    let is_name = |name: &str| name.starts_with(char::is_alphabetic) && !name.contains('<');
    match error {
        IllFormed(IllFormedError::MismatchedEndTag { expected, .. }) if !is_name(expected) => {
            "une balise est mal écrite ; dans un texte, un < s'écrit &lt;".into()
        }
        IllFormed(IllFormedError::MismatchedEndTag { expected, found }) => {
            format!("</{found}> arrive alors que <{expected}> n'est pas fermé")
        }
        IllFormed(IllFormedError::UnmatchedEndTag(name)) => {
            format!("</{name}> ferme un élément qui n'est pas ouvert")
        }
        Syntax(SyntaxError::UnclosedComment) => "un commentaire n'est pas fermé par -->".into(),
        Syntax(SyntaxError::UnclosedCData) => "une section CDATA n'est pas fermée par ]]>".into(),
        Syntax(SyntaxError::UnclosedPI | SyntaxError::UnclosedXmlDecl) => {
            "<? n'est pas fermé par ?>".into()
        }
        Syntax(SyntaxError::InvalidBangMarkup) => {
            "<! ne commence ni un commentaire ni une section CDATA".into()
        }
        Syntax(_) => "une balise, ou un guillemet dans une balise, n'est pas fermé".into(),
        _ => "erreur de syntaxe".into(),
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

fn known(uri: &str) -> Namespace {
    match uri {
        LOM_NAMESPACE => Namespace::Lom,
        LOMFR_NAMESPACE => Namespace::LomFr,
        SCOLOMFR_NAMESPACE => Namespace::ScoLomFr,
        _ => Namespace::Other,
    }
}

/// Only XML's own five entities and character references are ever resolved.
fn resolve<'a>(reference: &BytesRef) -> Option<Cow<'a, str>> {
    match reference.resolve_char_ref() {
        Ok(Some(c)) => Some(c.to_string().into()),
        _ => resolve_xml_entity(reference).map(Cow::from),
    }
}

/// On runs as short as a tag, a plain loop beats memchr.
fn count(bytes: &[u8], wanted: u8) -> usize {
    bytes.iter().filter(|byte| **byte == wanted).count()
}
