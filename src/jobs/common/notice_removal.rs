//! Removing notices for good, with all that was granted to them.

use anyhow::Result;
use itertools::Itertools;

use crate::grants::{Grant, Plan, Policy, Subject};
use crate::rules::Codes;
use crate::store::Tx;

/// Families know their members by identifier, so theirs go from the grants in this same transaction.
pub fn remove_notices(tx: &mut Tx, ids: &[i64]) -> Result<()> {
    if ids.is_empty() {
        return Ok(());
    }
    let named = tx.named(ids.iter().copied())?;
    tx.remove_notices(ids)?;
    let heads = tx.family_heads()?;
    if heads.is_empty() {
        return Ok(());
    }
    // Of two notices with one identifier, families mean the older.
    let survivors = tx.stored_as(named.values().map(|notice| &*notice.identifier))?;
    let meant = named.into_values().filter(|notice| {
        survivors
            .get(&notice.identifier)
            .is_none_or(|others| others[0].id > notice.id)
    });
    let members = Grant {
        attributes: Vec::new(),
        members: meant.map(|notice| notice.identifier).collect_vec(),
    };

    let (statuses, requests) = (
        tx.statuses(Subject::Family, &heads)?,
        tx.requests(Subject::Family, &heads)?,
    );
    let policy = Policy::Families {
        known: &Codes::new(Vec::new()),
    };
    let mut plan = Plan::default();
    for mother in heads {
        let earlier = requests.get(&mother).map_or(&[][..], Vec::as_slice);
        plan.forget(&policy, mother, &members, statuses.get(&mother), earlier);
    }
    tx.carry_out(Subject::Family, &plan)
}
