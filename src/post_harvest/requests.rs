//! Attribute requests: the difference between what a notice asks for and what it has been granted.
//! The same steps serve resources and families.

use std::collections::HashSet;

use anyhow::Result;
use itertools::Itertools;

use crate::rules::Codes;
use crate::store::requests::{Change, Grant, Request, Source, Status};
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
    let mut result = minus(granted, &change.removed);
    let new = minus(&change.added, &result);
    result.attributes.extend(new.attributes);
    result.members.extend(new.members);
    result
}

fn same(one: &Grant, other: &Grant) -> bool {
    minus(one, other).is_empty() && minus(other, one).is_empty()
}

/// What to write for a page of wishes.
#[derive(Default)]
struct Plan {
    requests: Vec<(Change, Status)>,
    grants: Vec<(i64, Grant)>,
    /// Resources that get a status with nothing granted.
    newcomers: Vec<i64>,
    waiting: Vec<i64>,
    not_waiting: Vec<i64>,
    lapsed: Vec<i64>,
}

impl Plan {
    /// `granted` is `None` before a first status. `open` are the requests pending or with another
    /// waiting behind them.
    fn add(&mut self, policy: &Policy, wish: &Wish, granted: Option<&Grant>, open: &[Request]) {
        let is_new = granted.is_none() && !policy.is_for_families();
        let mut granted = granted.cloned().unwrap_or_default();
        let pending = open.iter().find(|request| request.pending);
        let mut change = policy.change(wish, &granted);
        let is_due = is_new || wish.changed || !open.is_empty();
        let goes_through = pending.is_none() && is_due && policy.approves(wish, &change.added);

        // What leaves a family does so at once: a refusal must not keep IDC for a former member.
        if policy.is_for_families() && !goes_through && !change.removed.is_empty() {
            let removed = std::mem::take(&mut change.removed);
            granted = self.approve(
                Change {
                    added: Grant::default(),
                    removed,
                    category: None,
                    ..change
                },
                &granted,
            );
        }
        match pending {
            Some(pending) if wish.dissolved => self.lapsed.push(pending.id),
            Some(pending) => match (
                same(&apply(&granted, &pending.change), &wish.wanted),
                pending.waiting,
            ) {
                (true, true) => self.not_waiting.push(pending.id),
                (false, already) if wish.changed || !already => self.waiting.push(pending.id),
                _ => {}
            },
            None if !is_due || (!is_new && same(&granted, &wish.wanted)) => {}
            None if goes_through => drop(self.approve(change, &granted)),
            None => {
                let asked = change.added.attributes.join("|");
                tracing::info!(
                    "Notice {} : demande de validation d'attributs en cours ({asked})",
                    wish.notice
                );
                self.newcomers.extend(is_new.then_some(wish.notice));
                self.requests.push((change, Status::Pending));
            }
        }
        if pending.is_none() || wish.dissolved {
            self.not_waiting
                .extend(open.iter().map(|request| request.id));
        }
    }

    fn approve(&mut self, change: Change, granted: &Grant) -> Grant {
        let granted = apply(granted, &change);
        self.grants.push((change.notice, granted.clone()));
        self.requests.push((change, Status::ApprovedAutomatically));
        granted
    }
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
    let mut plan = Plan::default();
    for wish in wishes {
        plan.add(
            policy,
            wish,
            grants.get(&wish.notice),
            open.get(&wish.notice).map_or(&[], Vec::as_slice),
        );
    }
    let Plan {
        requests,
        grants: approved,
        newcomers,
        waiting,
        not_waiting,
        lapsed,
    } = plan;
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
