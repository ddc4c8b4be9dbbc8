//! The personal-data attributes that a location asks for.

use itertools::Itertools;

use super::Case;
use super::block::{begins, bracketed};
use super::reference::Entry;
use crate::diagnostics::{Code, quoted};
use crate::scolomfr::notice::Location;

pub struct Asked<'a> {
    /// Once each, in the notice's order.
    pub attributes: Vec<&'a Entry>,
    pub line: u32,
}

/// Reports `absent` if the location lists none.
pub fn read<'a>(case: &mut Case<'a>, location: &Location, absent: Code) -> Option<Asked<'a>> {
    let strings = location
        .strings
        .iter()
        .filter(|string| begins(string, "attributs gar"));
    let codes = strings
        .flat_map(|string| bracketed(string.value).map(|code| (code, string.line)))
        .unique()
        .collect_vec();
    let Some(&(_, line)) = codes.first() else {
        case.faults.add(absent, location.line, "");
        return None;
    };
    let known = &case.judge.reference.attributes;
    let attributes = codes.into_iter().filter_map(|(code, line)| {
        let entry = known.find(code);
        if entry.is_none() {
            case.faults.add(
                Code::UnknownAttribute,
                line,
                format!("{} n'est pas l'un des codes {known}", quoted(code)),
            );
        }
        entry
    });
    Some(Asked {
        attributes: attributes.unique_by(|entry| &entry.code).collect(),
        line,
    })
}

impl Asked<'_> {
    pub fn has(&self, code: &str) -> bool {
        self.attributes
            .iter()
            .any(|entry| entry.code.eq_ignore_ascii_case(code))
    }

    pub fn codes(&self) -> Vec<String> {
        self.attributes
            .iter()
            .map(|entry| entry.code.clone())
            .collect()
    }

    pub fn check_mandatory(&self, case: &mut Case) {
        let absent = ["UAI", "IDO"]
            .into_iter()
            .filter(|code| !self.has(code))
            .map(|code| format!("[{code}]"))
            .join(" et ");
        if !absent.is_empty() {
            case.faults.add(
                Code::MandatoryAttributes,
                self.line,
                format!("il manque {absent}"),
            );
        }
    }
}
