//! The batch's step for families and RTCs: valid links, their mails, and family requests.

use std::collections::HashSet;

use anyhow::Result;
use itertools::Itertools;

use super::{Batch, link_mails, requests};
use crate::grants::Policy;
use crate::grants::links::Checked;
use crate::jobs::views::Families;
use crate::store::{MemoTopic, Memos, NoticeId};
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
        let families = Families::read(tx)?;
        let (relatives, checked) = (&families.relatives, families.check());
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
        let counts = requests::make(tx, &policy, &families.demands(&checked))?;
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
