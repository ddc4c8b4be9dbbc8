//! The "label" classification: the GAR label and the presentation type.

use itertools::Itertools;

use super::Case;
use super::free_text::{codes, marker, near_miss};
use crate::diagnostics::{Code, quoted};

const LABEL: &str = "scolomfr-voc-028-num-013";
const GAR: &str = "http://data.education.fr/gar";
/// The label's concept in ScoLOMFR 3.0.
const FARE: &str = "scolomfr-voc-045-num-001";

fn line(case: &Case) -> u32 {
    case.notice
        .classified(LABEL)
        .next()
        .map_or(case.notice.lines.root, |classification| classification.line)
}

pub fn check_label(case: &mut Case) {
    if !case
        .notice
        .taxons(LABEL)
        .any(|taxon| taxon.uri.trim_end_matches('/') == GAR || taxon.is(FARE))
    {
        case.missing(
            line(case),
            format!(
                "label GAR (taxon {GAR} dans une classification d'objectif « label », {LABEL})"
            ),
        );
    }
}

/// The code is the first in brackets after the marker. What follows it is its label.
pub fn presentation_type(case: &mut Case) -> Option<String> {
    let (notice, types) = (case.notice, &case.judge.reference.presentation_types);
    let strings = notice
        .classified(LABEL)
        .flat_map(|classification| &classification.descriptions);
    let (mut given, mut in_labels, mut unmarked) = (Vec::new(), Vec::new(), Vec::new());
    for string in strings {
        let after = marker::find(string.value, "gar_presentation:").map_or("", |(_, after)| after);
        let mut codes = codes::bracketed(after).map(|code| (code, string.line));
        match codes.next() {
            Some(code) => given.push(code),
            None => unmarked.push(string),
        }
        in_labels.extend(codes.filter(|(code, _)| types.find(code).is_some()));
    }
    let Some(&(first, first_line)) = given.first() else {
        let what = "type de présentation (« GAR_Présentation : [MAN] » dans la description de la classification « label »)";
        case.missing(line(case), what);
        return None;
    };
    let Some(kept) = given.iter().find_map(|(code, _)| types.find(code)) else {
        case.faults.add(
            Code::BadPresentationType,
            first_line,
            format!("{} n'est pas l'un des codes {types}", quoted(first)),
        );
        return None;
    };
    let all = given.into_iter().chain(in_labels);
    let all = all.unique_by(|(code, _)| code.to_uppercase()).collect_vec();
    if let Some((_, line)) = all.get(1) {
        let all = all.iter().map(|(code, _)| code.to_uppercase()).join("], [");
        case.faults.add(
            Code::SeveralPresentationTypes,
            *line,
            format!("[{all}] ; [{}] est retenu", kept.code),
        );
    }
    for string in unmarked {
        near_miss::look_in(case, string, types);
    }
    Some(kept.code.clone())
}
