//! Reads the facts that `serving` needs, and gives each resource with its answer.
//!
//! One call reads the whole registry folder and makes a few queries, whatever its scope. To tell of
//! several repositories, call it once with [`Scope::All`].

use std::collections::HashMap;

use anyhow::Result;
use itertools::Itertools;
use rayon::prelude::*;

use super::registry;
use crate::grants::{Request, Subject, standing_refusal};
use crate::registry::Openings;
use crate::serving::{
    self, Family, OpenRequest, PlatformFault, ResourceAnswer, ResourceFacts, Withdrawal,
};
use crate::settings::Settings;
use crate::store::notices::overview::Overview;
pub use crate::store::notices::overview::Scope;
use crate::store::{Db, NoticeId};

pub struct Answered {
    pub notice: Overview,
    pub facts: ResourceFacts,
    pub answer: ResourceAnswer,
}

/// The stored resources of `scope`, deleted ones included, in the order of their ids.
pub fn read(db: &mut Db, settings: &Settings, scope: Scope) -> Result<Vec<Answered>> {
    Ok(read_with(db, settings, scope, |_| Ok(()))?.0)
}

/// The same, with what `more` reads from the database meanwhile.
pub fn read_with<T>(
    db: &mut Db,
    settings: &Settings,
    scope: Scope,
    more: impl FnOnce(&mut Db) -> Result<T>,
) -> Result<(Vec<Answered>, T)> {
    let tables = |db: &mut Db| Ok((Unanswered::read(db, scope)?, more(db)?));
    let (openings, (resources, more)) = registry::openings(db, &settings.registry, tables)?;
    Ok((resources.answer(&openings), more))
}

/// What the tables say of some resources.
pub struct Unanswered {
    notices: Vec<Overview>,
    requests: HashMap<NoticeId, OpenRequest>,
    families: HashMap<NoticeId, Vec<Family>>,
}

impl Unanswered {
    pub fn read(db: &mut Db, scope: Scope) -> Result<Self> {
        let notices = db.overviews(scope)?;
        let blocked = notices.iter().filter(|notice| !notice.distributable);
        let blocked = blocked.map(|notice| notice.id).collect_vec();
        Ok(Self {
            notices,
            requests: open_requests(db, Subject::Resource, &blocked)?,
            families: db.memberships()?,
        })
    }

    pub fn answer(self, openings: &Openings) -> Vec<Answered> {
        let answered = |notice: Overview| {
            let (id, platform) = (notice.id, &notice.platform);
            let fault = |cause| PlatformFault {
                dtr: platform.dtr.clone(),
                number: platform.number.clone(),
                cause,
            };
            let facts = ResourceFacts {
                withdrawal: notice.deleted.then_some(Withdrawal {
                    missing: notice.missing,
                    since: notice.modified,
                }),
                status: notice.status(),
                suspension: notice.suspended(),
                request: self.requests.get(&id).cloned(),
                platform: openings.lookup.setup(platform).err().map(fault),
                families: self.families.get(&id).cloned().unwrap_or_default(),
                opening: openings.of(id, platform, (!notice.rtc).then_some(&notice.url)),
            };
            Answered {
                answer: serving::answer(&facts),
                notice,
                facts,
            }
        };
        self.notices.into_par_iter().map(answered).collect()
    }
}

/// The pending or refused request of each of these resources, or of the families that they head.
pub fn open_requests(
    db: &mut Db,
    subject: Subject,
    notices: &[NoticeId],
) -> Result<HashMap<NoticeId, OpenRequest>> {
    let requests = db.requests(subject, notices)?;
    let replies = db.refusal_replies(requests.values().flatten())?;
    let open = |(notice, requests): (NoticeId, Vec<Request>)| {
        let pending = requests.iter().find(|request| request.is_pending());
        let request = pending.or_else(|| standing_refusal(&requests))?;
        let open = OpenRequest {
            id: request.id,
            change: request.change.to_string(),
            refused: pending.is_none(),
            reply: replies.get(&request.id).cloned(),
        };
        Some((notice, open))
    };
    Ok(requests.into_iter().filter_map(open).collect())
}
