//! A grant that someone filled in by hand: another case or separator is still the same grant.

use std::collections::HashSet;

use itertools::Itertools;

use super::{Grant, Policy};

/// `held` with each item once, and spelt as in `asked` or else as in the reference table.
pub fn respell(held: &Grant, asked: &Grant, policy: &Policy) -> Grant {
    let attribute = |code: &str| {
        let spelling = asked
            .attributes
            .iter()
            .find(|it| it.eq_ignore_ascii_case(code));
        spelling
            .cloned()
            .or_else(|| policy.spelling(code).map(str::to_owned))
    };
    // Identifiers compare exactly, so only what lies between them is forgiven.
    let members: HashSet<&str> = asked.members.iter().map(String::as_str).collect();
    let member = |identifier: &str| members.contains(identifier).then(|| identifier.to_owned());
    Grant {
        attributes: items(&held.attributes, attribute),
        members: items(&held.members, member),
    }
}

/// An item that is not `known` is taken for a list if one of its parts is.
fn items(items: &[String], known: impl Fn(&str) -> Option<String>) -> Vec<String> {
    let read = |item: &String| {
        if let Some(whole) = known(item) {
            return vec![whole];
        }
        let parts = item
            .split(|c: char| c.is_whitespace() || "|,;[]\"'".contains(c))
            .filter(|part| !part.is_empty());
        if parts.clone().all(|part| known(part).is_none()) {
            return vec![item.clone()];
        }
        parts
            .map(|part| known(part).unwrap_or_else(|| part.to_owned()))
            .collect()
    };
    items.iter().flat_map(read).unique().collect()
}
