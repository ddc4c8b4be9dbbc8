//! Grants, and the requests that change them.

use std::collections::HashSet;

use chrono::NaiveDateTime;

use crate::support::{NoticeId, RequestId, word_enum};

/// Attribute codes and, for a family, the identifiers of its members.
#[derive(Clone, Default, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Grant {
    pub attributes: Vec<String>,
    pub members: Vec<String>,
}

/// What a resource or a family has.
#[derive(Clone, Default, Debug, PartialEq)]
pub struct GrantStatus {
    pub grant: Grant,
    /// A family is distributable unless its mother is away, which masks its grant.
    pub distributable: bool,
    /// The attributes that only the administrator can give.
    pub extra: Vec<String>,
}

impl GrantStatus {
    /// A family's status once its mother is there, and asks for `asked`. If she has been away, what
    /// was approved holds again, as far as she still asks for it.
    pub fn unmasked(&self, asked: &Grant) -> Self {
        let mut status = self.clone();
        if !std::mem::replace(&mut status.distributable, true) {
            status.grant = self.grant.within(asked);
        }
        status
    }
}

/// As `IDC ark:/99999/a`.
impl std::fmt::Display for Grant {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&itertools::join(
            self.attributes.iter().chain(&self.members),
            " ",
        ))
    }
}

impl Grant {
    pub fn of_attributes(attributes: Vec<String>) -> Self {
        Self {
            attributes,
            members: Vec::new(),
        }
    }

    pub fn plus(&self, other: &Self) -> Self {
        let new = minus(other, self);
        Self {
            attributes: [&self.attributes[..], &new.attributes].concat(),
            members: [&self.members[..], &new.members].concat(),
        }
    }

    pub fn within(&self, other: &Self) -> Self {
        minus(self, &minus(self, other))
    }

    pub fn is_empty(&self) -> bool {
        self.attributes.is_empty() && self.members.is_empty()
    }
}

word_enum! {
    /// Whose attributes they are. A family is known by its mother.
    pub enum Subject {
        Resource = "resource",
        Family = "family",
    }
}

word_enum! {
    pub enum Status {
        Pending = "EN_COURS",
        Approved = "VALIDE",
        ApprovedAutomatically = "VALIDE_AUTOMATIQUEMENT",
        Refused = "REFUSE",
        /// Closed undecided, because it has lost its object.
        Lapsed = "PRIS_EN_COMPTE",
    }
}

word_enum! {
    pub enum RequestType {
        Addition = "AJOUT",
        Removal = "SUPPRESSION",
        Both = "MODIFICATION",
    }
}

#[derive(Clone)]
pub struct Change {
    pub notice: NoticeId,
    pub subject: Subject,
    pub added: Grant,
    pub removed: Grant,
    /// The highest category among the added attributes.
    pub category: Option<i64>,
}

/// As `+NOM +PRE -DIV`.
impl std::fmt::Display for Change {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let signed = [('+', &self.added), ('-', &self.removed)].into_iter();
        let items = signed.flat_map(|(sign, grant)| {
            grant
                .attributes
                .iter()
                .chain(&grant.members)
                .map(move |item| format!("{sign}{item}"))
        });
        f.write_str(&itertools::join(items, " "))
    }
}

impl Change {
    pub fn kind(&self) -> RequestType {
        match (self.added.is_empty(), self.removed.is_empty()) {
            (_, true) => RequestType::Addition,
            (true, false) => RequestType::Removal,
            (false, false) => RequestType::Both,
        }
    }
}

pub struct Request {
    pub id: RequestId,
    pub change: Change,
    pub status: Status,
    /// The notice has asked for something else since.
    pub waiting: bool,
    pub asked_at: NaiveDateTime,
    /// The administrator made it: a grant of extra attributes, or a revocation.
    pub from_portal: bool,
    /// The whole list that it was made for. Another program's request has none until a batch sees it.
    pub list: Option<Grant>,
    /// It was refused, and the notice has asked for another list since.
    pub has_ended: bool,
}

impl Request {
    pub fn is_pending(&self) -> bool {
        self.status == Status::Pending
    }
}

/// The refusal that has not ended, among the requests of one resource or family, oldest first.
pub fn standing_refusal(requests: &[Request]) -> Option<&Request> {
    requests
        .iter()
        .rfind(|request| !request.from_portal && request.status != Status::ApprovedAutomatically)
        .filter(|request| request.status == Status::Refused && !request.has_ended)
}

/// The attributes that the administrator has ever taken back. None is approved automatically again.
pub fn revoked(requests: &[Request]) -> Grant {
    let by_hand = requests.iter().filter(|request| request.from_portal);
    by_hand.fold(Grant::default(), |all, it| all.plus(&it.change.removed))
}

pub fn minus(grant: &Grant, other: &Grant) -> Grant {
    let without = |items: &[String], others: &[String]| {
        let others: HashSet<&String> = others.iter().collect();
        items
            .iter()
            .filter(|item| !others.contains(item))
            .cloned()
            .collect()
    };
    Grant {
        attributes: without(&grant.attributes, &other.attributes),
        members: without(&grant.members, &other.members),
    }
}

/// What is granted once `change` is approved.
pub fn apply(granted: &Grant, change: &Change) -> Grant {
    minus(granted, &change.removed).plus(&change.added)
}

pub fn same(one: &Grant, other: &Grant) -> bool {
    minus(one, other).is_empty() && minus(other, one).is_empty()
}
