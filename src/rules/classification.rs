//! The "label" classification: the GAR label and the presentation type.

use itertools::Itertools;

use super::Case;
use super::block::marker::{self, Standing};
use super::block::{codes, near_miss};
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

pub fn presentation_type(case: &mut Case) -> Option<String> {
    let (notice, types) = (case.notice, &case.judge.reference.presentation_types);
    let strings = || {
        notice
            .classified(LABEL)
            .flat_map(|classification| &classification.descriptions)
    };
    let lists = strings().flat_map(|string| {
        marker::mentions(string.value, "gar_presentation:").map(move |mention| {
            (
                mention.standing,
                codes::read(mention.after, |code| types.find(code).is_some()),
                string,
            )
        })
    });
    let lists =
        lists.filter(|(standing, list, _)| *standing != Standing::Denied && !list.codes.is_empty());
    let lists = lists.min_set_by_key(|(standing, ..)| *standing);
    let given = lists.iter().flat_map(|(_, list, string)| {
        list.codes
            .iter()
            .map(|code| (code.to_uppercase(), string.line))
    });
    let given = given.unique_by(|(code, _)| code.clone()).collect_vec();
    let Some((first, first_line)) = given.first() else {
        case.missing(line(case), "type de présentation (« GAR_Présentation : [MAN] » dans la description de la classification « label »)");
        return None;
    };
    let Some(kept) = given.iter().find_map(|(code, _)| types.find(code)) else {
        case.faults.add(
            Code::BadPresentationType,
            *first_line,
            format!("{} n'est pas l'un des codes {types}", quoted(first)),
        );
        return None;
    };
    if let Some((_, line)) = given.get(1) {
        let all = given.iter().map(|(code, _)| code).join("], [");
        case.faults.add(
            Code::SeveralPresentationTypes,
            *line,
            format!("[{all}] ; [{}] est retenu", kept.code),
        );
    } else if let Some((_, list, string)) = lists.first() {
        near_miss::passed_over(case, &list.passed_over, string.line);
    }
    for string in
        strings().filter(|string| lists.iter().all(|(.., read)| !std::ptr::eq(*read, *string)))
    {
        near_miss::look_in(case, string, types);
    }
    Some(kept.code.clone())
}
