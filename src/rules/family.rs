//! The `GAR:Famille` block of a web location.

use std::collections::HashSet;

use itertools::Itertools;

use super::Case;
use super::free_text::properties::{
    CALLEES, CALLERS, DISPLAYABLE, FAMILY_ATTRIBUTES, MEMBERS, is_uri,
};
use super::free_text::{Block, Property, codes, marker, near_miss};
use super::resource::{Family, Link};
use crate::diagnostics::{Code, quoted};
use crate::scolomfr::notice::{Location, Text};
use crate::support::limits::LINKS_PER_LIST;

const PROPERTIES: [&str; 5] = [DISPLAYABLE, MEMBERS, CALLERS, CALLEES, FAMILY_ATTRIBUTES];

/// A string is a block if it begins with the marker, which is alone on its line or followed by properties.
pub fn block<'a>(string: &Text<'a>) -> Option<Block<'a>> {
    let rest = marker::strip(string.value, "gar:famille")
        .filter(|rest| !rest.starts_with(|c: char| c.is_alphanumeric() || c == '_'))?;
    let block = Block::read(string, rest);
    let first_line = rest.lines().next().unwrap_or_default();
    (!first_line.contains(char::is_alphanumeric) || !block.properties.is_empty()).then_some(block)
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
    for text in &block.other_text {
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
        near_miss::swallowed(case, property);
        match property.name.as_str() {
            DISPLAYABLE => family.displayable = displayable(case, property),
            MEMBERS => family.members = Some(identifiers(case, Link::Member, property)),
            CALLERS => family.callers = identifiers(case, Link::Caller, property),
            CALLEES => family.callees = identifiers(case, Link::Callee, property),
            FAMILY_ATTRIBUTES => {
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
    case.family_attributes.clone_from(&family.attributes);
    Some(family)
}

fn displayable(case: &mut Case, property: &Property) -> bool {
    let value = property
        .value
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

pub fn identifiers(case: &mut Case, link: Link, property: &Property) -> Vec<String> {
    case.lines.links.push((link, property.line));
    let identifiers = property.list();
    let is_ark_and_more = |id: &&String| is_uri(id) && id.contains(char::is_whitespace);
    if let Some(identifier) = identifiers.iter().find(is_ark_and_more) {
        let detail = format!(
            "{} est lu comme un seul identifiant de {}",
            quoted(identifier),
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
    near_miss::unbracketed(case, &property.value, property.line, known);
    let codes = codes::bracketed(&property.value)
        .unique()
        .filter_map(|code| {
            let entry = known.find(code);
            if entry.is_none() {
                case.faults
                    .add(Code::UnknownFamilyAttribute, property.line, quoted(code));
            }
            Some(entry?.code.clone())
        });
    codes.unique().collect()
}
