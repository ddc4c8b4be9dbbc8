//! The differences that garharvest makes on purpose. Each is a row of `docs/departures.md`, and is
//! recognised by its two values: any other difference in the same column stays unexplained.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::Accepted;
use crate::rules::resource::RTC_CATEGORY;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Departure {
    pub subject: String,
    pub reason: String,
}

pub fn explain(column: &str, stored: &str, expected: &str, notice: &Accepted) -> Option<Departure> {
    let (subject, reason) = match column {
        "noticevcard_id_contact" if lacks_only_zeros(stored, expected) => {
            ("Short ISNI", "One contact must have one spelling")
        }
        "noticevcard_courriel_contact" if is_among_several(stored, expected) => (
            "Several addresses",
            "Everyone whom the vCard names is told of its faults",
        ),
        "notice_oidc_client_id"
            if stored.to_lowercase() == expected && notice.xml.contains(stored) =>
        {
            (
                "Client id in capitals",
                "CAS compares client ids exactly, so each has one spelling",
            )
        }
        "notice_attributs_dcp" if is_whole_category(stored, expected, notice) => {
            ("RTC attributes", "Nothing is released unasked")
        }
        _ => return None,
    };
    Some(Departure {
        subject: subject.into(),
        reason: reason.into(),
    })
}

/// The two contacts differ by the zeros before the ISNI, and by nothing else.
fn lacks_only_zeros(stored: &str, expected: &str) -> bool {
    let parts = stored.split_once('_').filter(|(_, isni)| !isni.is_empty());
    parts.is_some_and(|(siren, isni)| format!("{siren}_{isni:0>16}") == expected)
}

/// The vCard has several addresses, and `stored` has some of them and no other.
fn is_among_several(stored: &str, expected: &str) -> bool {
    let all = BTreeSet::from_iter(expected.split(','));
    let some = stored.split(|c: char| c.is_whitespace() || ",;".contains(c));
    let some = BTreeSet::from_iter(some.filter(|address| !address.is_empty()));
    all.len() > 1 && !some.is_empty() && some.is_subset(&all)
}

/// An RTC is stored with every attribute of its category, and asks for fewer.
fn is_whole_category(stored: &str, expected: &str, notice: &Accepted) -> bool {
    let known = notice.judge.reference.attributes.iter();
    let category = known.filter(|entry| entry.level == RTC_CATEGORY);
    let category = BTreeSet::from_iter(category.map(|entry| &*entry.code));
    let [stored, expected] = [stored, expected].map(|list| BTreeSet::from_iter(list.split('|')));
    notice.resource.access.is_rtc() && stored == category && expected != category
}
