//! The concepts that describe a resource, with their official labels.

use itertools::Itertools;

use super::Case;
use super::resource::Descriptor;
use crate::diagnostics::{Code, Diagnostic};
use crate::scolomfr::notice::{LEVEL, TEACHING_DOMAIN, Term};
use crate::scolomfr::vocabulary::Vocabulary;
use crate::scolomfr::{Notice, Vocabularies, tree};
use crate::support::columns;
use crate::support::text::shorten;

pub fn read(case: &mut Case) -> Vec<Descriptor> {
    let notice = case.notice;
    let terms = notice
        .general_types
        .iter()
        .map(|term| (Vocabulary::DocumentType, term));
    terms
        .chain(
            notice
                .learning_types
                .iter()
                .map(|term| (Vocabulary::LearningType, term)),
        )
        .chain(
            notice
                .taxons(TEACHING_DOMAIN)
                .map(|term| (Vocabulary::TeachingDomain, term)),
        )
        .chain(notice.taxons(LEVEL).map(|term| (Vocabulary::Level, term)))
        .unique_by(|(vocabulary, term)| (*vocabulary, term.uri))
        .filter_map(|(vocabulary, term)| descriptor(case, vocabulary, term))
        .collect()
}

fn descriptor(case: &mut Case, vocabulary: Vocabulary, term: &Term) -> Option<Descriptor> {
    let Some(descriptor) = labelled(&case.judge.vocabularies, vocabulary, term) else {
        case.faults.push(
            Diagnostic::filled(Code::UnknownConcept, &[&shorten(term.uri, 512)]).at(term.line),
        );
        return None;
    };
    Some(descriptor)
}

/// `None` for a concept that its imported vocabulary lacks, or whose URI no concept could have.
fn labelled(
    vocabularies: &Vocabularies,
    vocabulary: Vocabulary,
    term: &Term,
) -> Option<Descriptor> {
    if !columns::size("notice_desc_uri_concept").holds(term.uri) {
        return None;
    }
    let label = match vocabularies.label(vocabulary, term.uri) {
        Some(label) => label.to_owned(),
        None if vocabularies.is_imported(vocabulary) => return None,
        None => term.label.unwrap_or(term.uri).split_whitespace().join(" "),
    };
    // A label only illustrates its concept, and costs nobody a notice.
    let label = columns::size("notice_desc_term_pref_concept").cut(label);
    Some(Descriptor {
        vocabulary,
        uri: term.uri.to_owned(),
        short_label: short_label(vocabularies, vocabulary, term.uri, &label).map(Into::into),
        label,
    })
}

/// What `notice_desc_libelle_transforme` holds. Only teaching domains and levels have one.
pub fn short_label<'a>(
    vocabularies: &'a Vocabularies,
    vocabulary: Vocabulary,
    uri: &str,
    label: &'a str,
) -> Option<&'a str> {
    match (vocabulary, vocabularies.bcn(vocabulary, uri)) {
        (Vocabulary::DocumentType | Vocabulary::LearningType, _)
        | (Vocabulary::TeachingDomain, []) => None,
        (_, [short]) if !short.is_empty() => Some(short),
        _ => Some(label),
    }
}

/// Those of a stored notice, as a harvest would store them.
pub fn teaching_domains(xml: &str, vocabularies: &Vocabularies) -> Vec<Descriptor> {
    let root = tree::parse(xml).ok();
    let notice = root.as_ref().and_then(Notice::read);
    let terms = notice
        .iter()
        .flat_map(|notice| notice.taxons(TEACHING_DOMAIN));
    terms
        .unique_by(|term| term.uri)
        .filter_map(|term| labelled(vocabularies, Vocabulary::TeachingDomain, term))
        .collect()
}
