//! Attribute requests: the difference between what a notice asks for and what it has been granted.
//! The same steps serve resources and families, and read nothing but grants and earlier requests.

use super::grant::{same, standing_refusal};
use super::spelling::respelt;
use super::{
    Change, Demand, Grant, GrantStatus, Policy, Request, Requester, Status, Subject, minus,
};

/// A new request.
pub struct NewRequest {
    pub change: Change,
    pub status: Status,
    /// See [`Request::suspends`].
    pub suspends: bool,
}

/// What to write for some wishes.
#[derive(Default)]
pub struct Plan {
    pub requests: Vec<NewRequest>,
    /// Those that change.
    pub statuses: Vec<(i64, GrantStatus)>,
    /// Requests, each with its notice and all that is now withdrawn of it.
    pub withdrawals: Vec<(i64, i64, Grant)>,
    pub waiting: Vec<i64>,
    pub not_waiting: Vec<i64>,
    pub lapsed: Vec<i64>,
}

/// One resource or family, as its requests are decided.
struct Case<'a> {
    plan: &'a mut Plan,
    policy: &'a Policy<'a>,
    notice: i64,
    /// The grant as it is stored, which `held` starts from.
    stored: Grant,
    held: GrantStatus,
    requests: &'a [Request],
}

impl Plan {
    /// `held` is `None` before a first status. `requests` are all of its earlier ones.
    pub fn add(
        &mut self,
        policy: &Policy,
        demand: &Demand,
        held: Option<&GrantStatus>,
        requests: &[Request],
    ) {
        self.open(policy, demand.notice, held, requests, |case| {
            case.held.grant = respelt(&case.held.grant, &demand.wanted, policy);
            case.reconcile(demand)
        });
    }

    /// Takes from a family all trace of resources that are removed for good, so that a later one
    /// with the same identifier starts with nothing.
    pub fn forget(
        &mut self,
        policy: &Policy,
        mother: i64,
        members: &Grant,
        held: Option<&GrantStatus>,
        requests: &[Request],
    ) {
        self.open(policy, mother, held, requests, |case| {
            case.remove(case.held.grant.within(members));
            let names_one = |request: &Request| !request.change.added.within(members).is_empty();
            if let Some(refusal) = standing_refusal(requests).filter(|it| names_one(it)) {
                case.end(refusal);
            }
            for request in requests {
                case.withdraw(request, request.suspended().within(members));
                if request.is_pending() && names_one(request) {
                    case.plan.lapsed.push(request.id);
                }
            }
        });
    }

    fn open(
        &mut self,
        policy: &Policy,
        notice: i64,
        held: Option<&GrantStatus>,
        requests: &[Request],
        decide: impl FnOnce(&mut Case),
    ) {
        let is_family = policy.subject() == Subject::Family;
        let nothing = GrantStatus {
            distributable: is_family,
            ..GrantStatus::default()
        };
        let mut case = Case {
            plan: self,
            policy,
            notice,
            stored: held.unwrap_or(&nothing).grant.clone(),
            held: held.unwrap_or(&nothing).clone(),
            requests,
        };
        decide(&mut case);
        let after = case.held;
        if held.or(is_family.then_some(&nothing)) != Some(&after) {
            self.statuses.push((notice, after));
        }
    }
}

