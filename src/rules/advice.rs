//! What would serve a resource better. No advice changes a verdict, and no mail carries any.

use std::sync::LazyLock;

use itertools::Itertools;
use regex::Regex;

use super::Case;
use super::resource::{Descriptor, Identifier};
use crate::diagnostics::{Code, quoted};
use crate::scolomfr::notice::{LEVEL, TEACHING_DOMAIN};
use crate::scolomfr::vocabulary::Vocabulary;

pub fn give(case: &mut Case, identifier: Option<&Identifier>, descriptors: &[Descriptor]) {
    let notice = case.notice;
    for (code, is_absent, line) in [
        (
            Code::NoDocumentType,
            notice.document_types.is_empty(),
            notice.lines.general,
        ),
        (
            Code::NoLearningType,
            notice.learning_types.is_empty(),
            notice.lines.educational,
        ),
        (
            Code::NoTeachingDomain,
            notice.taxons(TEACHING_DOMAIN).next().is_none(),
            notice.lines.classification,
        ),
        (
            Code::NoLevel,
            notice.taxons(LEVEL).next().is_none(),
            notice.lines.classification,
        ),
    ] {
        if is_absent {
            case.faults.add(code, line, "");
        }
    }
    if let Some(identifier) = identifier {
        check_ark(case, identifier);
    }
    check_alignment(case, descriptors);
    check_placeholders(case);
}

/// The GAR's template has `aRenseignerQuand…` for a value. `contributors` finds its SIREN of zeros.
fn check_placeholders(case: &mut Case) {
    static PLACEHOLDER: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"(?:^|[^\p{L}])((?:[aA]|à|À)(?i-u:renseigner)\p{L}*)").expect("valid regex")
    });
    for element in case.tree.elements() {
        let text = element.text();
        // Few texts have the word, and this search is far quicker than the pattern's.
        if (text.contains("enseigner") || text.contains("ENSEIGNER"))
            && let Some(word) = PLACEHOLDER.captures(text).and_then(|found| found.get(1))
        {
            let line = element.text_line() + text[..word.start()].matches('\n').count() as u32;
            case.faults
                .add(Code::TemplateLeftover, line, quoted(word.as_str()));
        }
    }
}

/// An authority's number and a name, whatever resolver precedes them and however many slashes.
fn check_ark(case: &mut Case, Identifier { catalog, entry }: &Identifier) {
    static ARK: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"(?-u:\b)(?i-u:ark):? ?/*[0-9][0-9a-z]{4,}/+[^/]").expect("valid regex")
    });
    if catalog.eq_ignore_ascii_case("ARK") && !ARK.is_match(entry) {
        let written = case
            .notice
            .identifiers
            .iter()
            .find(|id| id.entry.value == entry);
        case.faults.add(
            Code::NotAnArk,
            written.map_or(case.notice.lines.general, |id| id.entry.line),
            quoted(entry),
        );
    }
}

fn check_alignment(case: &mut Case, descriptors: &[Descriptor]) {
    let (notice, vocabularies) = (case.notice, &case.judge.vocabularies);
    for (vocabulary, purpose) in [
        (Vocabulary::TeachingDomain, TEACHING_DOMAIN),
        (Vocabulary::Level, LEVEL),
    ] {
        let (unmatched, matched): (Vec<_>, Vec<_>) = descriptors
            .iter()
            .filter(|descriptor| descriptor.vocabulary == vocabulary)
            .partition(|descriptor| vocabularies.bcn(vocabulary, &descriptor.uri).is_empty());
        let line = |descriptor: &Descriptor| {
            notice
                .taxons(purpose)
                .find(|term| term.uri == descriptor.uri)
                .map_or(1, |term| term.line)
        };
        if let Some(first) = unmatched.first().filter(|_| vocabularies.has_alignment()) {
            let labels = unmatched
                .iter()
                .map(|descriptor| quoted(&descriptor.label))
                .join(", ");
            case.faults.add(Code::NoBcnMatch, line(first), labels);
        }
        let most = case.judge.max_teaching_domains;
        if let Some(excess) = matched
            .get(most)
            .filter(|_| vocabulary == Vocabulary::TeachingDomain)
        {
            case.faults.add(
                Code::TooManyDomains,
                line(excess),
                format!("{} pour {most} au plus", matched.len()),
            );
        }
    }
}
