//! The `GAR:Famille` block of a web location.

use std::collections::HashSet;

use itertools::Itertools;

use super::Case;
use super::block::{self, Property, begins, bracketed};
use super::resource::Family;
use crate::diagnostics::{Code, quoted};
use crate::scolomfr::notice::{Location, Text};
use crate::support::limits::LINKS_PER_LIST;

pub const CALLERS: &str = "gar:idressourcesappelantes";

pub fn blocks<'a>(location: &'a Location<'a>) -> impl Iterator<Item = &'a Text<'a>> {
    location
        .strings
        .iter()
        .filter(|string| begins(string, "gar:famille"))
}

pub fn read(case: &mut Case, location: &Location) -> Option<Family> {
    let mut blocks = blocks(location);
    let string = blocks.next()?;
    if let Some(second) = blocks.next() {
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
    // The first is the marker.
    for property in block::properties(string).iter().skip(1) {
        if !property.name.is_empty() && !seen.insert(&property.name) {
            case.faults.add(
                Code::RepeatedFamilyProperty,
                property.line,
                format!("{} est en double", quoted(&property.written)),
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
            "" => case.faults.add(
                Code::IgnoredFamilyLine,
                property.line,
                quoted(&property.value),
            ),
            _ => case.faults.add(
                Code::IgnoredFamilyLine,
                property.line,
                format!("propriété {} inconnue", quoted(&property.written)),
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
    let value = property.value.to_lowercase();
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
    let identifiers = property.list();
    if identifiers.len() > LINKS_PER_LIST {
        let detail = format!(
            "plus de {LINKS_PER_LIST} identifiants dans {}",
            quoted(&property.written)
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
    let codes = bracketed(&property.value).filter_map(|code| {
        let entry = known.find(code);
        if entry.is_none() {
            case.faults
                .add(Code::UnknownFamilyAttribute, property.line, quoted(code));
        }
        Some(entry?.code.clone())
    });
    codes.unique().collect()
}
