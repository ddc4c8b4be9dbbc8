//! The evidence that a harvest leaves for the purge: which deleted resources its records still
//! offer, and which a whole list does not.

use std::collections::{BTreeSet, HashMap, HashSet};

use anyhow::Result;
use itertools::Itertools;

use super::Harvest;
use super::judged::Judged;
use super::record_lookup::RecordLookup;
use super::seen_records::SeenRecords;
use crate::admission::record::Decision;
use crate::admission::{offers, purge};
use crate::jobs::runtime::stop_if_asked;
use crate::jobs::views::PurgeFacts;
use crate::oai::{Content, Record, RecordAnswer};
use crate::store::repositories::declared::{Lock, Repository};
use crate::store::{self, Db, NoticeId, PAGE, Tx};
use crate::support::limits;

/// What the live records that were not accepted offer, each with its record's OAI identifier. An
/// accepted record needs no entry, since its notice is live.
#[derive(Default)]
pub struct Offers {
    known: BTreeSet<(NoticeId, String)>,
    /// The new records whose notice was not read, so that they may offer any resource.
    unread: BTreeSet<String>,
}

impl Offers {
    /// An offer is stored with its batch, so that it voids an earlier list even if the harvest dies.
    pub fn note(
        &mut self,
        tx: &mut Tx,
        repository: &Repository,
        batch: &[Judged],
        decisions: &[Decision],
    ) -> Result<()> {
        let left_out = std::iter::zip(batch, decisions)
            .filter(|(_, decision)| matches!(decision, Decision::Reject(_) | Decision::Wait { .. }))
            .filter_map(|(judged, _)| Some((&judged.record, judged.judgement.as_ref()?)))
            .map(|(record, judgement)| (record, offers::identifiers(judgement, record.xml())))
            .collect_vec();
        let names = left_out
            .iter()
            .filter_map(|(record, _)| record.storable_identifier());
        let own = tx.stored(repository.id, names)?;
        let identifiers = left_out.iter().flat_map(|(_, identifiers)| identifiers);
        let bearing = tx.stored_by_identifier(identifiers.map(String::as_str).unique())?;
        let mut deleted = HashMap::new();
        for (record, identifiers) in &left_out {
            let name = record.identifier.as_deref().unwrap_or("?");
            let own = own.get(name);
            if own.is_none() && matches!(record.content, Content::TooLarge | Content::BadHeader) {
                self.unread.insert(name.to_owned());
            }
            let borne = identifiers
                .iter()
                .filter_map(|it| bearing.get(it))
                .flatten();
            for notice in borne
                .filter(|it| it.owner.repository == repository.id)
                .chain(own)
            {
                self.known.insert((notice.id, name.to_owned()));
                deleted.extend(notice.deleted.then_some((notice.id, Some(name))));
            }
        }
        tx.note_evidence(repository, deleted.into_iter())
    }
}

/// Stores what the harvest has shown of each deleted notice so far. Only a sound list from the
/// beginning `proves_absence`.
pub fn record(
    db: &mut Db,
    lock: &Lock,
    repository: &Repository,
    seen: &SeenRecords,
    offers: &Offers,
    proves_absence: bool,
) -> Result<()> {
    let deleted = db.deleted_in(repository.id)?;
    let is_withdrawn = |name: &str| seen.get(name).is_some_and(|seen| seen.deleted);
    let standing = offers.known.iter().filter(|(_, name)| !is_withdrawn(name));
    let offered: HashMap<NoticeId, &String> = standing.map(|(id, name)| (*id, name)).collect();
    let unread = offers.unread.iter().find(|name| !is_withdrawn(name));
    for page in deleted.chunks(PAGE) {
        // An adopted database may hold one identifier twice.
        let namesakes =
            db.stored_by_identifier(page.iter().map(|(_, identifier)| &**identifier))?;
        let listed_namesake = |identifier: &String| {
            let owners = namesakes
                .get(identifier)?
                .iter()
                .filter(|it| !it.deleted)
                .map(|it| &it.owner);
            let mut names = owners
                .filter(|it| it.repository == repository.id)
                .map(|it| &it.name);
            names.find(|name| seen.get(name).is_some())
        };
        let found = page.iter().map(|(id, identifier)| {
            let by = offered
                .get(id)
                .copied()
                .or(listed_namesake(identifier))
                .or(unread);
            (*id, by.map(String::as_str))
        });
        let found = found
            .filter(|(_, by)| by.is_some() || proves_absence)
            .collect_vec();
        // A record that is listed again has said all that it offers.
        let earlier = db.evidence(&page.iter().map(|(id, _)| *id).collect_vec())?;
        let ended = earlier.iter().filter(|(_, evidence)| {
            evidence
                .offered_by
                .as_ref()
                .is_some_and(|name| seen.get(name).is_some())
        });
        let ended = ended.map(|(id, _)| *id).collect_vec();
        if !(found.is_empty() && ended.is_empty()) {
            db.write_locked(lock, |tx| {
                tx.forget_evidence(&ended)?;
                tx.note_evidence(repository, found.iter().copied())
            })?;
        }
    }
    Ok(())
}

/// The repository's notices whose purge waits for nothing but a list from the beginning.
pub fn awaiting_a_list(harvest: &Harvest, db: &mut Db) -> Result<Vec<NoticeId>> {
    let deleted = db.deleted_in(harvest.repository.id)?;
    let own: HashSet<NoticeId> = deleted.into_iter().map(|(id, _)| id).collect();
    let mut due = db.deleted_before(store::now() - harvest.settings.purge_delay)?;
    due.retain(|id| own.contains(id));
    if due.is_empty() {
        return Ok(due);
    }
    let mut facts = PurgeFacts::read(db, harvest.settings)?;
    let mut notices = facts.candidates(db, &due)?;
    notices.retain(|notice| purge::needs_a_list(notice, &facts.purge));
    Ok(notices.iter().map(|notice| notice.id).collect())
}

/// An empty list has no absence to check once every notice is deleted, yet it may be an outage. So
/// GetRecord is asked about the notices that it would purge. Returns a record that is live.
pub fn hidden_by_an_empty_list(
    harvest: &Harvest,
    db: &mut Db,
    record_lookup: &mut RecordLookup,
) -> Result<Option<Record>> {
    let due = awaiting_a_list(harvest, db)?.into_iter();
    for notice in db.notice_names(due.take(limits::RECORD_LOOKUPS))?.values() {
        stop_if_asked()?;
        if let Some(RecordAnswer::Live(record)) = record_lookup.ask(&notice.oai_id) {
            return Ok(Some(record));
        }
    }
    Ok(None)
}