impl Case<'_> {
    fn reconcile(&mut self, demand: &Demand) {
        let mut wanted = demand.wanted.clone();
        let mut pending = self.requests.iter().find(|request| request.is_pending());
        let lapses = match demand.by {
            Requester::AbsentMother | Requester::FormerMother => true,
            Requester::Rtc => {
                wanted = minus(&wanted, &self.policy.above_basic(&wanted));
                let extra = Grant::of_attributes(std::mem::take(&mut self.held.extra));
                self.remove(self.policy.above_basic(&self.held.grant).plus(&extra));
                pending.is_some_and(|request| {
                    !self.policy.above_basic(&request.change.added).is_empty()
                })
            }
            Requester::Resource | Requester::Mother => false,
        };
        self.plan
            .lapsed
            .extend(pending.take_if(|_| lapses).map(|request| request.id));
        if demand.by == Requester::AbsentMother {
            if let Some(removal) = self.remove(self.held.grant.clone()) {
                removal.suspends = true;
            }
        } else {
            self.end_suspensions(&wanted);
            match (pending, standing_refusal(self.requests)) {
                (Some(pending), _) => return self.wait_behind(pending, &wanted),
                (None, Some(refusal)) if self.is_for(refusal, &wanted) => self.shed(&wanted),
                (None, Some(refusal)) => {
                    self.end(refusal);
                    self.ask(&wanted);
                }
                (None, None) => self.ask(&wanted),
            }
        }
        let flagged = self.requests.iter().filter(|request| request.waiting);
        self.plan
            .not_waiting
            .extend(flagged.map(|request| request.id));
    }

    /// A mother who is back gets what she held and still asks for.
    fn end_suspensions(&mut self, wanted: &Grant) {
        for request in self.requests {
            let suspended = request.suspended();
            let restored = minus(&suspended.within(wanted), &self.held.grant);
            self.withdraw(request, suspended);
            if !restored.is_empty() {
                self.approve(restored, Grant::default());
            }
        }
    }

    /// Whether `request` was made for the list `wanted`, and would still grant just that. It holds
    /// only a difference, so the grant that it started from is found by undoing what came after it.
    fn is_for(&self, request: &Request, wanted: &Grant) -> bool {
        let read = |grant: &Grant| respelt(grant, wanted, self.policy);
        let shift = |grant: &Grant, out, into| minus(grant, &read(out)).plus(&read(into));
        let later = self
            .requests
            .iter()
            .rev()
            .take_while(|it| it.id != request.id);
        let start = later
            .filter(|it| it.status == Status::ApprovedAutomatically && !it.from_portal)
            .fold(read(&self.stored), |grant, it| {
                shift(&grant, &it.change.added, &it.change.removed)
            });
        let Change { added, removed, .. } = &request.change;
        [&start, &self.held.grant]
            .iter()
            .all(|grant| same(&shift(grant, removed, added), wanted))
    }

    /// The end is stored, so that a return to the refused list is a new request.
    fn end(&mut self, refusal: &Request) {
        self.withdraw(refusal, refusal.change.added.plus(&refusal.change.removed));
    }

    fn wait_behind(&mut self, pending: &Request, wanted: &Grant) {
        self.shed(wanted);
        match (self.is_for(pending, wanted), pending.waiting) {
            (true, true) => self.plan.not_waiting.push(pending.id),
            (false, false) => self.plan.waiting.push(pending.id),
            _ => {}
        }
    }

    /// A resource that is served keeps its list until a decision. What leaves a family does so at
    /// once: a refusal must not keep IDC for a former member. Nor does a list wait that was filled in
    /// by hand, and that no request ever gave.
    fn shed(&mut self, wanted: &Grant) {
        if self.policy.subject() == Subject::Family || !self.held.distributable || !self.was_given()
        {
            self.remove(minus(&self.held.grant, wanted));
        }
    }

    fn ask(&mut self, wanted: &Grant) {
        let GrantStatus {
            grant,
            distributable,
            ..
        } = &self.held;
        // Whatever its row says, nothing is granted to a resource that is not distributable.
        let added = if *distributable {
            minus(wanted, grant)
        } else {
            wanted.clone()
        };
        let removed = minus(grant, wanted);
        if *distributable && added.is_empty() && removed.is_empty() {
            return;
        }
        if !self.is_barred() && self.policy.approves(wanted, &added) {
            self.approve(added, removed);
        } else {
            self.shed(wanted);
            let removed = minus(&self.held.grant, wanted);
            self.record(added, removed, Status::Pending);
        }
    }

    /// It was granted its attributes, and someone has since made it undistributable.
    fn is_barred(&self) -> bool {
        !self.held.distributable && self.was_given()
    }

    fn was_given(&self) -> bool {
        let gave = |request: &Request| {
            matches!(
                request.status,
                Status::Approved | Status::ApprovedAutomatically
            ) && !request.from_portal
                && !request.change.added.is_empty()
        };
        self.requests.iter().any(gave)
    }

    fn approve(&mut self, added: Grant, removed: Grant) {
        self.held.grant = minus(&self.held.grant, &removed).plus(&added);
        self.held.distributable = true;
        self.record(added, removed, Status::ApprovedAutomatically);
    }

    fn remove(&mut self, removed: Grant) -> Option<&mut NewRequest> {
        if removed.is_empty() {
            return None;
        }
        self.held.grant = minus(&self.held.grant, &removed);
        self.record(Grant::default(), removed, Status::ApprovedAutomatically);
        self.plan.requests.last_mut()
    }

    fn record(&mut self, added: Grant, removed: Grant, status: Status) {
        let change = Change {
            notice: self.notice,
            subject: self.policy.subject(),
            category: self.policy.category(&added),
            added,
            removed,
        };
        self.plan.requests.push(NewRequest {
            change,
            status,
            suspends: false,
        });
    }

    fn withdraw(&mut self, request: &Request, part: Grant) {
        if !part.is_empty() {
            self.plan
                .withdrawals
                .push((request.id, self.notice, request.withdrawn.plus(&part)));
        }
    }
}
