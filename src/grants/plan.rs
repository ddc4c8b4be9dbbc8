//! Attribute requests: the difference between what a notice asks for and what it has been granted.
//! The same steps serve resources and families.

use super::grant::same;
use super::{Change, Grant, Policy, Request, Status, Wish, apply};

/// What to write for a page of wishes.
#[derive(Default)]
pub struct Plan {
    pub requests: Vec<(Change, Status)>,
    pub grants: Vec<(i64, Grant)>,
    /// Resources that get a status with nothing granted.
    pub newcomers: Vec<i64>,
    pub waiting: Vec<i64>,
    pub not_waiting: Vec<i64>,
    pub lapsed: Vec<i64>,
}

impl Plan {
    /// `granted` is `None` before a first status. `open` are the requests pending or with another
    /// waiting behind them.
    pub fn add(&mut self, policy: &Policy, wish: &Wish, granted: Option<&Grant>, open: &[Request]) {
        let is_new = granted.is_none() && !policy.is_for_families();
        let mut granted = granted.cloned().unwrap_or_default();
        let pending = open.iter().find(|request| request.is_pending());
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
