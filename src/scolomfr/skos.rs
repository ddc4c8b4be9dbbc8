//! Official SKOS and SKOS-XL files, in RDF/XML or Turtle, turned into the entries of pivot files.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::sync::LazyLock;

use anyhow::{Context, Result, bail};
use itertools::Itertools;
use oxrdf::{NamedOrBlankNode, Term, Triple};
use oxrdfxml::RdfXmlParser;
use oxttl::TurtleParser;
use quick_xml::events::Event;
use regex::Regex;

use super::vocabulary::{Entry, EntryKind, Vocabulary};

const SKOS: &str = "http://www.w3.org/2004/02/skos/core#";
const SKOS_XL: &str = "http://www.w3.org/2008/05/skos-xl#";
const RDF_TYPE: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#type";

/// Pivot files by name: `voc-010.tsv`, `voc-015A.tsv`, `bcn.tsv`. Each sub-vocabulary has its own,
/// so that importing one leaves the others.
pub type Pivots = BTreeMap<String, BTreeSet<Entry>>;

#[derive(Default)]
struct Node {
    is_scheme: bool,
    schemes: Vec<String>,
    members: Vec<String>,
    /// The label to use, with its rank: French, then no language, then another.
    label: Option<(u8, String)>,
    alternatives: Vec<String>,
    xl_labels: Vec<String>,
    xl_alternatives: Vec<String>,
    matches: Vec<String>,
}

type Graph = HashMap<String, Node>;

/// Whether the text looks like RDF/XML, or like SKOS in Turtle, even if it is malformed.
pub fn looks_like(text: &str) -> bool {
    static ROOT: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"(?-u)<(\w+:)?(RDF|Concept|ConceptScheme)\s").expect("valid regex")
    });
    if is_xml(text) {
        ROOT.is_match(text) && text.contains("http://www.w3.org/1999/02/22-rdf-syntax-ns#")
    } else {
        text.contains(SKOS) || text.contains(SKOS_XL)
    }
}

/// Turtle may begin with `<` too, but then with a URL.
fn is_xml(text: &str) -> bool {
    let first = text.trim_start().strip_prefix('<');
    let name = first.and_then(|rest| rest.split([' ', '\t', '\r', '\n', '>']).next());
    name.is_some_and(|name| !name.is_empty() && !name.contains("://"))
}

/// What a file holds that the GAR uses, which may be nothing.
pub fn read(text: &str) -> Result<Pivots> {
    let mut graph = if is_xml(text) {
        graph(RdfXmlParser::new().lenient().for_slice(xml_body(text)?))?
    } else {
        graph(TurtleParser::new().lenient().for_slice(text))
            .context("it is neither RDF/XML nor valid Turtle")?
    };
    read_collections_as_schemes(&mut graph);
    let mut pivots = Pivots::new();
    let declared = graph
        .iter()
        .filter(|(uri, node)| node.is_scheme && uri.contains("scolomfr-voc-"))
        .map(|(uri, _)| uri);
    let declared = declared.collect_vec();
    for (uri, node) in &graph {
        // A file that merely mentions another vocabulary's concept must not replace that vocabulary.
        let own = node
            .schemes
            .iter()
            .filter(|scheme| declared.is_empty() || declared.contains(scheme));
        for (vocabulary, part) in own.filter_map(|scheme| vocabulary_of(scheme)) {
            if let Some(label) = preferred_label(&graph, node) {
                let entry = Entry {
                    kind: EntryKind::Concept,
                    vocabulary,
                    uri: uri.clone(),
                    label: label.to_owned(),
                };
                pivots
                    .entry(format!("voc-{}{part}.tsv", vocabulary.number()))
                    .or_default()
                    .insert(entry);
            }
        }
        for other in &node.matches {
            if let Some(entry) =
                alignment(&graph, uri, other).or_else(|| alignment(&graph, other, uri))
            {
                pivots.entry("bcn.tsv".into()).or_default().insert(entry);
            }
        }
    }
    Ok(pivots)
}

/// The RDF parser takes the end of its input for the end of the document, whatever is still open.
fn is_whole(xml: &str) -> bool {
    let (mut reader, mut depth) = (quick_xml::Reader::from_str(xml), 0);
    loop {
        match reader.read_event() {
            Ok(Event::Start(_)) => depth += 1,
            Ok(Event::End(_)) => depth -= 1,
            Ok(Event::Eof) => return depth == 0,
            // The RDF parser will report this error itself.
            Err(_) => return true,
            Ok(_) => {}
        }
    }
}

