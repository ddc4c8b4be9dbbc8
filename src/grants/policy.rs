//! What a notice wishes for, and which wishes need no administrator.

use super::{Change, Grant, Subject, minus};
use crate::rules::Codes;

pub struct Wish {
    pub notice: i64,
    pub wanted: Grant,
    /// Whether it differs from what was last examined. A refused request is made again only then.
    pub changed: bool,
    /// Its family is no more, so that a pending request has no object.
    pub dissolved: bool,
}

#[derive(PartialEq)]
pub enum Novelty {
    Same,
    Changed,
}

impl Wish {
    pub fn of_resource(notice: i64, attributes: Vec<String>, novelty: Novelty) -> Self {
        let wanted = Grant {
            attributes,
            members: Vec::new(),
        };
        Self {
            notice,
            wanted,
            changed: novelty == Novelty::Changed,
            dissolved: false,
        }
    }
}

/// What is approved without the administrator.
pub enum Policy<'a> {
    Resources {
        known: &'a Codes,
        automatic: &'a [i64],
    },
    Families {
        known: &'a Codes,
    },
}

impl Policy<'_> {
    pub fn subject(&self) -> Subject {
        if self.is_for_families() {
            Subject::Family
        } else {
            Subject::Resource
        }
    }

    pub(super) fn is_for_families(&self) -> bool {
        matches!(self, Self::Families { .. })
    }

    pub(super) fn change(&self, wish: &Wish, granted: &Grant) -> Change {
        let (Self::Resources { known, .. } | Self::Families { known }) = self;
        let added = minus(&wish.wanted, granted);
        let category = added
            .attributes
            .iter()
            .filter_map(|code| Some(known.find(code)?.level))
            .max();
        Change {
            notice: wish.notice,
            subject: self.subject(),
            added,
            removed: minus(granted, &wish.wanted),
            category,
        }
    }

    /// Only what is added counts: a removal needs nobody's consent.
    pub(super) fn approves(&self, wish: &Wish, added: &Grant) -> bool {
        match self {
            Self::Resources { known, automatic } => added.attributes.iter().all(|code| {
                known
                    .find(code)
                    .is_some_and(|entry| automatic.contains(&entry.level))
            }),
            // A new member of a family that has IDC is a new recipient of it.
            Self::Families { .. } => {
                let released = if added.members.is_empty() {
                    &added.attributes
                } else {
                    &wish.wanted.attributes
                };
                released.iter().all(|code| code.eq_ignore_ascii_case("LRA"))
            }
        }
    }
}
