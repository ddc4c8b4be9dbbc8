//! Approves or refuses requests, all or none.

use anyhow::{Context, Result, bail, ensure};
use itertools::Itertools;

use super::Wishes;
use crate::grants::{
    Change, Demand, Grant, NewRequest, Request, Requester, Status, Subject, decisions,
};
use crate::rules::resource::RTC_CATEGORY;
use crate::store::grants::requests::{Remarks, Source};
use crate::store::notices::lookup::NoticeName;
use crate::store::{Db, RequestId, Tx};

#[derive(Clone, Copy, PartialEq)]
pub enum Verdict {
    Approve,
    Refuse,
}

pub struct Decided {
    pub id: RequestId,
    pub resource: NoticeName,
    /// It is `Lapsed` if nothing was left to approve.
    pub status: Status,
    pub change: Change,
    /// What a family no longer asks for, and so has not been given.
    pub left_out: Grant,
}

/// Each request must be pending or, for an approval, be a refusal that still stands.
pub fn decide(
    db: &mut Db,
    ids: &[RequestId],
    verdict: Verdict,
    reply: Option<&str>,
) -> Result<Vec<Decided>> {
    db.write(|tx| {
        let wishes = Wishes::read(tx)?;
        let one = |id: &RequestId| decide_one(tx, &wishes, *id, verdict, reply);
        let decided: Result<_> = ids.iter().sorted().dedup().map(one).collect();
        match ids {
            [_] => decided,
            _ => decided.context("no request was decided"),
        }
    })
}

fn decide_one(
    tx: &mut Tx,
    wishes: &Wishes,
    id: RequestId,
    verdict: Verdict,
    reply: Option<&str>,
) -> Result<Decided> {
    let unknown = || format!("there is no request {id}; see `garharvest dcp list`");
    let request = tx.request(id)?.with_context(unknown)?;
    let Change {
        notice, subject, ..
    } = request.change;
    let mut decided = Decided {
        id,
        resource: tx
            .notice_names([notice])?
            .remove(&notice)
            .with_context(unknown)?,
        status: Status::Refused,
        change: request.change.clone(),
        left_out: Grant::default(),
    };
    match (verdict, request.status) {
        (Verdict::Refuse, Status::Pending) => {}
        (Verdict::Approve, Status::Pending | Status::Refused) => {
            let demand = wishes.demand(tx, subject, notice)?;
            check(tx, wishes, &request, &demand)?;
            approve(tx, wishes, &demand, &mut decided)?;
        }
        _ => bail!("request {id} has already been decided"),
    }
    tx.answer(&[id], decided.status, reply)?;
    Ok(decided)
}

fn check(tx: &mut Tx, wishes: &Wishes, request: &Request, demand: &Demand) -> Result<()> {
    let (
        id,
        Change {
            notice,
            subject,
            category,
            ..
        },
    ) = (request.id, &request.change);
    if request.status == Status::Refused {
        let all = tx.requests(*subject, &[*notice])?.into_values().concat();
        ensure!(
            decisions::is_refusal_of(&wishes.policy(*subject), request, &all, &demand.asked),
            "request {id} was refused, and that refusal no longer stands; see `garharvest show`"
        );
    }
    match demand.by {
        Requester::Rtc if *category > Some(RTC_CATEGORY) => bail!(
            "the resource has since become an RTC, which cannot have these attributes; \
             the next post-harvest closes request {id}"
        ),
        Requester::AbsentMother | Requester::FormerMother => {
            bail!("the family has since been dissolved; the next post-harvest closes request {id}")
        }
        _ => Ok(()),
    }
}

fn approve(tx: &mut Tx, wishes: &Wishes, demand: &Demand, decided: &mut Decided) -> Result<()> {
    let (notice, subject) = (demand.notice, decided.change.subject);
    let held = tx.granted(subject, &[notice])?.remove(&notice);
    let policy = wishes.policy(subject);
    let approval = decisions::approve(
        &policy,
        &decided.change,
        &held.unwrap_or_default(),
        &demand.asked,
    );
    if !approval.gone.is_empty() {
        let removal = policy.change(notice, Grant::default(), approval.gone);
        let removal = NewRequest::new(removal, Status::ApprovedAutomatically);
        tx.add_requests(&[removal], Source::Harvest, Remarks::default())?;
    }
    (decided.change, decided.left_out) = (approval.change, approval.left_out);
    decided.status = Status::Approved;
    if subject == Subject::Family && decided.change.added.is_empty() {
        decided.status = Status::Lapsed;
    } else if subject == Subject::Family {
        tx.narrow_request(decided.id, &decided.change)?;
    }
    tx.set_statuses(subject, &[(notice, approval.status)])
}
