//! The parts of a notice that the GAR's rules and the MLR export read, with their source lines.

use super::CONCEPT;
use super::tree::{Element, Namespace, Tree};

/// A trimmed value that is not empty.
#[derive(Clone, Copy)]
pub struct Text<'a> {
    pub value: &'a str,
    pub language: Option<&'a str>,
    pub line: u32,
}

/// A concept of a vocabulary, and the label that the notice gives it.
#[derive(Clone, Copy)]
pub struct Term<'a> {
    pub uri: &'a str,
    pub label: Option<&'a str>,
    pub line: u32,
}

impl Term<'_> {
    /// Whether this is the ScoLOMFR concept of that name.
    pub fn is(&self, name: &str) -> bool {
        self.uri.strip_prefix(CONCEPT) == Some(name)
    }
}

pub struct Identifier<'a> {
    pub catalog: &'a str,
    pub entry: Text<'a>,
}

pub struct Contribution<'a> {
    pub role: Option<Term<'a>>,
    pub vcards: Vec<Text<'a>>,
    pub date: Option<Text<'a>>,
    /// The descriptions of the date (element 2.3.3.2), which hold the GAR's markers.
    pub notes: Vec<Text<'a>>,
    pub line: u32,
    pub date_line: u32,
}

#[derive(Default)]
pub struct Location<'a> {
    pub url: Option<Text<'a>>,
    pub platform: Option<Text<'a>>,
    pub personal_data: Option<Term<'a>>,
    pub strings: Vec<Text<'a>>,
    pub line: u32,
}

pub struct Relation<'a> {
    pub kind: Option<Term<'a>>,
    pub targets: Vec<Identifier<'a>>,
    pub line: u32,
}

pub struct Classification<'a> {
    pub purpose: Option<Term<'a>>,
    pub taxons: Vec<Term<'a>>,
    pub descriptions: Vec<Text<'a>>,
    pub line: u32,
}

/// Where each section begins, to point at when something is absent from it.
pub struct Lines {
    pub root: u32,
    pub general: u32,
    pub life_cycle: u32,
    pub technical: u32,
    pub educational: u32,
    pub classification: u32,
}

pub struct Notice<'a> {
    pub lines: Lines,
    pub identifiers: Vec<Identifier<'a>>,
    pub titles: Vec<Text<'a>>,
    pub languages: Vec<Text<'a>>,
    pub descriptions: Vec<Text<'a>>,
    pub keywords: Vec<Text<'a>>,
    pub coverages: Vec<Text<'a>>,
    /// ScoLOMFR element 1.9.
    pub document_types: Vec<Term<'a>>,
    /// ScoLOMFR element 1.10.
    pub general_types: Vec<Term<'a>>,
    pub contributions: Vec<Contribution<'a>>,
    pub formats: Vec<Text<'a>>,
    pub locations: Vec<Location<'a>>,
    /// ScoLOMFR element 5.2.
    pub learning_types: Vec<Term<'a>>,
    pub cost: Option<Term<'a>>,
    pub copyright: Option<Term<'a>>,
    pub rights: Vec<Text<'a>>,
    pub relations: Vec<Relation<'a>>,
    pub classifications: Vec<Classification<'a>>,
}

pub const TEACHING_DOMAIN: &str = "scolomfr-voc-028-num-003";
pub const LEVEL: &str = "educational_level";

impl<'a> Notice<'a> {
    /// `None` unless `root` is a `lom` element.
    pub fn read(tree: &'a Tree<'a>) -> Option<Self> {
        let root = tree.root();
        if !root.is(Namespace::Lom, "lom") {
            return None;
        }
        let within = |section, namespace, name| {
            root.lom(section)
                .flat_map(move |parent| parent.all(namespace, name))
        };
        let lom = |section, name| within(section, Namespace::Lom, name);
        let line = |section| {
            root.lom(section)
                .next()
                .map_or(root.line(), |element| element.line())
        };
        Some(Self {
            lines: Lines {
                root: root.line(),
                general: line("general"),
                life_cycle: line("lifeCycle"),
                technical: line("technical"),
                educational: line("educational"),
                classification: line("classification"),
            },
            identifiers: lom("general", "identifier")
                .filter_map(identifier)
                .collect(),
            titles: strings(lom("general", "title")),
            languages: lom("general", "language").filter_map(text).collect(),
            descriptions: strings(lom("general", "description")),
            keywords: strings(lom("general", "keyword")),
            coverages: strings(lom("general", "coverage")),
            document_types: within("general", Namespace::LomFr, "documentType")
                .filter_map(term)
                .collect(),
            general_types: within("general", Namespace::ScoLomFr, "generalResourceType")
                .filter_map(term)
                .collect(),
            contributions: lom("lifeCycle", "contribute").map(contribution).collect(),
            formats: lom("technical", "format").filter_map(text).collect(),
            locations: within("technical", Namespace::ScoLomFr, "extendedLocation")
                .flat_map(locations)
                .collect(),
            learning_types: lom("educational", "learningResourceType")
                .filter_map(term)
                .collect(),
            cost: lom("rights", "cost").find_map(term),
            copyright: lom("rights", "copyrightAndOtherRestrictions").find_map(term),
            rights: strings(lom("rights", "description")),
            relations: root.lom("relation").map(relation).collect(),
            classifications: root.lom("classification").map(classification).collect(),
        })
    }

