//! Reads the facts that `serving` needs, and gives each resource with its answer.
//!
//! One call reads the whole registry folder and makes a few queries, whatever its scope. To tell of
//! several repositories, call it once with [`Scope::All`]. The exception is one resource in a large
//! folder, for which the files of the other resources are not read.

use std::collections::HashMap;

use anyhow::Result;
use itertools::Itertools;
use rayon::prelude::*;

use crate::cas::Lookup;
use crate::grants::{Request, Subject, standing_refusal};
use crate::registry::PlatformKey;
use crate::registry::{PlatformSetup, names};
use crate::serving::{
    self, OpenRequest, PlatformFault, Registry, ResourceAnswer, ResourceFacts, Withdrawal,
};
use crate::settings::Settings;
use crate::store::notices::overview::Overview;
pub use crate::store::notices::overview::Scope;
use crate::store::{Db, NoticeId};

pub struct Answered {
    pub notice: Overview,
    pub facts: ResourceFacts,
    pub answer: ResourceAnswer,
    /// The files of the folder that are named for its web access, right or not.
    pub files: Vec<String>,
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
    let dir = &settings.registry.dir;
    let mut folder = None;
    // The folder is read while the database answers.
    let tables = rayon::in_place_scope(|threads| -> Result<_> {
        if !matches!(scope, Scope::One(_)) {
            threads.spawn(|_| folder = Some(Lookup::read(dir)));
        }
        let notices = db.overviews(scope)?;
        let blocked = notices.iter().filter(|notice| !notice.distributable);
        let blocked = blocked.map(|notice| notice.id).collect_vec();
        let requests = open_requests(db, Subject::Resource, &blocked)?;
        Ok((
            notices,
            requests,
            db.memberships()?,
            db.platforms()?,
            more(db)?,
        ))
    });
    let (notices, requests, families, platforms, more) = tables?;
    let folder = folder.unwrap_or_else(|| {
        let named = notices.iter().flat_map(|notice| {
            let shared = [&notice.platform, &notice.last_platform].map(names::shared);
            shared.into_iter().flatten().chain([names::web(notice.id)])
        });
        Lookup::around(dir, named.flatten())
    });
    let shared = folder.names();
    let access = Access {
        platforms: platforms
            .iter()
            .map(|row| {
                (
                    PlatformKey::of(row),
                    PlatformSetup::of(row, &settings.registry),
                )
            })
            .collect(),
        shared: shared
            .filter_map(|name| Some((names::platform_of(name)?, name)))
            .sorted_by_key(|(_, name)| *name)
            .collect(),
        folder: &folder,
    };
    let answered = |notice: Overview| {
        let (registry, files) = access.registry(&notice);
        let facts = ResourceFacts {
            withdrawal: notice.deleted.then_some(Withdrawal {
                missing: notice.missing,
                since: notice.modified,
            }),
            status: notice.status(),
            suspension: notice.suspension.clone(),
            request: requests.get(&notice.id).cloned(),
            platform: access.fault(&notice.platform),
            families: families.get(&notice.id).cloned().unwrap_or_default(),
            registry,
        };
        Answered {
            answer: serving::answer(&facts),
            notice,
            facts,
            files,
        }
    };
    Ok((notices.into_par_iter().map(answered).collect(), more))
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

/// The platforms and the files through which resources are opened.
struct Access<'a> {
    folder: &'a Lookup,
    platforms: HashMap<PlatformKey, Result<PlatformSetup>>,
    /// The shared files of the folder, each after the platform that it is named for.
    shared: Vec<(PlatformKey, &'a String)>,
}

impl Access<'_> {
    fn fault(&self, key: &PlatformKey) -> Option<PlatformFault> {
        let cause = match self.platforms.get(key) {
            Some(Ok(_)) => return None,
            Some(Err(error)) => Some(format!("{error:#}")),
            None => None,
        };
        Some(PlatformFault {
            dtr: key.dtr.clone(),
            number: key.number.clone(),
            cause,
        })
    }

    /// A resource opens through a file of its own, the shared file of its platform, or the shared
    /// file that served it at the last batch. It comes with those of them that exist.
    fn registry(&self, notice: &Overview) -> (Registry, Vec<String>) {
        let own = names::web(notice.id);
        let mut files = own.to_vec();
        let mut found = Vec::new();
        let mut current = None;
        match self.platforms.get(&notice.platform) {
            Some(Ok(PlatformSetup::Shared(file))) => {
                current = Some(&file.name);
                found.push(self.folder.shared(file));
            }
            Some(Ok(_)) if notice.rtc => found.push(Registry::Opens),
            _ => {}
        }
        files.extend(current.cloned());
        if !notice.rtc {
            found.push(self.folder.own(notice.id, &own, &notice.url));
        }
        for (key, name) in &self.shared {
            if notice.last_platform.covers(key) && current != Some(*name) {
                found.push(self.folder.kept(name));
                files.push(name.to_string());
            }
        }
        files.retain(|name| self.folder.has(name));
        let best = found.into_iter().min_by_key(|one| match one {
            Registry::Opens => 0,
            Registry::Absent => 2,
            _ => 1,
        });
        (best.unwrap_or_default(), files)
    }
}
