//! Reads what is granted, has the requests decided, and writes them.

use anyhow::Result;
use itertools::Itertools;

use crate::grants::{Made, Plan, Policy, Status, Wish};
use crate::store::Tx;

#[derive(Clone, Copy, Default, serde::Serialize)]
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
    let (holdings, requests) = (tx.holdings(subject, &ids)?, tx.requests(subject, &ids)?);
    let mut plan = Plan::default();
    for wish in wishes {
        let earlier = requests.get(&wish.notice).map_or(&[][..], Vec::as_slice);
        plan.add(policy, wish, holdings.get(&wish.notice), earlier);
    }
    tx.carry_out(subject, &plan)?;
    let mut pending = 0;
    for Made { change, .. } in plan
        .requests
        .iter()
        .filter(|made| made.status == Status::Pending)
    {
        pending += 1;
        tracing::info!(
            "Notice {} : demande de validation d'attributs en cours ({})",
            change.notice,
            change.added.attributes.join("|")
        );
    }
    Ok(Tally {
        approved: plan.requests.len() - pending,
        pending,
        waiting: plan.waiting.len(),
    })
}
