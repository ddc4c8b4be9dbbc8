//! Attribute requests: the difference between what a notice asks for and what it has been granted.
//! The same steps serve resources and families, and read nothing but grants and earlier requests.
//! A grant counts the same whether it was approved here, imported or written by SQL.

use super::grant::{apply, revoked, same, standing_refusal};
use super::spelling::respell;
use super::{
    Change, Demand, Grant, GrantStatus, Policy, Request, Requester, Status, Subject, minus,
};
use crate::support::{NoticeId, RequestId};

pub struct NewRequest {
    pub change: Change,
    pub status: Status,
    /// The whole list that it is made for, if it is pending or refused.
    pub list: Option<Grant>,
    /// It stands for a mother's absence, which only masks what it removes.
    pub for_absence: bool,
}

impl NewRequest {
    pub fn new(change: Change, status: Status) -> Self {
        Self {
            change,
            status,
            list: None,
            for_absence: false,
        }
    }
}

/// A request's [`Request::list`] and [`Request::has_ended`].
pub struct Note {
    pub request: RequestId,
    pub notice: NoticeId,
    pub list: Grant,
    pub has_ended: bool,
}

/// What to write for some resources or families.
#[derive(Default)]
pub struct GrantPlan {
    pub requests: Vec<NewRequest>,
    /// The statuses that change, by notice.
    pub statuses: Vec<(NoticeId, GrantStatus)>,
    pub notes: Vec<Note>,
    pub waiting: Vec<RequestId>,
    pub not_waiting: Vec<RequestId>,
    pub lapsed: Vec<RequestId>,
}

/// One resource or family, as its requests are decided.
struct Case<'a> {
    plan: &'a mut GrantPlan,
    policy: &'a Policy<'a>,
    notice: NoticeId,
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
            let names_one = |request: &&Request| !request.change.added.within(members).is_empty();
            let lists_one = |it: &&Request| !case.list_of(it).within(members).is_empty();
            if let Some(refusal) = standing_refusal(requests).filter(lists_one) {
                case.end_refusal(refusal);
            }
            let pending = requests.iter().filter(|request| request.is_pending());
            (case.plan.lapsed).extend(pending.filter(names_one).map(|request| request.id));
            if case.held.distributable {
                case.remove(case.held.grant.within(members));
            } else {
                case.held.grant = minus(&case.held.grant, members);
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
            self.mask();
        } else {
            if self.policy.subject() == Subject::Family {
                self.held = self.held.unmasked(&asked);
            }
            let refusal = standing_refusal(self.requests);
            let stands = refusal.is_some_and(|refusal| self.is_made_for(refusal, &asked));
            if let Some(refusal) = refusal.filter(|_| !stands) {
                self.end_refusal(refusal);
            }
            match pending {
                Some(pending) => return self.wait_behind(pending, &asked),
                None if stands => self.remove_without_approval(&asked),
                None => self.ask(&asked),
            }
        }
        let flagged = self.requests.iter().filter(|request| request.waiting);
        self.plan
            .not_waiting
            .extend(flagged.map(|request| request.id));
    }

    /// The specification dissolves the family, so its requests show a removal.
    fn mask(&mut self) {
        if self.held.distributable && !self.held.grant.is_empty() {
            self.held.distributable = false;
            let all = self.held.grant.clone();
            self.record(Grant::default(), all, Status::ApprovedAutomatically)
                .for_absence = true;
        }
    }

    /// Another program's request is taken to be for what it would grant when it is first seen.
    fn list_of(&self, request: &Request) -> Grant {
        let presumed = || apply(&self.held.grant, &request.change);
        request.list.clone().unwrap_or_else(presumed)
    }

    fn note(&mut self, request: &Request, has_ended: bool) {
        let list = self.list_of(request);
        self.plan.notes.pop_if(|note| note.request == request.id);
        self.plan.notes.push(Note {
            request: request.id,
            notice: self.notice,
            list,
            has_ended,
        });
    }

    fn is_made_for(&mut self, request: &Request, asked: &Grant) -> bool {
        if request.list.is_none() {
            self.note(request, false);
        }
        same(&respell(&self.list_of(request), asked, self.policy), asked)
    }

    /// The end is stored, so that a return to the refused list is a new request.
    fn end_refusal(&mut self, refusal: &Request) {
        self.note(refusal, true);
    }

    fn wait_behind(&mut self, pending: &Request, asked: &Grant) {
        let is_made_for = self.is_made_for(pending, asked);
        self.remove_without_approval(asked);
        // What has left a family meanwhile needs a request of its own when it is back.
        let settled = apply(&self.held.grant, &pending.change).plus(&revoked(self.requests));
        let is_enough = minus(asked, &respell(&settled, asked, self.policy)).is_empty();
        match (is_made_for && is_enough, pending.waiting) {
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
        let is_revoked = !added.within(&revoked(self.requests)).is_empty();
        if !self.is_blocked && !is_revoked && self.policy.approves(asked, &added) {
            self.approve(added, removed);
        } else {
            self.remove_without_approval(asked);
            let removed = minus(&self.held.grant, asked);
            self.record(added, removed, Status::Pending).list = Some(asked.clone());
        }
    }

    fn approve(&mut self, added: Grant, removed: Grant) {
        self.held.grant = minus(&self.held.grant, &removed).plus(&added);
        self.held.distributable = true;
        self.record(added, removed, Status::ApprovedAutomatically);
    }

    fn remove(&mut self, removed: Grant) {
        if !removed.is_empty() {
            self.held.grant = minus(&self.held.grant, &removed);
            self.record(Grant::default(), removed, Status::ApprovedAutomatically);
        }
    }

    fn record(&mut self, added: Grant, removed: Grant, status: Status) -> &mut NewRequest {
        let change = self.policy.change(self.notice, added, removed);
        let at = self.plan.requests.len();
        self.plan.requests.push(NewRequest::new(change, status));
        &mut self.plan.requests[at]
    }
}
