//! The location of a common technical resource (RTC).

use itertools::Itertools;

use super::attributes::{self, Asked};
use super::claims::Claim;
use super::free_text::properties::CALLERS;
use super::free_text::{Block, near_miss};
use super::resource::{Access, AccessKind, Link, RTC_CATEGORY};
use super::title::Title;
use super::{Case, family};
use crate::diagnostics::{Code, Diagnostic, quoted};
use crate::scolomfr::notice::Location;

pub fn read(case: &mut Case, location: &Location, title: Option<&Title>) -> Option<Access> {
    if let Some(title) = title {
        title.check_rtc(case);
    }
    if let Some(block) = location
        .strings
        .iter()
        .find(|string| family::block(string).is_some())
    {
        case.faults.add(Code::RtcInFamily, block.line, "");
    }
    let identifier = case
        .claims
        .iter()
        .find(|(claim, _)| matches!(claim, Claim::Identifier(_)));
    let membership = identifier.map(|(claim, _)| Claim::Membership(claim.value().to_owned()));
    case.claims
        .extend(membership.map(|claim| (claim, location.line)));
    let callers = callers(case, location);
    let Some(mut asked) = attributes::read(case, location) else {
        case.faults.add(Code::NoRtcAttributes, location.line, "");
        return None;
    };
    note_differences(case, &asked);
    asked.attributes.retain(|entry| entry.level == RTC_CATEGORY);
    case.attributes = asked.codes();
    Some(Access {
        kind: AccessKind::Rtc { callers },
        personal_data_type: location.personal_data?.uri.to_owned(),
        attributes: asked.codes(),
        category: RTC_CATEGORY,
    })
}

fn callers(case: &mut Case, location: &Location) -> Vec<String> {
    let mut all = Block::default();
    for string in &location.strings {
        let block = Block::read(string, string.value);
        all.properties.extend(block.properties);
        if attributes::list(string).is_none() && family::block(string).is_none() {
            all.other_text.extend(block.other_text);
        }
    }
    let (lists, others): (Vec<_>, Vec<_>) = all
        .properties
        .iter()
        .partition(|property| property.is(CALLERS));
    if !lists.is_empty() {
        for text in &all.other_text {
            near_miss::look_in(case, text, &case.judge.reference.attributes);
        }
        for property in others {
            case.faults.add(
                Code::NearMiss,
                property.line,
                format!("{} ne sert pas dans une RTC", quoted(property.written)),
            );
        }
    }
    if let Some(second) = lists.get(1) {
        case.faults
            .add(Code::SeveralRtcCallerLists, second.line, "");
    }
    let callers = lists
        .iter()
        .flat_map(|list| family::identifiers(case, Link::Rtc, list))
        .collect_vec();
    if callers.is_empty() {
        case.faults.add(
            Code::NoRtcCallers,
            lists.first().map_or(location.line, |list| list.line),
            "",
        );
    }
    callers
}

/// Rules 46a and 46b.
fn note_differences(case: &mut Case, asked: &Asked) {
    let all = case.judge.reference.attributes.iter();
    let lacking = all
        .filter(|entry| entry.level == RTC_CATEGORY && !asked.has(&entry.code))
        .collect_vec();
    let extra = asked
        .attributes
        .iter()
        .copied()
        .filter(|entry| entry.level != RTC_CATEGORY)
        .collect_vec();
    for (code, entries) in [
        (Code::RtcLacksAttributes, lacking),
        (Code::RtcExtraAttributes, extra),
    ] {
        if !entries.is_empty() {
            let list = format!("[{}]", entries.iter().map(|entry| &entry.code).join(", "));
            let ending = format!(" pour la notice {}", case.name);
            case.faults
                .push(Diagnostic::filled(code, &[&list, &ending]).at(asked.line));
        }
    }
}
