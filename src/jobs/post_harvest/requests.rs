//! Reads what is granted, has the requests decided, and writes them.

use anyhow::Result;
use itertools::Itertools;

use crate::grants::{Demand, GrantPlan, NewRequest, Policy, Status};
use crate::store::Tx;

#[derive(Clone, Copy, Default, serde::Serialize)]
pub struct RequestCounts {
    pub approved: usize,
    pub pending: usize,
    /// Behind a request that is still pending.
    pub waiting: usize,
}

impl std::ops::AddAssign for RequestCounts {
    fn add_assign(&mut self, other: Self) {
        self.approved += other.approved;
        self.pending += other.pending;
        self.waiting += other.waiting;
    }
}

/// Makes the requests that `demands` call for, and grants those that `policy` approves.
pub fn make(tx: &mut Tx, policy: &Policy, demands: &[Demand]) -> Result<RequestCounts> {
    let subject = policy.subject();
    let ids = demands.iter().map(|demand| demand.notice).collect_vec();
    let (statuses, requests) = (tx.granted(subject, &ids)?, tx.requests(subject, &ids)?);
    let mut plan = GrantPlan::default();
    for demand in demands {
        let earlier = requests.get(&demand.notice).map_or(&[][..], Vec::as_slice);
        plan.add(policy, demand, statuses.get(&demand.notice), earlier);
    }
    tx.carry_out(subject, &plan)?;
    let mut pending = 0;
    for NewRequest { change, .. } in plan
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
    Ok(RequestCounts {
        approved: plan.requests.len() - pending,
        pending,
        waiting: plan.waiting.len(),
    })
}