    pub fn classified(&self, purpose: &str) -> impl Iterator<Item = &Classification<'a>> {
        self.classifications
            .iter()
            .filter(move |c| c.purpose.is_some_and(|term| term.is(purpose)))
    }

    pub fn taxons(&self, purpose: &str) -> impl Iterator<Item = &Term<'a>> {
        self.classified(purpose)
            .flat_map(|classification| &classification.taxons)
    }
}

impl Contribution<'_> {
    pub fn has_role(&self, role: &str) -> bool {
        self.role.is_some_and(|term| term.is(role))
    }
}

fn text<'a>(element: Element<'a>) -> Option<Text<'a>> {
    let value = element.text();
    (!value.is_empty()).then(|| Text {
        value,
        language: element.language(),
        line: element.text_line(),
    })
}

fn strings<'a>(parents: impl Iterator<Item = Element<'a>>) -> Vec<Text<'a>> {
    parents
        .flat_map(|parent| parent.lom("string"))
        .filter_map(text)
        .collect()
}

fn term<'a>(element: Element<'a>) -> Option<Term<'a>> {
    let child = |name| element.all(element.namespace, name).find_map(text);
    let value = child("value")?;
    Some(Term {
        uri: value.value,
        label: child("label").map(|label| label.value),
        line: value.line,
    })
}

fn identifier<'a>(element: Element<'a>) -> Option<Identifier<'a>> {
    let catalog = element.lom("catalog").next().map_or("", Element::text);
    Some(Identifier {
        catalog,
        entry: element.lom("entry").find_map(text)?,
    })
}

fn contribution<'a>(element: Element<'a>) -> Contribution<'a> {
    let in_date = |name| element.lom("date").flat_map(move |date| date.lom(name));
    Contribution {
        role: element.lom("role").find_map(term),
        vcards: element.lom("entity").filter_map(text).collect(),
        date: in_date("dateTime").find_map(text),
        notes: strings(in_date("description")),
        line: element.line(),
        date_line: element.lom("date").next().unwrap_or(element).line(),
    }
}

/// The schema lets one `extendedLocation` repeat its sequence of children; each is a location.
fn locations<'a>(element: Element<'a>) -> Vec<Location<'a>> {
    let mut locations = Vec::new();
    let mut current = Location {
        line: element.line(),
        ..Location::default()
    };
    let mut begun = false;
    for child in element.children() {
        match (child.namespace, child.name) {
            (Namespace::ScoLomFr, "location") => {
                if std::mem::replace(&mut begun, true) {
                    locations.push(std::mem::replace(
                        &mut current,
                        Location {
                            line: child.line(),
                            ..Location::default()
                        },
                    ));
                }
                current.url = text(child);
            }
            (Namespace::ScoLomFr, "platform") => current.platform = text(child),
            (Namespace::ScoLomFr, "personalDataProcessType") => current.personal_data = term(child),
            (Namespace::Lom, "description") => {
                current.strings.extend(child.lom("string").filter_map(text))
            }
            _ => {}
        }
    }
    locations.push(current);
    locations
}

fn relation<'a>(element: Element<'a>) -> Relation<'a> {
    let identifiers = element
        .lom("resource")
        .flat_map(|resource| resource.lom("identifier"));
    Relation {
        kind: element.lom("kind").find_map(term),
        targets: identifiers.filter_map(identifier).collect(),
        line: element.line(),
    }
}

fn classification<'a>(element: Element<'a>) -> Classification<'a> {
    let taxon = |taxon: Element<'a>| {
        let id = taxon.lom("id").find_map(text)?;
        let label = taxon
            .lom("entry")
            .flat_map(|entry| entry.lom("string"))
            .find_map(text);
        Some(Term {
            uri: id.value,
            label: label.map(|label| label.value),
            line: id.line,
        })
    };
    Classification {
        purpose: element.lom("purpose").find_map(term),
        taxons: element
            .lom("taxonPath")
            .flat_map(|path| path.lom("taxon"))
            .filter_map(taxon)
            .collect(),
        descriptions: strings(element.lom("description")),
        line: element.line(),
    }
}
