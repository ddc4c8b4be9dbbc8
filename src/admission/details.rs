//! The values of a history's event, for programs. They are stored as JSON, so no name here may change.

use serde::{Deserialize, Serialize};

use super::event_kind::EventKind;
use crate::grants::{Change, Grant, Subject};

pub(super) const FOR_FAMILY: &str = "for its family: ";
pub(super) const AUTOMATICALLY: &str = "automatically";

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Detail {
    Decision(Decision),
    /// The codes that a resource receives: for itself, or through its families.
    Received {
        old: Vec<String>,
        new: Vec<String>,
    },
    /// Each is a `SIREN_ISNI`, and `name` is the former one's.
    Publisher {
        former: String,
        name: Option<String>,
        new: String,
    },
    /// What it received until then.
    Removed {
        own: Vec<String>,
        family: Vec<String>,
        publisher_name: Option<String>,
    },
}

/// A request, its answer, or an import.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Decision {
    pub family: bool,
    pub added: Grant,
    pub removed: Grant,
    pub automatic: bool,
    /// It only records that a mother has gone or, in what releases wrote, that she is back.
    pub masks: bool,
}

impl Decision {
    pub(super) fn of(change: &Change, automatic: bool) -> Detail {
        Detail::Decision(Self {
            family: change.subject == Subject::Family,
            added: change.added.clone(),
            removed: change.removed.clone(),
            automatic,
            masks: false,
        })
    }

    /// Reads `for its family: +IDC +ark:/99999/a b -LRA (remark)`. An identifier may hold spaces.
    fn from_text(text: &str, has_author: bool) -> Self {
        let of_family = text.strip_prefix(FOR_FAMILY);
        let text = of_family.unwrap_or(text);
        let (items, remark) =
            (text.strip_suffix(')').and_then(|it| it.split_once(" ("))).unwrap_or((text, ""));
        let mut signed: Vec<String> = Vec::new();
        for word in items.split(' ') {
            match signed.last_mut() {
                Some(item) if word.len() < 2 || !word.starts_with(['+', '-']) => {
                    item.extend([" ", word])
                }
                _ => signed.push(word.into()),
            }
        }
        let part = |sign: char| {
            let items = signed
                .iter()
                .filter_map(|item| Some(item.strip_prefix(sign)?.to_owned()));
            let is_code =
                |item: &String| of_family.is_none() || ["IDC", "LRA"].contains(&item.as_str());
            let (attributes, members) = items.partition(is_code);
            Grant {
                attributes,
                members,
            }
        };
        let (added, automatic) = (part('+'), remark == AUTOMATICALLY && !has_author);
        Self {
            family: of_family.is_some(),
            // Only a mother's return ever gave IDC without the administrator.
            masks: automatic && added.attributes.iter().any(|code| code == "IDC"),
            added,
            removed: part('-'),
            automatic,
        }
    }
}

impl Detail {
    /// The one reader of the events that versions 2 to 5 stored as text alone.
    pub fn from_text(kind: EventKind, old: &str, new: &str, has_author: bool) -> Option<Self> {
        use EventKind::*;
        let codes = |text: &str| text.split_whitespace().map(Into::into).collect();
        Some(match kind {
            Requested | Approved | Refused | Lapsed | Imported => {
                Self::Decision(Decision::from_text(new, has_author))
            }
            Granted | FamilyGranted => Self::Received {
                old: codes(old),
                new: codes(new),
            },
            Publisher => Self::Publisher {
                former: old.into(),
                name: None,
                new: new.into(),
            },
            _ => return None,
        })
    }
}
