//! Attribute requests: the difference between what a notice asks for and what it has been granted.
//! The same steps serve resources and families.

use std::collections::HashSet;

use anyhow::Result;
use itertools::Itertools;

use crate::rules::Codes;
use crate::store::requests::{Change, Grant, Source, Status};
use crate::store::work::Due;
use crate::store::{Tx, split};

pub struct Wish {
    pub notice: i64,
    pub wanted: Grant,
    /// Whether it differs from what was last examined. A refused request is made again only then.
    pub changed: bool,
    /// Its family is no more, so that a pending request has no object.
    pub dissolved: bool,
}

impl Wish {
    pub fn of_resource(notice: &Due) -> Self {
        let wanted = Grant {
            attributes: split(&notice.attributes),
            members: Vec::new(),
        };
        Self {
            notice: notice.id,
            wanted,
            changed: notice.attributes_changed,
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

#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub approved: usize,
    pub pending: usize,
    /// Behind a request that is still pending.
    pub waiting: usize,
}

impl std::ops::AddAssign for Tally {
    fn add_assign(&mut self, other: Self) {
        self.approved += other.approved;
        self.pending += other.pending;
        self.waiting += other.waiting;
    }
}

impl Policy<'_> {
    fn is_for_families(&self) -> bool {
        matches!(self, Self::Families { .. })
    }

    fn change(&self, wish: &Wish, granted: &Grant) -> Change {
        let (Self::Resources { known, .. } | Self::Families { known }) = self;
        let added = minus(&wish.wanted, granted);
        let category = added
            .attributes
            .iter()
            .filter_map(|code| Some(known.find(code)?.level))
            .max();
        Change {
            notice: wish.notice,
            family: self.is_for_families(),
            added,
            removed: minus(granted, &wish.wanted),
            category,
        }
    }

    /// Only what is added counts: a removal needs nobody's consent.
    fn approves(&self, wish: &Wish, added: &Grant) -> bool {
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

fn minus(grant: &Grant, other: &Grant) -> Grant {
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
    let mut result = minus(granted, &change.removed);
    let new = minus(&change.added, &result);
    result.attributes.extend(new.attributes);
    result.members.extend(new.members);
    result
}

fn same(one: &Grant, other: &Grant) -> bool {
    minus(one, other) == Grant::default() && minus(other, one) == Grant::default()
}

/// Makes the requests that `wishes` call for, and grants those that `policy` approves.
pub fn raise(tx: &mut Tx, policy: &Policy, wishes: &[Wish]) -> Result<Tally> {
    let family = policy.is_for_families();
    let ids = wishes.iter().map(|wish| wish.notice).collect_vec();
    let grants = tx.grants(family, &ids)?;
    let open = tx
        .open_requests(family, &ids)?
        .into_iter()
        .into_group_map_by(|request| request.change.notice);
    let nothing = Grant::default();
    let (mut requests, mut approved, mut newcomers) = (Vec::new(), Vec::new(), Vec::new());
    let (mut waiting, mut not_waiting, mut lapsed) = (Vec::new(), Vec::new(), Vec::new());

    for wish in wishes {
        let is_new = !family && !grants.contains_key(&wish.notice);
        let granted = grants.get(&wish.notice).unwrap_or(&nothing);
        let open = open.get(&wish.notice).map_or(&[][..], Vec::as_slice);
        match open.iter().find(|request| request.pending) {
            Some(pending) if wish.dissolved => lapsed.push(pending.id),
            Some(pending) => {
                match (
                    same(&apply(granted, &pending.change), &wish.wanted),
                    pending.waiting,
                ) {
                    (true, true) => not_waiting.push(pending.id),
                    (false, already) if wish.changed || !already => waiting.push(pending.id),
                    _ => {}
                }
                continue;
            }
            None => {}
        }
        not_waiting.extend(open.iter().map(|request| request.id));
        let is_due = wish.changed || !open.is_empty();
        if !is_new && (!is_due || same(granted, &wish.wanted)) {
            continue;
        }
        let change = policy.change(wish, granted);
        if policy.approves(wish, &change.added) {
            approved.push((wish.notice, apply(granted, &change)));
            requests.push((change, Status::ApprovedAutomatically));
        } else {
            tracing::info!(
                "Notice {} : demande de validation d'attributs en cours ({})",
                wish.notice,
                change.added.attributes.join("|")
            );
            newcomers.extend(is_new.then_some(wish.notice));
            requests.push((change, Status::Pending));
        }
    }
    tx.answer(&lapsed, Status::Lapsed, Some("La famille n'existe plus"))?;
    tx.set_waiting(&waiting, true)?;
    tx.set_waiting(&not_waiting, false)?;
    tx.add_requests(&requests, &Source::Harvest)?;
    tx.add_statuses(&newcomers)?;
    tx.set_grants(family, &approved)?;
    Ok(Tally {
        approved: approved.len(),
        pending: requests.len() - approved.len(),
        waiting: waiting.len(),
    })
}
