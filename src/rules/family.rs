//! The `GAR:Famille` block of a web location.

use std::collections::HashSet;

use itertools::Itertools;

use super::Case;
use super::block::{Block, Property, codes, marker, near_miss};
use super::resource::Family;
use crate::diagnostics::{Code, quoted};
use crate::scolomfr::notice::{Location, Text};
use crate::support::limits::LINKS_PER_LIST;

pub const CALLERS: &str = "gar:idressourcesappelantes";

const PROPERTIES: [&str; 5] = [
    "gar:ressourceaffichable",
    "gar:membresfamille",
    CALLERS,
    "gar:idressourcesappelees",
    "gar:attributsfamille",
];

/// A string is one if it begins with the marker, and that is not merely how a sentence starts.
pub fn block<'a>(string: &Text<'a>) -> Option<Block<'a>> {
    let rest = marker::strip(string.value, "gar:famille")?;
    let block = Block::read(string, rest);
    let starts_sentence = block
        .prose
        .first()
        .is_some_and(|text| text.line == string.line);
    (!starts_sentence || !block.properties.is_empty()).then_some(block)
}

pub fn read(case: &mut Case, location: &Location) -> Option<Family> {
    let mut blocks = location
        .strings
        .iter()
        .filter_map(|string| Some((string, block(string)?)));
    let (string, block) = blocks.next()?;
    if let Some((second, _)) = blocks.next() {
        case.faults.add(
            Code::RepeatedFamilyProperty,
            second.line,
            "le bloc GAR:Famille est donné plusieurs fois",
        );
    }
    let mut family = Family {
        block: string.value.to_owned(),
        ..Family::default()
    };
    let mut seen = HashSet::new();
    let mut attributes_line = string.line;
    for text in &block.prose {
        case.faults
            .add(Code::IgnoredFamilyLine, text.line, quoted(text.value));
    }
    for property in &block.properties {
        if PROPERTIES.contains(&&*property.name) && !seen.insert(&property.name) {
            case.faults.add(
                Code::RepeatedFamilyProperty,
                property.line,
                format!("{} est en double", quoted(property.written)),
            );
        }
        match property.name.as_str() {
            "gar:ressourceaffichable" => family.displayable = displayable(case, property),
            "gar:membresfamille" => family.members = Some(identifiers(case, property)),
            CALLERS => family.callers = identifiers(case, property),
            "gar:idressourcesappelees" => family.callees = identifiers(case, property),
            "gar:attributsfamille" => {
                family.attributes = attributes(case, property);
                attributes_line = property.line;
            }
            _ => case.faults.add(
                Code::IgnoredFamilyLine,
                property.line,
                format!("propriété {} inconnue", quoted(property.written)),
            ),
        }
    }
    if family.members.is_none()
        && family
            .attributes
            .iter()
            .any(|code| code.eq_ignore_ascii_case("IDC"))
    {
        case.faults
            .add(Code::IdcWithoutMembers, attributes_line, "");
    }
    Some(family)
}

fn displayable(case: &mut Case, property: &Property) -> bool {
    let value = property
        .word()
        .trim_end_matches(['.', ';', ' '])
        .to_lowercase();
    if !matches!(value.as_str(), "true" | "false" | "") {
        let detail = format!(
            "GAR:RessourceAffichable vaut {}, lu comme false",
            quoted(&property.value)
        );
        case.faults
            .add(Code::IgnoredFamilyLine, property.line, detail);
    }
    value == "true"
}

pub fn identifiers(case: &mut Case, property: &Property) -> Vec<String> {
    let (identifiers, remarks) = property.list();
    if let Some(remark) = remarks.first() {
        let detail = format!(
            "{} n'est pas lu comme un identifiant de {}",
            quoted(remark),
            property.written
        );
        case.faults.add(Code::NearMiss, property.line, detail);
    }
    if identifiers.len() > LINKS_PER_LIST {
        let detail = format!(
            "plus de {LINKS_PER_LIST} identifiants dans {}",
            quoted(property.written)
        );
        case.faults.add(Code::OverLimit, property.line, detail);
    }
    for identifier in &identifiers {
        case.faults
            .fit("notice_liaison_id_lie", identifier, property.line);
    }
    identifiers
}

fn attributes(case: &mut Case, property: &Property) -> Vec<String> {
    let known = &case.judge.reference.family_attributes;
    let list = codes::read(&property.value, |code| known.find(code).is_some());
    near_miss::passed_over(case, &list.passed_over, property.line);
    let codes = list.codes.into_iter().filter_map(|code| {
        let entry = known.find(code);
        if entry.is_none() {
            case.faults
                .add(Code::UnknownFamilyAttribute, property.line, quoted(code));
        }
        Some(entry?.code.clone())
    });
    codes.unique().collect()
}
