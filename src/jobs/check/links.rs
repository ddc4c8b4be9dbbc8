//! The links of families and RTCs, checked as the post-harvest batch would.

use std::collections::HashSet;

use anyhow::Result;
use itertools::Itertools;

use super::outcome::Finding;
use super::verdict::Entry;
use crate::grants::links::{self, Declared, Flaw, Invalid, LinkedNotice};
use crate::store::{Db, NoticeId};
use crate::support::limits;

/// Adds a warning for each invalid link. With a database, a link may also lead to a stored notice.
pub fn check(entries: &mut [Entry], db: Option<&mut Db>) -> Result<()> {
    let (mut declared, mut notices) = graph(entries);
    let is_alone = db.is_none();
    if let Some(db) = db {
        let targets = declared.iter().map(|link| &link.target).collect_vec();
        let (mut stored_links, mut stored) = db.family_graph(&targets)?;
        let replaced: HashSet<&str> = notices.iter().map(|it| &*it.identifier).collect();
        stored.retain(|notice| !replaced.contains(&*notice.identifier));
        let kept: HashSet<NoticeId> = stored.iter().map(|notice| notice.id).collect();
        stored_links.retain(|link| kept.contains(&link.notice));
        declared.extend(stored_links);
        notices.extend(stored);
    }
    let rejected = entries.iter().filter(|entry| entry.access.is_none());
    let rejected: HashSet<String> = rejected
        .filter_map(|it| it.checked.identifier.clone())
        .collect();
    let rtcs: HashSet<NoticeId> = notices.iter().filter(|it| it.rtc).map(|it| it.id).collect();
    let why = |invalid: &Invalid, declarer: &str| {
        let reason = invalid.flaw.message(declarer);
        match invalid.flaw {
            Flaw::Unknown if rejected.contains(invalid.identifier) => "Sa notice est rejetée.".into(),
            Flaw::Unknown if is_alone => {
                "Aucune des notices vérifiées n'a cet identifiant ; la ressource peut être dans un autre entrepôt.".into()
            }
            _ if invalid.target.is_some_and(|id| rtcs.contains(&id)) => format!("{reason} C'est une RTC."),
            _ if is_alone => format!("{reason} Leur mère de famille peut être dans un autre entrepôt."),
            _ => reason,
        }
    };
    let checked = links::check(&declared, &notices, |_, _, _| false);
    for (at, entry) in entries.iter_mut().enumerate() {
        let all = checked.invalid.get(&id_of(at)).into_iter().flatten();
        for invalid in all.take(limits::FAULTS_PER_NOTICE) {
            let declarer = entry.checked.identifier.as_deref().unwrap_or_default();
            let warning = invalid.warning(&why(invalid, declarer));
            let place = entry
                .link_places
                .iter()
                .find(|(link, _)| *link == invalid.link);
            let place = place.map(|(_, place)| place.clone()).unwrap_or_default();
            entry.checked.add(Finding::of(place, warning));
        }
    }
    Ok(())
}

/// No stored notice has an id below 1.
fn id_of(at: usize) -> NoticeId {
    NoticeId(-(at as i64))
}

/// The accepted notices and their links, as a harvest would store them.
fn graph(entries: &[Entry]) -> (Vec<Declared>, Vec<LinkedNotice>) {
    let (mut declared, mut notices) = (Vec::new(), Vec::new());
    for (at, entry) in entries.iter().enumerate() {
        let (Some(access), Some(identifier)) = (&entry.access, &entry.checked.identifier) else {
            continue;
        };
        declared.extend(access.links().into_iter().map(|(link, target)| Declared {
            notice: id_of(at),
            link,
            target: target.to_owned(),
        }));
        notices.push(LinkedNotice {
            id: id_of(at),
            identifier: identifier.clone(),
            deleted: false,
            linked: access.family().is_some(),
            has_block: access.family().is_some(),
            mother: entry.is_mother(),
            rtc: access.is_rtc(),
            changed: true,
            family_attributes: Vec::new(),
        });
    }
    (declared, notices)
}
