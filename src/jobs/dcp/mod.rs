//! `dcp`: the administrator's decisions, which the original system takes in the GAR's portal.
//!
//! [`decide`] answers a pending request. [`grant`] and [`revoke`] change a resource's extra
//! attributes. Each writes in one transaction, so an error changes nothing. The registry follows at
//! the next post-harvest batch.

use anyhow::{Context, Result, bail, ensure};
use itertools::Itertools;

use crate::admission::StoredNotice;
use crate::grants::{Change, Grant, GrantStatus, NewRequest, Status, Subject, apply, minus};
use crate::rules::resource::RTC_CATEGORY;
use crate::store::grants::requests::Source;
use crate::store::{Db, NoticeId, RequestId, Tx};

#[derive(Clone, Copy, PartialEq)]
pub enum Verdict {
    Approve,
    Refuse,
}

/// Approves or refuses a pending request, and returns what it asked for.
pub fn decide(db: &mut Db, id: RequestId, verdict: Verdict, reply: Option<&str>) -> Result<Change> {
    db.write(|tx| {
        let unknown = || format!("there is no request {id}; see `garharvest dcp list`");
        let request = tx.request(id)?.with_context(unknown)?;
        ensure!(
            request.is_pending(),
            "request {id} has already been decided"
        );
        let change = request.change;
        if verdict == Verdict::Refuse {
            tx.answer(&[id], Status::Refused, reply)?;
            return Ok(change);
        }
        let is_rtc = tx.due(&[change.notice])?.iter().any(|notice| notice.rtc);
        let suits_rtc =
            change.subject == Subject::Resource && change.category <= Some(RTC_CATEGORY);
        ensure!(
            !is_rtc || suits_rtc,
            "the resource has since become an RTC, which cannot have these attributes; \
             the next post-harvest closes request {id}"
        );
        let held = tx
            .statuses(change.subject, &[change.notice])?
            .remove(&change.notice)
            .unwrap_or_default();
        let held = GrantStatus {
            grant: apply(&held.grant, &change),
            distributable: true,
            ..held
        };
        tx.set_statuses(change.subject, &[(change.notice, held)])?;
        tx.answer(&[id], Status::Approved, reply)?;
        Ok(change)
    })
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
        .statuses(Subject::Resource, &[notice.id])?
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
            suspends: false,
        }],
        Source::Portal,
        ticket,
    )?;
    tx.set_statuses(Subject::Resource, &[(notice, held.clone())])?;
    Ok(held.extra)
}
