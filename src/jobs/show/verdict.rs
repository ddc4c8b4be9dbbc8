//! Whether a resource is served and, if not, why and what to do.

use itertools::Itertools;
use serde::Serialize;

use super::{Rejected, Resource};
use crate::store::history::Removed;
use crate::support::RequestId;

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
            (Some(resource), ..) => match why_not_served(resource) {
                Some(cause) => (false, Some(cause)),
                None => (true, needs_attention(resource, rejected)),
            },
            (None, Some(record), _) => (false, Some(rejection("its record is rejected", record))),
            (None, None, Some(removed)) => {
                let reason = format!(
                    "{} was purged or reset on {}",
                    removed.identifier,
                    removed.at.date()
                );
                (
                    false,
                    Some((
                        reason,
                        "its publisher must list it again, and its attributes be approved anew"
                            .into(),
                    )),
                )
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

fn decision(id: RequestId) -> String {
    format!("run `garharvest dcp approve {id}`, or `dcp reject {id}`")
}

fn why_not_served(resource: &Resource) -> Option<Cause> {
    const BATCH: &str = "run `garharvest post-harvest`";
    let Resource {
        attributes,
        platform,
        repository,
        ..
    } = resource;
    if let Some(withdrawal) = &resource.withdrawal {
        let (how, day) = (
            if withdrawal.missing {
                "has been missing from"
            } else {
                "has been deleted in"
            },
            withdrawal.since.date_naive(),
        );
        let rest = if platform.opens && attributes.distributable == Some(true) {
            "; existing subscriptions still open it until it is purged"
        } else {
            ""
        };
        return Some((
            format!("its record {how} {repository} since {day}{rest}"),
            "its publisher must list it again".into(),
        ));
    }
    let pending = attributes
        .pending
        .iter()
        .find(|request| request.kind == "resource");
    Some(
        match (
            attributes.distributable,
            pending,
            &attributes.refused,
            &platform.fault,
        ) {
            (Some(true), ..) if platform.opens => return None,
            (Some(true), _, _, Some(fault)) => (
                format!(
                    "its platform {} of DTR {} is unknown or unusable ({fault})",
                    platform.key.number, platform.key.dtr
                ),
                format!("declare it with `garharvest import plateforme`, then {BATCH}"),
            ),
            (Some(true), ..) => ("its registry file is not written".into(), BATCH.into()),
            (_, Some(request), ..) => (
                format!("request {} is pending, for {}", request.id, request.change),
                decision(request.id),
            ),
            (_, _, Some(request), _) => (
                format!("request {} was refused, for {}", request.id, request.change),
                "its publisher must ask for other attributes".into(),
            ),
            _ => (
                "the post-harvest batch has not treated it yet".into(),
                BATCH.into(),
            ),
        },
    )
}

fn needs_attention(resource: &Resource, rejected: &[Rejected]) -> Option<Cause> {
    let own = rejected
        .iter()
        .find(|record| record.oai_id == resource.oai_id);
    let outdated = own.map(|record| {
        rejection(
            "in an earlier version, since its latest is rejected",
            record,
        )
    });
    outdated.or_else(|| {
        let request = resource.attributes.pending.first()?;
        Some((
            format!("request {} is pending, for {}", request.id, request.change),
            decision(request.id),
        ))
    })
}
