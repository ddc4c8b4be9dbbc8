//! The "label" classification: the GAR label and the presentation type.

use itertools::Itertools;

use super::Case;
use super::block::bracketed;
use crate::diagnostics::{Code, quoted};
use crate::support::text::fold;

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

pub fn presentation_type(case: &mut Case) -> Option<String> {
    const MARKER: &str = "gar_presentation:";
    let strings = case
        .notice
        .classified(LABEL)
        .flat_map(|classification| &classification.descriptions);
    let codes = strings.filter_map(|string| {
        let folded = fold(string.value);
        let code = bracketed(folded.split_once(MARKER)?.1)
            .next()?
            .to_uppercase();
        Some((code, string.line))
    });
    let types = &case.judge.reference.presentation_types;
    match &codes.unique_by(|(code, _)| code.clone()).collect_vec()[..] {
        [] => case.missing(line(case), "type de présentation (« GAR_Présentation : [MAN] » dans la description de la classification « label »)"),
        [(code, line)] => match types.find(code) {
            Some(known) => return Some(known.code.clone()),
            None => case.faults.add(Code::BadPresentationType, *line, format!("{} n'est pas l'un des codes {types}", quoted(code))),
        },
        [(first, _), (second, line), ..] => {
            case.faults.add(Code::BadPresentationType, *line, format!("à la fois {} et {}", quoted(first), quoted(second)));
        }
    }
    None
}
