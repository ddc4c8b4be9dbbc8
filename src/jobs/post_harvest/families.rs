//! The batch's step for families and RTCs: valid links, their mails, and family requests.

use std::collections::HashSet;

use anyhow::Result;
use itertools::Itertools;

use super::requests::{self, Tally};
use super::{Batch, link_mails};
use crate::grants::links::{self, Checked, Relative};
use crate::grants::{Grant, Policy, Subject, Wish, minus};
use crate::rules::Codes;
use crate::store::{Memos, Topic, Tx};
use crate::support::text::digest_of;

pub(super) fn run(batch: &mut Batch) -> Result<()> {
    let Batch {
        db,
        post,
        summary,
        reference,
        ..
    } = batch;
    let (added, removed, invalid, tally) = db.write(|tx| {
        let (declared, relatives) = tx.family_graph()?;
        let checked = links::check(&declared, &relatives);
        let (added, removed) = tx.set_valid_links(&checked.valid)?;

        // A DTR is told when its notice's links or their faults change, not every night.
        let (told, faults) = (tx.memos(Topic::LinksTold)?, fault_digests(&checked));
        let changed: HashSet<i64> = relatives
            .iter()
            .filter(|relative| relative.changed)
            .map(|relative| relative.id)
            .collect();
        let news = checked
            .invalid
            .iter()
            .filter(|(id, _)| changed.contains(id) || told.get(id) != faults.get(id));
        let mails = link_mails::mails(
            tx,
            &news.map(|(id, invalid)| (*id, &invalid[..])).collect_vec(),
        )?;
        tx.queue(&post.seal(mails))?;
        tx.remember(Topic::LinksTold, &faults)?;

        let due = relatives
            .iter()
            .filter(|relative| relative.changed || relative.linked != checked.is_linked(relative));
        tx.settle_relatives(due.map(|relative| (checked.is_linked(relative), relative.id)))?;
        let tally = request(tx, &reference.family_attributes, &relatives, &checked)?;
        Ok((
            added,
            removed,
            checked.invalid.values().map(Vec::len).sum(),
            tally,
        ))
    })?;
    (
        summary.links_added,
        summary.links_removed,
        summary.invalid_links,
    ) = (added, removed, invalid);
    summary.requests += tally;
    Ok(())
}

fn fault_digests(checked: &Checked) -> Memos {
    checked
        .invalid
        .iter()
        .map(|(id, invalid)| (*id, digest_of(invalid)))
        .collect()
}

/// A family asks for its mother's attributes, for its valid members.
fn request(tx: &mut Tx, known: &Codes, relatives: &[Relative], checked: &Checked) -> Result<Tally> {
    let examined = tx.memos(Topic::FamilyWanted)?;
    let wish = |mother: &Relative| {
        let members = checked
            .members
            .get(&mother.id)
            .into_iter()
            .flatten()
            .map(|member| member.to_string());
        let attributes = mother.family_attributes.iter().cloned().sorted().collect();
        let wanted = Grant {
            attributes,
            members: members.sorted().collect(),
        };
        Wish {
            notice: mother.id,
            wanted,
            changed: false,
            dissolved: false,
        }
    };
    let mut wishes = relatives
        .iter()
        .filter(|relative| relative.mother && !relative.deleted)
        .map(wish)
        .collect_vec();
    let memos = ungranted(tx, &wishes)?;
    for wish in &mut wishes {
        wish.changed = examined.get(&wish.notice) != memos.get(&wish.notice);
    }
    let dissolved = examined
        .keys()
        .filter(|id| !memos.contains_key(id))
        .sorted();
    wishes.extend(dissolved.map(|id| Wish {
        notice: *id,
        wanted: Grant::default(),
        changed: true,
        dissolved: true,
    }));
    let tally = requests::raise(tx, &Policy::Families { known }, &wishes)?;
    wishes.retain(|wish| !wish.dissolved);
    let memos = ungranted(tx, &wishes)?;
    tx.remember(Topic::FamilyWanted, &memos)?;
    Ok(tally)
}

/// A digest of what each family asks for and does not have. Only that tells a new wish from a
/// refused one: a member's departure must not revive a refusal.
fn ungranted(tx: &mut Tx, wishes: &[Wish]) -> Result<Memos> {
    let mut grants = tx.grants(
        Subject::Family,
        &wishes.iter().map(|wish| wish.notice).collect_vec(),
    )?;
    let mut memo = |wish: &Wish| {
        digest_of(&minus(
            &wish.wanted,
            &grants.remove(&wish.notice).unwrap_or_default(),
        ))
    };
    Ok(wishes
        .iter()
        .map(|wish| (wish.notice, memo(wish)))
        .collect())
}