/// ScoLOMFR 3.0 has one scheme for all, and each vocabulary is a collection, which may hold others.
fn read_collections_as_schemes(graph: &mut Graph) {
    let is_vocabulary = |uri: &str| !uri.contains("-num-") && vocabulary_of(uri).is_some();
    let collections = graph
        .iter()
        .filter(|(uri, node)| !node.members.is_empty() && is_vocabulary(uri));
    for collection in collections.map(|(uri, _)| uri.clone()).collect_vec() {
        let (mut to_visit, mut seen) = (vec![collection.clone()], HashSet::new());
        while let Some(uri) = to_visit.pop() {
            let is_new = seen.insert(uri.clone());
            let Some(node) = graph.get_mut(&uri).filter(|_| is_new) else {
                continue;
            };
            to_visit.extend(node.members.iter().cloned());
            if is_vocabulary(&uri) {
                node.is_scheme = true;
            } else {
                node.schemes.push(collection.clone());
            }
        }
    }
}

fn xml_body(text: &str) -> Result<&str> {
    // The parser expands entities without a bound, and reads UTF-8 only.
    if text.contains("<!ENTITY") {
        bail!("it declares XML entities, which are never resolved");
    }
    let text = text.trim_start();
    let body = text
        .strip_prefix("<?xml")
        .and_then(|rest| rest.split_once("?>"))
        .map_or(text, |(_, body)| body);
    if !is_whole(body) {
        bail!("it is cut short");
    }
    Ok(body)
}

fn graph<E>(triples: impl Iterator<Item = Result<Triple, E>>) -> Result<Graph, E> {
    let mut graph = Graph::new();
    for triple in triples {
        let triple = triple?;
        let subject = match triple.subject {
            NamedOrBlankNode::NamedNode(node) => node.into_string(),
            NamedOrBlankNode::BlankNode(node) => node.into_string(),
        };
        let (object, language) = match &triple.object {
            Term::Literal(literal) => (
                literal.value().split_whitespace().join(" "),
                literal.language(),
            ),
            Term::NamedNode(node) => (node.as_str().trim().to_owned(), None),
            Term::BlankNode(node) => (node.as_str().to_owned(), None),
        };
        let node = graph
            .entry(subject.split_whitespace().collect())
            .or_default();
        let predicate = triple.predicate.as_str();
        match (
            predicate.strip_prefix(SKOS),
            predicate.strip_prefix(SKOS_XL),
        ) {
            _ if object.is_empty() => {}
            (Some("prefLabel"), _) | (_, Some("literalForm")) => {
                let rank =
                    language.map_or(1, |language| if language.starts_with("fr") { 0 } else { 2 });
                node.label = node
                    .label
                    .take()
                    .into_iter()
                    .chain([(rank, object)])
                    .min_by_key(|(rank, _)| *rank);
            }
            (Some("altLabel"), _) if triple.object.is_literal() => node.alternatives.push(object),
            (Some("inScheme" | "topConceptOf"), _) => node.schemes.push(object),
            (Some("member"), _) => node.members.push(object),
            (Some("exactMatch"), _) => node.matches.push(object),
            (_, Some("prefLabel")) => node.xl_labels.push(object),
            (_, Some("altLabel")) => node.xl_alternatives.push(object),
            _ => {
                node.is_scheme |=
                    predicate == RDF_TYPE && object.strip_prefix(SKOS) == Some("ConceptScheme")
            }
        }
    }
    Ok(graph)
}

/// The vocabulary that a scheme's or concept's URI names, and the letters or digit of its sub-vocabulary.
fn vocabulary_of(uri: &str) -> Option<(Vocabulary, String)> {
    static NAME: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"scolomfr-voc-(015|[0-9]+)[-_]?([A-Za-z]*?|[12])(?:-num-.*|/)?$")
            .expect("valid regex")
    });
    let found = NAME.captures(uri)?;
    Some((Vocabulary::from_number(&found[1])?, found[2].to_uppercase()))
}

fn preferred_label<'a>(graph: &'a Graph, node: &'a Node) -> Option<&'a str> {
    let extended = node
        .xl_labels
        .iter()
        .filter_map(|label| graph.get(label)?.label.as_ref());
    node.label
        .iter()
        .chain(extended)
        .min_by_key(|(rank, _)| rank)
        .map(|(_, label)| label.as_str())
}

/// Teaching domains use only their matches to subjects, and levels only those to MEF codes.
fn alignment(graph: &Graph, concept: &str, code: &str) -> Option<Entry> {
    let (vocabulary, _) = vocabulary_of(concept)?;
    let table = match vocabulary {
        Vocabulary::TeachingDomain => "BCN_MATIERE",
        Vocabulary::Level => "BCN_MEF_STAT_11",
        _ => return None,
    };
    let node = graph.get(code).filter(|_| code.contains(table))?;
    let shortest = |labels: Vec<&'_ String>| {
        labels
            .into_iter()
            .min_by_key(|label| label.chars().count())
            .cloned()
    };
    let extended = node
        .xl_alternatives
        .iter()
        .filter_map(|label| Some(&graph.get(label)?.label.as_ref()?.1));
    let label = shortest(node.alternatives.iter().collect())
        .or_else(|| shortest(extended.collect()))
        .unwrap_or_default();
    Some(Entry {
        kind: EntryKind::Bcn {
            code: code.to_owned(),
        },
        vocabulary,
        uri: concept.to_owned(),
        label,
    })
}
