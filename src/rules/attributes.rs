//! The personal-data attributes that a location asks for.

use itertools::Itertools;

use super::Case;
use super::free_text::{codes, marker, near_miss};
use super::reference::Entry;
use crate::diagnostics::{Code, quoted};
use crate::scolomfr::notice::{Location, Text};
use crate::scolomfr::{Notice, tree};

/// Rule 44.
pub const MANDATORY: [&str; 2] = ["UAI", "IDO"];

/// The types of vocabulary 044 under which the user cannot be identified.
const NON_IDENTIFYING: [&str; 3] = [
    "scolomfr-voc-044-num-001",
    "scolomfr-voc-044-num-002",
    "scolomfr-voc-044-num-003",
];

pub struct Asked<'a> {
    /// Once each, in the notice's order.
    pub attributes: Vec<&'a Entry>,
    pub line: u32,
}

/// What follows the marker, in a string that is a list of attributes.
pub fn list<'a>(string: &Text<'a>) -> Option<&'a str> {
    marker::strip(string.value, "attributs gar:")
}

/// `None` if the location lists none.
pub fn read<'a>(case: &mut Case<'a>, location: &Location) -> Option<Asked<'a>> {
    let known = &case.judge.reference.attributes;
    let mut codes = Vec::new();
    for string in &location.strings {
        if let Some(text) = list(string) {
            codes.extend(codes::bracketed(text).map(|code| (code, string.line)));
            near_miss::unbracketed(case, text, string.line, known);
        }
    }
    let &(_, line) = codes.first()?;
    let attributes = codes.into_iter().unique().filter_map(|(code, line)| {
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

    /// What holds for the list of a user resource, web or native.
    pub fn check(&self, case: &mut Case, location: &Location) {
        let absent = MANDATORY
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
        let identifying = self
            .attributes
            .iter()
            .filter(|entry| entry.identifies)
            .map(|entry| &entry.code)
            .join("], [");
        let declared = location
            .personal_data
            .filter(|term| NON_IDENTIFYING.iter().any(|name| term.is(name)));
        if let Some(term) = declared.filter(|_| !identifying.is_empty()) {
            case.faults.add(
                Code::IdentifyingAttributes,
                term.line,
                format!("[{identifying}]"),
            );
        }
    }
}

/// What a stored notice says of its attributes, as its publisher words it.
#[derive(Default)]
pub struct Wording {
    pub lists: Vec<String>,
    /// What follows each `GAR : Déclaration de conformité`.
    pub declarations: Vec<String>,
}

pub fn wording(xml: &str) -> Wording {
    let root = tree::parse(xml).ok();
    let notice = root.as_ref().and_then(Notice::read);
    let locations = notice.iter().flat_map(|notice| &notice.locations);
    let strings = locations.flat_map(|location| &location.strings);
    let lists = strings.clone().filter(|string| list(string).is_some());
    let declarations = strings
        .flat_map(|string| string.value.lines())
        .filter_map(|line| {
            let rest = marker::strip(line.trim(), "gar:declaration de conformite")?;
            Some(rest.trim().trim_start_matches(['=', ':']).trim().to_owned())
        });
    Wording {
        lists: lists
            .map(|string| string.value.to_owned())
            .unique()
            .collect(),
        declarations: declarations.filter(|it| !it.is_empty()).unique().collect(),
    }
}
