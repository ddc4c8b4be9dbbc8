//! Reads what is granted, has the requests decided, and writes them.

use anyhow::Result;
use itertools::Itertools;

use crate::grants::{Plan, Policy, Status, Wish};
use crate::store::Tx;
use crate::store::requests::Source;

#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub approved: usize,
    pub pending: usize,
    /// Behind a request that is still pending.
    pub waiting: usize,
}

impl std::ops::AddAssign for Tally {
    fn add_assign(&mut self, other: Self) {
        self.approved += other.approved;
        self.pending += other.pending;
        self.waiting += other.waiting;
    }
}

/// Makes the requests that `wishes` call for, and grants those that `policy` approves.
pub fn raise(tx: &mut Tx, policy: &Policy, wishes: &[Wish]) -> Result<Tally> {
    let subject = policy.subject();
    let ids = wishes.iter().map(|wish| wish.notice).collect_vec();
    let grants = tx.grants(subject, &ids)?;
    let open = tx
        .open_requests(subject, &ids)?
        .into_iter()
        .into_group_map_by(|request| request.change.notice);
    let mut plan = Plan::default();
    for wish in wishes {
        plan.add(
            policy,
            wish,
            grants.get(&wish.notice),
            open.get(&wish.notice).map_or(&[], Vec::as_slice),
        );
    }
    let Plan {
        requests,
        grants: approved,
        newcomers,
        waiting,
        not_waiting,
        lapsed,
    } = plan;
    for (change, _) in requests
        .iter()
        .filter(|(_, status)| *status == Status::Pending)
    {
        tracing::info!(
            "Notice {} : demande de validation d'attributs en cours ({})",
            change.notice,
            change.added.attributes.join("|")
        );
    }
    tx.answer(&lapsed, Status::Lapsed, Some("La famille n'existe plus"))?;
    tx.flag_waiting(&waiting)?;
    tx.clear_waiting(&not_waiting)?;
    tx.add_requests(&requests, &Source::Harvest)?;
    tx.add_statuses(&newcomers)?;
    tx.set_grants(subject, &approved)?;
    Ok(Tally {
        approved: approved.len(),
        pending: requests.len() - approved.len(),
        waiting: waiting.len(),
    })
}
