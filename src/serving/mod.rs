//! Whether a resource is served, why not, and which attributes it receives. Values in, values out.
//!
//! `jobs::views::answers` reads each resource's [`ResourceFacts`] from the tables and the registry's
//! folder, and [`answer`] draws the [`ResourceAnswer`] from them. Every command that tells of a resource
//! takes it from there, so that no two of them disagree.

mod obstacle;
#[cfg(test)]
mod tests;

use chrono::NaiveDateTime;
use itertools::Itertools;

pub use self::obstacle::Obstacle;
use crate::grants::{GrantStatus, Target};
use crate::registry::Opening;
use crate::support::{NoticeId, RequestId};

#[derive(Default)]
pub struct ResourceFacts {
    pub withdrawal: Option<Withdrawal>,
    /// This is `None` until the batch has treated the resource.
    pub status: Option<GrantStatus>,
    /// What the administrator has suspended that covers it, and why.
    pub suspension: Option<(Target, String)>,
    /// What its own requests have come to. It matters only while it is not distributable.
    pub request: Option<OpenRequest>,
    /// What is wrong with its platform, if anything.
    pub platform: Option<PlatformFault>,
    pub opening: Opening,
    /// The families whose grant names it, as their mother or as a member.
    pub families: Vec<Family>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Withdrawal {
    /// Whether the record vanished from its repository, rather than being marked deleted.
    pub missing: bool,
    pub since: NaiveDateTime,
}

/// A request that is pending, or whose refusal still stands.
#[derive(Clone, Debug, PartialEq)]
pub struct OpenRequest {
    pub id: RequestId,
    /// As `+NOM -DIV`.
    pub change: String,
    pub refused: bool,
    /// The administrator's reason for a refusal.
    pub reply: Option<String>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct PlatformFault {
    pub dtr: String,
    pub number: String,
    /// What is wrong with its row, in French. It is `None` if the platform has no row.
    pub cause: Option<String>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Family {
    pub mother: NoticeId,
    pub identifier: String,
    pub attributes: Vec<String>,
}

#[derive(Debug, PartialEq)]
pub struct ResourceAnswer {
    /// This is `None` if the resource is served.
    pub obstacle: Option<Obstacle>,
    /// What CAS hands over to whoever opens the resource. A code comes once for each of its sources.
    pub received: Vec<Received>,
}

#[derive(Debug, PartialEq)]
pub struct Received {
    pub code: String,
    pub source: Source,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Source {
    /// Its notice asked for it.
    Own,
    /// The administrator added it.
    Extra,
    /// The family of this mother has it.
    Family(NoticeId),
}

impl ResourceFacts {
    pub fn is_distributable(&self) -> bool {
        self.suspension.is_none() && self.status.as_ref().is_some_and(|it| it.distributable)
    }
}

impl ResourceAnswer {
    pub fn is_served(&self) -> bool {
        self.obstacle.is_none()
    }

    /// The codes that it receives, each once.
    pub fn attributes(&self) -> Vec<String> {
        let codes = self.received.iter().map(|one| &one.code);
        codes.unique().cloned().collect()
    }
}

pub fn answer(facts: &ResourceFacts) -> ResourceAnswer {
    let held = facts.status.as_ref().filter(|_| facts.is_distributable());
    ResourceAnswer {
        obstacle: obstacle(facts, held.is_some()),
        received: held.map_or_else(Vec::new, |held| received(held, &facts.families)),
    }
}

/// The registry plays no part: a deleted notice's subscribers, a native application and a file for
/// a former URL all get the attributes of a resource that is distributable.
fn received(held: &GrantStatus, families: &[Family]) -> Vec<Received> {
    let of_families = families
        .iter()
        .map(|family| (&family.attributes, Source::Family(family.mother)));
    [
        (&held.grant.attributes, Source::Own),
        (&held.extra, Source::Extra),
    ]
    .into_iter()
    .chain(of_families)
    .flat_map(|(codes, source)| {
        let codes = codes.iter().cloned();
        codes.map(move |code| Received { code, source })
    })
    .collect()
}

fn obstacle(facts: &ResourceFacts, is_distributable: bool) -> Option<Obstacle> {
    let opens = facts.opening == Opening::Opens;
    if let Some(withdrawal) = facts.withdrawal.clone() {
        return Some(Obstacle::Withdrawn {
            withdrawal,
            still_opens: opens && is_distributable,
        });
    }
    if let Some((target, reason)) = facts.suspension.clone() {
        return Some(Obstacle::Suspended { target, reason });
    }
    if !is_distributable {
        return Some(match (facts.request.clone(), &facts.status) {
            (Some(request), _) if request.refused => Obstacle::Refused(request),
            (Some(request), _) => Obstacle::Pending(request),
            (None, Some(_)) => Obstacle::NotDistributable,
            (None, None) => Obstacle::Untreated,
        });
    }
    // A file that is kept for an unknown platform still serves. If it does not, the platform is the
    // cause, since the batch cannot mend the file without it.
    Some(match (facts.opening.clone(), facts.platform.clone()) {
        (Opening::Opens, _) => return None,
        (Opening::Disabled(file), _) => Obstacle::DisabledService { file },
        (_, Some(fault)) => Obstacle::Platform(fault),
        (Opening::Absent, None) => Obstacle::NoFile,
        (Opening::Unreadable(file), None) => Obstacle::UnreadableFile { file },
        (Opening::Outdated(file), None) => Obstacle::OutdatedFile { file },
        (Opening::Taken(file), None) => Obstacle::UrlTaken { file },
    })
}
