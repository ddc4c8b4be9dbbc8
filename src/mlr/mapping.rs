//! Maps the LOM's elements to the fifteen elements of the profile.

use itertools::Itertools;

use super::{Element, Value, language};
use crate::scolomfr::notice::{Contribution, TEACHING_DOMAIN, Term, Text};
use crate::scolomfr::vcard::VCard;
use crate::scolomfr::vocabulary::Vocabulary;
use crate::scolomfr::{Notice, Vocabularies};

const IS_BASED_ON: &str = "http://purl.org/dc/terms/source";

#[derive(Default)]
struct Values(Vec<Value>);

impl Values {
    fn plain<'a>(&mut self, element: Element, texts: impl IntoIterator<Item = &'a str>) {
        self.0.extend(texts.into_iter().map(|text| Value {
            element,
            text: text.into(),
            language: None,
        }));
    }

    fn strings(&mut self, element: Element, strings: &[Text]) {
        let value = |string: &Text| Value {
            element,
            text: string.value.into(),
            language: string.language.and_then(language::tag),
        };
        self.0.extend(strings.iter().map(value));
    }

    /// The official label, else the notice's, else the URI.
    fn term(&mut self, element: Element, term: &Term, official: Option<&str>) {
        match official {
            Some(label) => self.0.push(Value {
                element,
                text: label.into(),
                language: Some("fr"),
            }),
            None => self.plain(element, [term.label.unwrap_or(term.uri)]),
        }
    }
}

pub(super) fn values(notice: &Notice, vocabularies: &Vocabularies) -> Vec<Value> {
    let mut values = Values::default();
    values.strings(Element::Title, &notice.titles);
    values.strings(Element::Subject, &notice.keywords);
    for domain in notice.taxons(TEACHING_DOMAIN) {
        values.term(
            Element::Subject,
            domain,
            vocabularies.label(Vocabulary::TeachingDomain, domain.uri),
        );
    }
    values.strings(Element::Description, &notice.descriptions);
    for contribution in &notice.contributions {
        let names = contribution
            .vcards
            .iter()
            .map(|card| VCard::parse(card.value))
            .filter_map(|card| card.text("FN").or_else(|| card.text("ORG")))
            .collect_vec();
        values.plain(element_of(contribution), names.iter().map(String::as_str));
    }
    let date = |element| {
        notice
            .contributions
            .iter()
            .filter(|c| element_of(c) == element)
            .find_map(|contribution| contribution.date)
    };
    values.plain(
        Element::Date,
        date(Element::Creator)
            .or_else(|| date(Element::Publisher))
            .map(|date| date.value),
    );
    for term in notice.document_types.iter().chain(&notice.learning_types) {
        values.term(
            Element::Type,
            term,
            vocabularies.label(Vocabulary::LearningType, term.uri),
        );
    }
    values.plain(
        Element::Format,
        notice
            .formats
            .iter()
            .filter_map(|format| format.value.rsplit("/mediatypes/").next()),
    );
    values.plain(
        Element::Identifier,
        notice
            .identifiers
            .iter()
            .map(|identifier| identifier.entry.value),
    );
    values.plain(
        Element::Language,
        notice
            .languages
            .iter()
            .filter_map(|text| Some(language::parse(text.value)?.to_639_3())),
    );
    for relation in &notice.relations {
        let is_source = relation.kind.is_some_and(|kind| {
            kind.uri == IS_BASED_ON || kind.is("isbasedon") || kind.uri == "isbasedon"
        });
        let targets = relation.targets.iter().map(|target| target.entry.value);
        values.plain(
            if is_source {
                Element::Source
            } else {
                Element::Relation
            },
            targets,
        );
    }
    values.strings(Element::Coverage, &notice.coverages);
    values.strings(Element::Rights, &notice.rights);
    if notice.rights.is_empty() {
        values.0.extend(terms_of_use(notice));
    }
    values.0.into_iter().unique().collect()
}

fn element_of(contribution: &Contribution) -> Element {
    // The plain LOM writes its roles as bare words.
    let is = |role| {
        contribution.has_role(role) || contribution.role.is_some_and(|term| term.uri == role)
    };
    if is("author") {
        Element::Creator
    } else if is("publisher") {
        Element::Publisher
    } else {
        Element::Contributor
    }
}

/// Spells out cost (6.1) and copyright (6.2), since a bare "oui" would not say what it answers.
fn terms_of_use(notice: &Notice) -> impl Iterator<Item = Value> {
    let questions = [
        ("Coût", notice.cost, "payant", "gratuit"),
        (
            "Droits d'auteur et autres restrictions",
            notice.copyright,
            "oui",
            "non",
        ),
    ];
    let texts = questions.map(|(question, term, yes, no)| {
        let term = term?;
        let answer = match term.uri.rsplit('/').next() {
            Some("yes" | "yes_2") => yes,
            Some("no" | "no_2") => no,
            _ => term.label.unwrap_or(term.uri),
        };
        Some(Value {
            element: Element::Rights,
            text: format!("{question} : {answer}"),
            language: Some("fr"),
        })
    });
    texts.into_iter().flatten()
}
