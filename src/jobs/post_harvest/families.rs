//! The batch's step for families and RTCs: valid links, their mails, and family requests.

use std::collections::HashSet;

use anyhow::Result;
use itertools::Itertools;

use super::{Batch, link_mails, requests};
use crate::grants::links::{self, Checked, LinkedNotice};
use crate::grants::{Demand, Grant, Policy, Requester, Subject};
use crate::rules::resource::Link;
use crate::store::{MemoTopic, Memos, NoticeId, Tx};
use crate::support::text::digest_of;

pub(super) fn run(batch: &mut Batch) -> Result<()> {
    let Batch {
        db,
        mailer,
        summary,
        reference,
        ..
    } = batch;
    let (added, removed, invalid, counts) = db.write(|tx| {
        let (declared, relatives) = tx.family_graph()?;
        let heads = tx.family_mothers()?;
        let (before, suspended) = (tx.valid_links()?, suspended_members(tx, &heads)?);
        let checked = links::check(&declared, &relatives, |notice, link, target| {
            before.contains(&(notice, link, target.id))
                || (link == Link::Member
                    && suspended.contains(&(notice, target.identifier.clone())))
        });
        let (added, removed) = tx.set_valid_links(&checked.valid)?;

        // A DTR is reported when its notice's links or their faults change, not every night.
        let (reported, faults) = (
            tx.memos(MemoTopic::MailedLinkFaults)?,
            fault_digests(&checked),
        );
        let changed: HashSet<NoticeId> = relatives
            .iter()
            .filter(|relative| relative.changed)
            .map(|relative| relative.id)
            .collect();
        let to_report = checked
            .invalid
            .iter()
            .filter(|(id, _)| changed.contains(id) || reported.get(id) != faults.get(id));
        let mails = link_mails::mails(
            tx,
            &to_report
                .map(|(id, invalid)| (*id, &invalid[..]))
                .collect_vec(),
        )?;
        tx.queue(&mailer.prepare(mails))?;
        tx.remember(MemoTopic::MailedLinkFaults, &faults)?;

        let due = relatives
            .iter()
            .filter(|relative| relative.changed || relative.linked != checked.is_linked(relative));
        tx.set_link_flags(due.map(|relative| (checked.is_linked(relative), relative.id)))?;
        let policy = Policy::Families {
            known: &reference.family_attributes,
        };
        let counts = requests::make(tx, &policy, &demands(&heads, &relatives, &checked))?;
        Ok((
            added,
            removed,
            checked.invalid.values().map(Vec::len).sum(),
            counts,
        ))
    })?;
    (
        summary.links_added,
        summary.links_removed,
        summary.invalid_links,
    ) = (added, removed, invalid);
    summary.requests += counts;
    Ok(())
}

fn fault_digests(checked: &Checked) -> Memos {
    checked
        .invalid
        .iter()
        .map(|(id, invalid)| (*id, digest_of(invalid)))
        .collect()
}

/// Mothers and the members that each had when she was deleted. Those links went with the family.
fn suspended_members(tx: &mut Tx, heads: &[NoticeId]) -> Result<HashSet<(NoticeId, String)>> {
    let requests = tx.requests(Subject::Family, heads)?.into_values().flatten();
    Ok(requests
        .flat_map(|request| {
            std::iter::repeat(request.change.notice).zip(request.suspended().members)
        })
        .collect())
}

/// A family asks for its mother's attributes, for its valid members.
fn demands(heads: &[NoticeId], relatives: &[LinkedNotice], checked: &Checked) -> Vec<Demand> {
    let nothing = |notice, by| Demand {
        notice,
        asked: Grant::default(),
        by,
    };
    let of_mother = |mother: &LinkedNotice| {
        if mother.deleted {
            return nothing(mother.id, Requester::AbsentMother);
        }
        let members = checked.members.get(&mother.id).into_iter().flatten();
        let asked = Grant {
            attributes: mother.family_attributes.iter().cloned().sorted().collect(),
            members: members.map(|member| member.to_string()).sorted().collect(),
        };
        Demand {
            notice: mother.id,
            asked,
            by: Requester::Mother,
        }
    };
    let mothers = relatives
        .iter()
        .filter(|relative| relative.mother)
        .map(of_mother);
    let former = heads.iter().map(|id| nothing(*id, Requester::FormerMother));
    mothers
        .chain(former)
        .unique_by(|demand| demand.notice)
        .collect()
}
