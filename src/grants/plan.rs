//! Attribute requests: the difference between what a notice asks for and what it has been granted.
//! The same steps serve resources and families, and read nothing but grants and earlier requests.
//! A grant counts the same whether it was approved here, imported or written by SQL.

use super::grant::{same, standing_refusal};
use super::spelling::respell;
use super::{
    Change, Demand, Grant, GrantStatus, Policy, Request, Requester, Status, Subject, minus,
};
use crate::support::{NoticeId, RequestId};

pub struct NewRequest {
    pub change: Change,
    pub status: Status,
    /// See [`Request::for_absence`].
    pub for_absence: bool,
}

/// What to write for some resources or families.
#[derive(Default)]
pub struct GrantPlan {
    pub requests: Vec<NewRequest>,
    /// The statuses that change, by notice.
    pub statuses: Vec<(NoticeId, GrantStatus)>,
    /// A request's id, its notice, and its new [`Request::withdrawn`].
    pub withdrawals: Vec<(RequestId, NoticeId, Grant)>,
    pub waiting: Vec<RequestId>,
    pub not_waiting: Vec<RequestId>,
    pub lapsed: Vec<RequestId>,
}

/// One resource or family, as its requests are decided.
struct Case<'a> {
    plan: &'a mut GrantPlan,
    policy: &'a Policy<'a>,
    notice: NoticeId,
    /// The grant as it is stored, which `held` starts from.
    stored: Grant,
    held: GrantStatus,
    is_blocked: bool,
    requests: &'a [Request],
}

impl GrantPlan {
    /// `held` is `None` before a first status. `requests` are all of its earlier ones.
    pub fn add(
        &mut self,
        policy: &Policy,
        demand: &Demand,
        held: Option<&GrantStatus>,
        requests: &[Request],
    ) {
        self.with_case(policy, demand.notice, held, requests, |case| {
            case.held.grant = respell(&case.held.grant, &demand.asked, policy);
            case.reconcile(demand)
        });
    }

    /// Takes from a family all trace of resources that are removed for good, so that a later one
    /// with the same identifier starts with nothing.
    pub fn remove_members(
        &mut self,
        policy: &Policy,
        mother: NoticeId,
        members: &Grant,
        held: Option<&GrantStatus>,
        requests: &[Request],
    ) {
        self.with_case(policy, mother, held, requests, |case| {
            case.remove(case.held.grant.within(members));
            let names_one = |request: &Request| !request.change.added.within(members).is_empty();
            if let Some(refusal) = standing_refusal(requests).filter(|it| names_one(it)) {
                case.end_refusal(refusal);
            }
            for request in requests {
                case.withdraw(request, request.lost_by_absence().within(members));
                if request.is_pending() && names_one(request) {
                    case.plan.lapsed.push(request.id);
                }
            }
        });
    }

    fn with_case(
        &mut self,
        policy: &Policy,
        notice: NoticeId,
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
            is_blocked: !is_family && is_blocked(held, requests),
            requests,
        };
        decide(&mut case);
        let after = case.held;
        if held.or(is_family.then_some(&nothing)) != Some(&after) {
            self.statuses.push((notice, after));
        }
    }
}

/// Whether someone has made a resource undistributable. Any that is not distributable counts, unless it
/// is new or has only ever waited for its first approval.
fn is_blocked(held: Option<&GrantStatus>, requests: &[Request]) -> bool {
    let mut of_list = requests.iter().filter(|it| !it.from_portal).peekable();
    let is_new = held.is_none() && of_list.peek().is_none();
    let has_only_waited = held.is_none_or(|held| held.grant.is_empty())
        && of_list.peek().is_some()
        && of_list.all(|it| matches!(it.status, Status::Pending | Status::Refused));
    !(held.is_some_and(|held| held.distributable) || is_new || has_only_waited)
}

impl Case<'_> {
    fn reconcile(&mut self, demand: &Demand) {
        let mut asked = demand.asked.clone();
        let mut pending = self.requests.iter().find(|request| request.is_pending());
        let lapses = match demand.by {
            Requester::AbsentMother | Requester::FormerMother => true,
            Requester::Rtc => {
                asked = minus(&asked, &self.policy.above_basic(&asked));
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
                removal.for_absence = true;
            }
        } else {
            self.end_absences(&asked);
            match (pending, standing_refusal(self.requests)) {
                (Some(pending), _) => return self.wait_behind(pending, &asked),
                (None, Some(refusal)) if self.was_made_for(refusal, &asked) => {
                    self.remove_without_approval(&asked)
                }
                (None, Some(refusal)) => {
                    self.end_refusal(refusal);
                    self.ask(&asked);
                }
                (None, None) => self.ask(&asked),
            }
        }
        let flagged = self.requests.iter().filter(|request| request.waiting);
        self.plan
            .not_waiting
            .extend(flagged.map(|request| request.id));
    }

    /// A mother who is back gets what she held and still asks for.
    fn end_absences(&mut self, asked: &Grant) {
        for request in self.requests {
            let lost = request.lost_by_absence();
            let restored = minus(&lost.within(asked), &self.held.grant);
            self.withdraw(request, lost);
            if !restored.is_empty() {
                self.approve(restored, Grant::default());
            }
        }
    }

    /// Whether `request` was made for the list `asked`, and would still grant just that. It holds
    /// only a difference, so the grant that it started from is found by undoing what came after it.
    fn was_made_for(&self, request: &Request, asked: &Grant) -> bool {
        let read = |grant: &Grant| respell(grant, asked, self.policy);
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
            .all(|grant| same(&shift(grant, removed, added), asked))
    }

    /// The end is stored, so that a return to the refused list is a new request.
    fn end_refusal(&mut self, refusal: &Request) {
        self.withdraw(refusal, refusal.change.added.plus(&refusal.change.removed));
    }

    fn wait_behind(&mut self, pending: &Request, asked: &Grant) {
        self.remove_without_approval(asked);
        match (self.was_made_for(pending, asked), pending.waiting) {
            (true, true) => self.plan.not_waiting.push(pending.id),
            (false, false) => self.plan.waiting.push(pending.id),
            _ => {}
        }
    }

    /// Removes at once what is no longer asked for, while an addition waits or stays refused. A
    /// family does so, since a refusal must not keep IDC for a former member. A served resource
    /// keeps its list until the decision.
    fn remove_without_approval(&mut self, asked: &Grant) {
        if self.policy.subject() == Subject::Family || !self.held.distributable {
            self.remove(minus(&self.held.grant, asked));
        }
    }

    fn ask(&mut self, asked: &Grant) {
        let GrantStatus {
            grant,
            distributable,
            ..
        } = &self.held;
        // Whatever its row says, nothing is granted to a resource that is not distributable.
        let added = if *distributable {
            minus(asked, grant)
        } else {
            asked.clone()
        };
        let removed = minus(grant, asked);
        if *distributable && added.is_empty() && removed.is_empty() {
            return;
        }
        if !self.is_blocked && self.policy.approves(asked, &added) {
            self.approve(added, removed);
        } else {
            self.remove_without_approval(asked);
            let removed = minus(&self.held.grant, asked);
            self.record(added, removed, Status::Pending);
        }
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
            for_absence: false,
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
