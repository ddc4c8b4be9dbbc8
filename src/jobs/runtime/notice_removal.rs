//! Removing notices for good, with all that was granted to them.

use anyhow::Result;
use itertools::Itertools;

use crate::grants::{Grant, GrantPlan, Policy, Subject};
use crate::rules::Codes;
use crate::store::{NoticeId, Tx};

/// A family's grant names its members by identifier. The removed notices leave those grants in the
/// same transaction, so that a later notice with the same identifier inherits nothing.
pub fn remove_notices(tx: &mut Tx, ids: &[NoticeId]) -> Result<()> {
    if ids.is_empty() {
        return Ok(());
    }
    let named = tx.notice_names(ids.iter().copied())?;
    tx.remove_notices(ids)?;
    let mothers = tx.family_mothers()?;
    if mothers.is_empty() {
        return Ok(());
    }
    // When two notices have one identifier, the family's member is the older notice.
    let survivors = tx.stored_by_identifier(named.values().map(|notice| &*notice.identifier))?;
    let removed_members = named.into_values().filter(|notice| {
        survivors
            .get(&notice.identifier)
            .is_none_or(|others| others[0].id > notice.id)
    });
    let members = Grant {
        attributes: Vec::new(),
        members: removed_members
            .map(|notice| notice.identifier)
            .collect_vec(),
    };

    let (statuses, requests) = (
        tx.granted(Subject::Family, &mothers)?,
        tx.requests(Subject::Family, &mothers)?,
    );
    let policy = Policy::Families {
        known: &Codes::new(Vec::new()),
    };
    let mut plan = GrantPlan::default();
    for mother in mothers {
        let earlier = requests.get(&mother).map_or(&[][..], Vec::as_slice);
        plan.remove_members(&policy, mother, &members, statuses.get(&mother), earlier);
    }
    tx.carry_out(Subject::Family, &plan)
}
