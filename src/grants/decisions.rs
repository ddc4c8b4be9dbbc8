//! What the administrator's approval or revocation changes.

use super::spelling::respell;
use super::{
    Change, Demand, Grant, GrantStatus, NewRequest, Policy, Request, Status, Subject, apply, minus,
    same, standing_refusal,
};

pub struct Approval {
    /// What is approved. A family's may add less than its request did, or nothing.
    pub change: Change,
    /// What a family holds and no longer asks for. The batch may not have seen that yet.
    pub gone: Grant,
    /// That, and the part of its request that it no longer asks for.
    pub left_out: Grant,
    pub status: GrantStatus,
}

/// Whether `request` is a refusal that stands for what is `asked` now.
pub fn is_refusal_of(policy: &Policy, request: &Request, all: &[Request], asked: &Grant) -> bool {
    let is_for_it = |list| same(&respell(list, asked, policy), asked);
    standing_refusal(all).is_some_and(|it| it.id == request.id)
        && request.list.as_ref().is_none_or(is_for_it)
}

pub fn approve(policy: &Policy, change: &Change, held: &GrantStatus, asked: &Grant) -> Approval {
    let (mut status, mut change) = (held.clone(), change.clone());
    let (mut gone, mut left_out) = Default::default();
    if change.subject == Subject::Family {
        status = held.unmasked(asked);
        gone = minus(&status.grant, asked);
        left_out = gone.plus(&minus(&change.added, asked));
        change = policy.change(change.notice, change.added.within(asked), change.removed);
    }
    status.grant = apply(&minus(&status.grant, &gone), &change);
    status.distributable = true;
    Approval {
        change,
        gone,
        left_out,
        status,
    }
}

pub struct Revocation {
    /// The administrator's own request, which removes what was held of the codes.
    pub removal: Change,
    /// It keeps the batch from asking for them again, while the notice asks for the same list.
    pub refusal: Option<NewRequest>,
    /// A pending request, without them.
    pub narrowed: Option<Change>,
    pub status: GrantStatus,
}

/// `None` if none of the `codes` is held.
pub fn revoke(
    policy: &Policy,
    codes: &[String],
    demand: &Demand,
    held: &GrantStatus,
    pending: Option<&Request>,
) -> Option<Revocation> {
    let Demand { notice, asked, .. } = demand;
    let mut status = held.clone();
    status.grant = respell(&held.grant, asked, policy);
    let extra = Grant::of_attributes(held.extra.clone());
    let mut removed = status.grant.plus(&extra).attributes;
    removed.retain(|held| codes.iter().any(|code| code.eq_ignore_ascii_case(held)));
    let removed = Some(Grant::of_attributes(removed)).filter(|it| !it.is_empty())?;
    status.grant = minus(&status.grant, &removed);
    status.extra = minus(&extra, &removed).attributes;

    // What a pending request asks for is still to be decided.
    let (lacking, unwanted) = match pending {
        Some(_) => (removed.within(asked), Grant::default()),
        None => (minus(asked, &status.grant), minus(&status.grant, asked)),
    };
    let refusal = (!removed.within(asked).is_empty()).then(|| NewRequest {
        list: Some(asked.clone()),
        ..NewRequest::new(policy.change(*notice, lacking, unwanted), Status::Refused)
    });
    let narrowed = pending
        .map(|request| &request.change)
        .filter(|it| !it.added.within(&removed).is_empty());
    Some(Revocation {
        narrowed: narrowed
            .map(|it| policy.change(*notice, minus(&it.added, &removed), it.removed.clone())),
        removal: policy.change(*notice, Grant::default(), removed),
        refusal,
        status,
    })
}
