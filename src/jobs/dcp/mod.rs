//! `dcp`: the administrator's decisions, which the original system takes in the GAR's portal.
//!
//! [`pending`] tells what each request rests on, and [`decide`] answers one. [`grant`] and [`revoke`]
//! change a resource's extra attributes. [`suspend`] and [`resume`] stop it and let it go again. Each
//! writes in one transaction, so an error changes nothing. The registry follows at the next
//! post-harvest batch.

pub mod pending;

use anyhow::{Context, Result, bail, ensure};
use itertools::Itertools;

use crate::admission::StoredNotice;
use crate::grants::{
    Change, Grant, GrantStatus, NewRequest, Policy, Requester, Status, Subject, apply, minus,
};
use crate::jobs::views::Families;
use crate::rules::resource::RTC_CATEGORY;
use crate::store::grants::requests::Source;
use crate::store::{Db, NoticeId, RequestId, Tx};

#[derive(Clone, Copy, PartialEq)]
pub enum Verdict {
    Approve,
    Refuse,
}

pub struct Decided {
    /// It is `Lapsed` if nothing was left to approve.
    pub status: Status,
    pub change: Change,
    /// What a family no longer asks for, and so has not been given.
    pub left_out: Grant,
}

/// Approves or refuses a pending request.
pub fn decide(
    db: &mut Db,
    id: RequestId,
    verdict: Verdict,
    reply: Option<&str>,
) -> Result<Decided> {
    db.write(|tx| {
        let unknown = || format!("there is no request {id}; see `garharvest dcp list`");
        let request = tx.request(id)?.with_context(unknown)?;
        ensure!(
            request.is_pending(),
            "request {id} has already been decided"
        );
        let mut decided = Decided {
            status: Status::Refused,
            change: request.change,
            left_out: Grant::default(),
        };
        if verdict == Verdict::Approve {
            approve(tx, id, &mut decided)?;
        }
        tx.answer(&[id], decided.status, reply)?;
        Ok(decided)
    })
}

fn approve(tx: &mut Tx, id: RequestId, decided: &mut Decided) -> Result<()> {
    let Change {
        notice,
        subject,
        category,
        ..
    } = decided.change;
    let is_rtc = tx.due(&[notice])?.iter().any(|notice| notice.rtc);
    let suits_rtc = subject == Subject::Resource && category <= Some(RTC_CATEGORY);
    ensure!(
        !is_rtc || suits_rtc,
        "the resource has since become an RTC, which cannot have these attributes; \
         the next post-harvest closes request {id}"
    );
    let held = tx.granted(subject, &[notice])?.remove(&notice);
    let mut held = held.unwrap_or_default();
    decided.status = Status::Approved;
    if subject == Subject::Family {
        follow_the_family(tx, id, &mut held.grant, decided)?;
    }
    held.grant = apply(&held.grant, &decided.change);
    held.distributable = true;
    tx.set_statuses(subject, &[(notice, held)])
}

/// Takes out of a family's grant, and of its request, what its mother no longer asks for. The batch
/// may not have seen that yet.
fn follow_the_family(
    tx: &mut Tx,
    id: RequestId,
    held: &mut Grant,
    decided: &mut Decided,
) -> Result<()> {
    let change = &mut decided.change;
    let demand = Families::demands_now(tx)?.remove(&change.notice);
    let Some(demand) = demand.filter(|demand| demand.by == Requester::Mother) else {
        bail!("the family has since been dissolved; the next post-harvest closes request {id}");
    };
    let gone = minus(held, &demand.asked);
    decided.left_out = gone.plus(&minus(&change.added, &demand.asked));
    if !gone.is_empty() {
        *held = minus(held, &gone);
        let removal = NewRequest {
            change: Change {
                added: Grant::default(),
                removed: gone,
                category: None,
                ..change.clone()
            },
            status: Status::ApprovedAutomatically,
            for_absence: false,
        };
        tx.add_requests(&[removal], Source::Harvest, None)?;
    }
    change.added = change.added.within(&demand.asked);
    if change.added.is_empty() {
        decided.status = Status::Lapsed;
        return Ok(());
    }
    let known = &tx.reference()?.family_attributes;
    change.category = Policy::Families { known }.category(&change.added);
    tx.narrow_request(id, change)
}

/// Stops a resource from being distributable. A deleted one may still be served, so it can be stopped.
pub fn suspend(db: &mut Db, identifier: &str, reason: &str) -> Result<()> {
    db.write(|tx| {
        let ids = bearers(tx, identifier)?;
        ids.into_iter().try_for_each(|id| tx.suspend(id, reason))
    })
}

pub enum Resumed {
    Distributable,
    /// Its attributes have yet to be approved.
    NotApproved,
    NotSuspended,
}

