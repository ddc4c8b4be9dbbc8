//! Grants extra attributes, and takes any attribute back.

use anyhow::{Context, Result, bail, ensure};
use itertools::Itertools;

use super::Wishes;
use crate::admission::StoredNotice;
use crate::grants::{Change, Grant, GrantStatus, NewRequest, Status, Subject, decisions, minus};
use crate::rules::MANDATORY_ATTRIBUTES;
use crate::rules::resource::RTC_CATEGORY;
use crate::store::grants::requests::{Remarks, Source};
use crate::store::{Db, NoticeId, RequestId, Tx};

pub struct Changed {
    pub notice: NoticeId,
    /// The resource's, then its family's. It is empty if nothing changed.
    pub changes: Vec<Change>,
    /// The refusals that `dcp approve` would take back.
    pub refusals: Vec<RequestId>,
    /// The extra attributes that it now has.
    pub extra: Vec<String>,
}

/// Grants extra attributes, which no notice can ask for.
pub fn grant(db: &mut Db, identifier: &str, codes: &[String], remarks: Remarks) -> Result<Changed> {
    let known = db.extra_attributes()?;
    let find = |code: &String| {
        let unknown = || format!("{code} is not an extra attribute; these are: {known}");
        Ok(known.find(code).with_context(unknown)?.code.clone())
    };
    let asked: Vec<String> = codes.iter().map(find).collect::<Result<_>>()?;
    let asked = Grant::of_attributes(asked.into_iter().unique().collect());
    db.write(|tx| {
        let (notice, mut held) = resource(tx, identifier, |stored| !stored.deleted)?;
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
        let mut changes = Vec::new();
        if !added.is_empty() {
            held.extra.extend(added.attributes.clone());
            let levels = added
                .attributes
                .iter()
                .filter_map(|code| Some(known.find(code)?.level));
            let change = Change {
                notice: notice.id,
                subject: Subject::Resource,
                category: levels.max(),
                added,
                removed: Grant::default(),
            };
            tx.add_requests(
                &[NewRequest::new(change.clone(), Status::Approved)],
                Source::Portal,
                remarks,
            )?;
            tx.set_statuses(Subject::Resource, &[(notice.id, held.clone())])?;
            changes.push(change);
        }
        Ok(Changed {
            notice: notice.id,
            changes,
            refusals: Vec::new(),
            extra: held.extra,
        })
    })
}

/// Takes attributes back from a resource, or from the family that it heads. A deleted resource may
/// still be served, so it counts too.
pub fn revoke(
    db: &mut Db,
    identifier: &str,
    codes: &[String],
    remarks: Remarks,
) -> Result<Changed> {
    db.write(|tx| {
        let wishes = Wishes::read(tx)?;
        let (notice, held) = resource(tx, identifier, |_| true)?;
        check_codes(tx, &wishes, codes)?;
        let mut changed = Changed { notice: notice.id, changes: Vec::new(), refusals: Vec::new(), extra: held.extra };
        for subject in [Subject::Resource, Subject::Family] {
            take_back(tx, &wishes, subject, codes, remarks, &mut changed)?;
        }
        let own = changed.changes.iter().flat_map(|it| &it.removed.attributes).collect_vec();
        let is_left = |code: &&String| codes.iter().any(|it| it.eq_ignore_ascii_case(code)) && !own.contains(code);
        for family in tx.memberships()?.remove(&notice.id).unwrap_or_default() {
            if let Some(code) = family.attributes.iter().find(is_left) {
                let mother = &family.identifier;
                bail!(
                    "nothing was revoked: {identifier} receives {code} through the family of {mother}; \
                     run `garharvest dcp revoke {mother} {code}` to take it from the whole family"
                );
            }
        }
        Ok(changed)
    })
}

fn check_codes(tx: &mut Tx, wishes: &Wishes, codes: &[String]) -> Result<()> {
    let extra = tx.extra_attributes()?;
    let known = [
        &wishes.reference.attributes,
        &wishes.reference.family_attributes,
        &extra,
    ];
    for code in codes {
        ensure!(
            !MANDATORY_ATTRIBUTES
                .iter()
                .any(|it| it.eq_ignore_ascii_case(code)),
            "{code} cannot be revoked, since every resource needs it; use `garharvest dcp suspend`"
        );
        ensure!(
            known.iter().any(|codes| codes.find(code).is_some()),
            "{code} is not an attribute; these are: {}",
            known.iter().join(", ")
        );
    }
    Ok(())
}

fn take_back(
    tx: &mut Tx,
    wishes: &Wishes,
    subject: Subject,
    codes: &[String],
    remarks: Remarks,
    changed: &mut Changed,
) -> Result<()> {
    let notice = changed.notice;
    let Some(held) = tx.granted(subject, &[notice])?.remove(&notice) else {
        return Ok(());
    };
    let requests = tx.requests(subject, &[notice])?.into_values().concat();
    let pending = requests.iter().find(|request| request.is_pending());
    let (policy, demand) = (wishes.policy(subject), wishes.demand(tx, subject, notice)?);
    let Some(revocation) = decisions::revoke(&policy, codes, &demand, &held, pending) else {
        return Ok(());
    };
    if let Some((pending, narrowed)) = pending.zip(revocation.narrowed) {
        tx.narrow_request(pending.id, &narrowed)?;
    }
    let removal = NewRequest::new(revocation.removal.clone(), Status::Approved);
    tx.add_requests(&[removal], Source::Portal, remarks)?;
    if let Some(refusal) = revocation.refusal {
        tx.add_requests(&[refusal], Source::Harvest, remarks)?;
        let requests = tx.requests(subject, &[notice])?.into_values().flatten();
        changed.refusals.extend(requests.last().map(|it| it.id));
    }
    if subject == Subject::Resource {
        changed.extra = revocation.status.extra.clone();
    }
    changed.changes.push(revocation.removal);
    tx.set_statuses(subject, &[(notice, revocation.status)])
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
