//! Whether a resource is served and, if not, why and what to do.

use itertools::Itertools;
use serde::Serialize;

use super::{Rejected, Resource};
use crate::serving::OpenRequest;
use crate::store::history::Removed;

#[derive(Serialize)]
pub struct Verdict {
    pub served: bool,
    /// Why the resource is not served or, if it is served, what still needs attention.
    pub reason: Option<String>,
    pub remedy: Option<String>,
}

type Cause = (String, String);

impl Verdict {
    pub(super) fn of(
        resource: Option<&Resource>,
        rejected: &[Rejected],
        removed: Option<&Removed>,
    ) -> Option<Self> {
        let (served, cause) = match (resource, rejected.first(), removed) {
            (Some(resource), ..) => match &resource.obstacle {
                Some(obstacle) => {
                    let remedy = obstacle.remedy();
                    (false, Some((obstacle.to_string(), remedy)))
                }
                None => (true, needs_attention(resource, rejected)),
            },
            (None, Some(record), _) => (false, Some(rejection("its record is rejected", record))),
            (None, None, Some(removed)) => {
                let remedy =
                    "its publisher must list it again, and its attributes be approved anew";
                (false, Some((removed.reason(), remedy.into())))
            }
            (None, None, None) => return None,
        };
        let (reason, remedy) = cause.unzip();
        Some(Self {
            served,
            reason,
            remedy,
        })
    }
}

fn rejection(what: &str, record: &Rejected) -> Cause {
    let codes = record
        .diagnostics
        .iter()
        .filter(|fault| fault.is_error())
        .map(|fault| fault.code)
        .unique()
        .join(", ");
    (
        format!("{what} ({codes})"),
        format!(
            "its publisher must mend the faults below; then run `garharvest harvest {}`",
            record.repository
        ),
    )
}

fn needs_attention(resource: &Resource, rejected: &[Rejected]) -> Option<Cause> {
    let own = rejected.iter().find(|record| {
        record.oai_id == resource.oai_id && record.repository == resource.repository
    });
    let outdated = own.map(|record| {
        rejection(
            "in an earlier version, since its latest is rejected",
            record,
        )
    });
    outdated.or_else(|| {
        let request = resource.attributes.pending.first()?;
        let request = OpenRequest {
            id: request.id,
            change: request.change.clone(),
            refused: false,
            reply: None,
        };
        Some((request.to_string(), request.remedy()))
    })
}
