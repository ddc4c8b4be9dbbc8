//! A grant that comes from a file: what is taken of it, and what is left.
//!
//! The file replaces what an earlier file gave. It overrules no decision made here, and gives nothing
//! that the next batch would take away.

use super::{
    Demand, Grant, GrantStatus, Policy, Request, Requester, Status, Subject, minus, revoked, same,
};
use crate::support::RequestId;

/// What a row of the file says.
pub struct Offer {
    pub grant: Grant,
    pub distributable: bool,
    /// `None` if the file has no such column.
    pub extra: Option<Vec<String>>,
}

/// What is known here of the same resource or family.
pub struct Known<'a> {
    pub demand: &'a Demand,
    pub held: &'a GrantStatus,
    pub requests: &'a [Request],
    pub suspended: bool,
    /// The administrator has lifted a suspension of it.
    pub resumed: bool,
}

/// A part of a row that is not taken.
#[derive(Debug, PartialEq)]
pub enum Left {
    Approved(RequestId),
    Refused(RequestId),
    Revoked(Grant),
    ApprovedAutomatically,
    Suspended,
    Resumed,
    NoFamily,
    NotAsked(Grant),
    ExtraDecided(String),
    ExtraOfRtc,
}

pub struct Taken {
    pub status: GrantStatus,
    /// The file grants attributes to a resource, and says that it is not distributable.
    pub suspends: bool,
    /// The pending request, if it was made for another grant than the new one.
    pub lapses: Option<RequestId>,
    pub left: Vec<Left>,
}

pub fn take(policy: &Policy, offer: &Offer, known: &Known) -> Taken {
    let mut taken = Taken {
        status: known.held.clone(),
        suspends: false,
        lapses: None,
        left: Vec::new(),
    };
    if matches!(
        known.demand.by,
        Requester::AbsentMother | Requester::FormerMother
    ) {
        taken.left.push(Left::NoFamily);
        return taken;
    }
    match last_decision(offer, known) {
        None => take_list(policy, offer, known, &mut taken),
        Some(_) if agrees(offer, known.held) => {}
        Some(decision) => taken.left.push(decision),
    }
    if let Some(extra) = &offer.extra {
        take_extras(extra, known, &mut taken);
    }
    if known.suspended && offer.distributable {
        taken.left.push(Left::Suspended);
    }
    taken
}

fn agrees(offer: &Offer, held: &GrantStatus) -> bool {
    same(&offer.grant, &held.grant) && offer.distributable == held.distributable
}

/// An adopted database may have the portal's approvals without their grants. Those do not count.
fn last_decision(offer: &Offer, known: &Known) -> Option<Left> {
    let revoked = minus(&offer.grant, &known.held.grant).within(&revoked(known.requests));
    if !revoked.is_empty() {
        return Some(Left::Revoked(revoked));
    }
    let is_granted = !known.held.grant.is_empty();
    let of_list = known.requests.iter().filter(|request| !request.from_portal);
    of_list.rev().find_map(|request| match request.status {
        Status::Approved if is_granted => Some(Left::Approved(request.id)),
        Status::Refused => Some(Left::Refused(request.id)),
        _ => None,
    })
}

/// What the file grants and the notice does not ask for. A resource keeps it while the notice's new list
/// waits for the administrator, as it would if it had been approved here.
fn to_leave_out(policy: &Policy, offer: &Offer, demand: &Demand) -> Grant {
    let lacking = minus(&demand.asked, &offer.grant);
    if demand.by == Requester::Resource && !policy.approves(&demand.asked, &lacking) {
        return Grant::default();
    }
    minus(&offer.grant, &demand.asked)
}

fn take_list(policy: &Policy, offer: &Offer, known: &Known, taken: &mut Taken) {
    let Known { held, requests, .. } = known;
    let not_asked = to_leave_out(policy, offer, known.demand);
    let is_automatic = |code: &&String| {
        let gave = |request: &Request| {
            request.status == Status::ApprovedAutomatically
                && request.change.added.attributes.contains(code)
        };
        held.distributable && policy.is_automatic(code) && requests.iter().any(gave)
    };
    let kept = held.grant.attributes.iter().filter(is_automatic);
    let kept = Grant::of_attributes(kept.cloned().collect());
    let mut grant = minus(&offer.grant, &not_asked).plus(&kept);
    // A member that was admitted automatically stays, unless it would then receive more.
    if !kept.is_empty()
        && grant
            .attributes
            .iter()
            .all(|code| policy.is_automatic(code))
    {
        grant = grant.plus(&Grant {
            attributes: Vec::new(),
            members: held.grant.members.clone(),
        });
    }
    let is_approved = offer.distributable || !offer.grant.is_empty();
    let distributable = is_approved || !kept.is_empty();
    if !same(&grant, &held.grant) || distributable != held.distributable {
        (taken.status.grant, taken.status.distributable) = (grant, distributable);
        let pending = requests.iter().find(|request| request.is_pending());
        taken.lapses = pending.map(|request| request.id);
    }
    if !not_asked.is_empty() {
        taken.left.push(Left::NotAsked(not_asked));
    }
    let stops = policy.subject() == Subject::Resource && !offer.distributable && distributable;
    if stops && !known.suspended {
        match (is_approved, known.resumed) {
            (false, _) => taken.left.push(Left::ApprovedAutomatically),
            (true, true) => taken.left.push(Left::Resumed),
            (true, false) => taken.suspends = true,
        }
    }
}

/// An extra attribute that was granted or revoked here stays so. The others follow the file.
fn take_extras(offered: &[String], known: &Known, taken: &mut Taken) {
    if known.demand.by == Requester::Rtc {
        taken.left.extend(offered.first().map(|_| Left::ExtraOfRtc));
        return;
    }
    let by_hand = known.requests.iter().filter(|request| request.from_portal);
    let decided = by_hand.fold(Grant::default(), |all, request| {
        all.plus(&request.change.added)
            .plus(&request.change.removed)
    });
    let [offered, held] =
        [offered, &known.held.extra[..]].map(|it| Grant::of_attributes(it.to_vec()));
    let extra = held.within(&decided).plus(&minus(&offered, &decided));
    let disputed = minus(&offered, &extra).plus(&minus(&extra, &offered));
    let disputed = disputed.attributes.into_iter();
    taken.left.extend(disputed.map(Left::ExtraDecided));
    if !same(&extra, &held) {
        taken.status.extra = extra.attributes;
    }
}