pub fn resume(db: &mut Db, identifier: &str) -> Result<Resumed> {
    db.write(|tx| {
        let ids = bearers(tx, identifier)?;
        let lifted: Vec<bool> = ids.iter().map(|id| tx.lift_suspension(*id)).try_collect()?;
        let statuses = tx.statuses(Subject::Resource, &ids)?;
        Ok(if !lifted.contains(&true) {
            Resumed::NotSuspended
        } else if statuses.values().any(|status| status.distributable) {
            Resumed::Distributable
        } else {
            Resumed::NotApproved
        })
    })
}

/// The resources that have this identifier. Only an adopted database can have several.
fn bearers(tx: &mut Tx, identifier: &str) -> Result<Vec<NoticeId>> {
    let mut found = tx.stored_by_identifier([identifier].into_iter())?;
    let found = found
        .remove(identifier)
        .with_context(|| format!("no resource has the identifier {identifier}"))?;
    Ok(found.iter().map(|notice| notice.id).collect())
}

/// Grants extra attributes, which no notice can ask for. Returns all that the resource then has.
pub fn grant(
    db: &mut Db,
    identifier: &str,
    codes: &[String],
    ticket: Option<&str>,
) -> Result<Vec<String>> {
    let asked = extras(db, codes)?;
    db.write(|tx| {
        let (notice, held) = resource(tx, identifier, |stored| !stored.deleted)?;
        ensure!(
            !notice.rtc,
            "{identifier} is an RTC, which holds nothing above category {RTC_CATEGORY}"
        );
        let requests = tx.requests(Subject::Resource, &[notice.id])?.into_values();
        if let Some(request) = requests.flatten().find(|request| request.is_pending()) {
            bail!(
                "request {} is pending for {identifier}; approve or reject it first",
                request.id
            );
        }
        let added = minus(&asked, &Grant::of_attributes(held.extra.clone()));
        change_extras(tx, notice.id, held, added, Grant::default(), ticket)
    })
}

/// Takes extra attributes back, also from a deleted resource, which may still be served.
pub fn revoke(
    db: &mut Db,
    identifier: &str,
    codes: &[String],
    ticket: Option<&str>,
) -> Result<Vec<String>> {
    let asked = extras(db, codes)?;
    db.write(|tx| {
        let (notice, held) = resource(tx, identifier, |_| true)?;
        let is_asked = |code: &&String| {
            asked
                .attributes
                .iter()
                .any(|asked| asked.eq_ignore_ascii_case(code))
        };
        let removed = Grant::of_attributes(held.extra.iter().filter(is_asked).cloned().collect());
        change_extras(tx, notice.id, held, Grant::default(), removed, ticket)
    })
}

/// Looks the codes up among the extra attributes, and returns them as that table spells them.
fn extras(db: &mut Db, codes: &[String]) -> Result<Grant> {
    let known = db.extra_attributes()?;
    let find = |code: &String| {
        known
            .find(code)
            .with_context(|| format!("{code} is not an extra attribute; these are: {known}"))
    };
    let entries: Vec<_> = codes.iter().map(find).try_collect()?;
    Ok(Grant::of_attributes(
        entries
            .iter()
            .map(|entry| entry.code.clone())
            .unique()
            .collect(),
    ))
}

fn resource(
    tx: &mut Tx,
    identifier: &str,
    keep: fn(&StoredNotice) -> bool,
) -> Result<(StoredNotice, GrantStatus)> {
    let found = tx
        .stored_by_identifier([identifier].into_iter())?
        .remove(identifier);
    let notice = match found.into_iter().flatten().filter(keep).at_most_one() {
        Ok(Some(notice)) => notice,
        Ok(None) => bail!("no live resource has the identifier {identifier}"),
        Err(_) => bail!("several resources have the identifier {identifier}"),
    };
    let held = tx
        .granted(Subject::Resource, &[notice.id])?
        .remove(&notice.id);
    let held = held.with_context(|| {
        format!("{identifier} has no status yet; run `garharvest post-harvest` first")
    })?;
    Ok((notice, held))
}

fn change_extras(
    tx: &mut Tx,
    notice: NoticeId,
    mut held: GrantStatus,
    added: Grant,
    removed: Grant,
    ticket: Option<&str>,
) -> Result<Vec<String>> {
    if added.is_empty() && removed.is_empty() {
        return Ok(held.extra);
    }
    let known = tx.extra_attributes()?;
    let category = added
        .attributes
        .iter()
        .filter_map(|code| Some(known.find(code)?.level))
        .max();
    let change = Change {
        notice,
        subject: Subject::Resource,
        added,
        removed,
        category,
    };
    held.extra = apply(&Grant::of_attributes(held.extra), &change).attributes;
    tx.add_requests(
        &[NewRequest {
            change,
            status: Status::Approved,
            for_absence: false,
        }],
        Source::Portal,
        ticket,
    )?;
    tx.set_statuses(Subject::Resource, &[(notice, held.clone())])?;
    Ok(held.extra)
}
