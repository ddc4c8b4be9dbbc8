//! What a harvest leaves for the purge: its findings about the withdrawn resources, and which
//! rejected records are gone.

use std::collections::HashMap;

use anyhow::Result;
use itertools::Itertools;

use super::record_lookup::{RecordLookup, sample};
use super::writer::Writer;
use crate::admission::evidence::{Finding, Said, Sighting, Update, after_harvest};
use crate::admission::list::Trust;
use crate::admission::purge::Candidate;
use crate::jobs::views::PurgeFacts;
use crate::store::{NoticeId, PAGE};

/// The repository's withdrawn resources whose purge is due, and which this harvest may ask about.
pub fn due(writer: &mut Writer) -> Result<Vec<Candidate>> {
    let withdrawn = writer.db.withdrawn(Some(writer.harvest.repository.id))?;
    if withdrawn.is_empty() {
        return Ok(Vec::new());
    }
    let mut facts = PurgeFacts::read(writer.db, writer.harvest.settings)?;
    let mut due = facts.candidates(writer.db, &withdrawn)?;
    due.retain(|notice| notice.is_due(&facts.purge));
    Ok(sample(due, |notice| notice.id))
}

/// `trust` is that of the last list. A dry run stores nothing, and so asks nothing.
pub fn record(writer: &mut Writer, lookup: &mut RecordLookup, trust: Option<Trust>) -> Result<()> {
    let Some(lock) = writer.lock() else {
        return Ok(());
    };
    let repository = &writer.harvest.repository;
    let due = trust.map_or(Ok(Vec::new()), |_| due(writer))?;
    let due = due.into_iter().map(|it| (it.id, it.oai_id));
    let due: HashMap<NoticeId, _> = due.collect();
    let (db, seen, offers) = (&mut *writer.db, &writer.listed.seen, &writer.listed.offers);
    // Whether a record that was not listed is gone.
    let is_gone = |oai_id: &str, lookup: &mut RecordLookup| match trust {
        Some(Trust::Defective) => lookup.is_gone(oai_id),
        _ => Ok(trust.is_some()),
    };
    let is_live = |oai_id: &&str| seen.get(oai_id).is_none_or(|seen| !seen.deleted);
    let unread = offers.unread().find(is_live);
    for ids in db.withdrawn(Some(repository.id))?.chunks(PAGE) {
        let (names, earlier) = (db.notice_names(ids.iter().copied())?, db.evidence(ids)?);
        // An adopted database may hold one identifier twice.
        let namesakes = db.stored_by_identifier(names.values().map(|it| &*it.identifier))?;
        let (mut found, mut void) = (Vec::new(), Vec::new());
        for (id, name) in names.iter().sorted_by_key(|(id, _)| **id) {
            let listed_namesakes = (namesakes.get(&name.identifier).into_iter().flatten())
                .filter(|it| !it.deleted && it.owner.repository == repository.id)
                .map(|it| &*it.owner.name)
                .filter(|oai_id| seen.get(oai_id).is_some());
            let mut sighting = Sighting {
                offered_by: offers.of(*id).chain(listed_namesakes).find(is_live),
                unread,
                ..Sighting::default()
            };
            if let Some(earlier) = earlier.get(id) {
                let is_over = match (&earlier.record, earlier.finding) {
                    (Some(oai_id), _) if seen.get(oai_id).is_some() => true,
                    (Some(oai_id), Finding::Offered | Finding::Unread) => is_gone(oai_id, lookup)?,
                    _ => false,
                };
                sighting.earlier = (!is_over).then_some(earlier.finding);
            }
            if sighting.needs_an_answer(trust) {
                sighting.own = match due.get(id) {
                    Some(Some(oai_id)) => Some((oai_id, lookup.ask(oai_id)?)),
                    // A transfer has left it no record of its own.
                    Some(None) => Some(("", Said::Gone)),
                    None => None,
                };
            }
            match after_harvest(&sighting, trust) {
                Update::Note(finding, record) => found.push((*id, finding, record)),
                Update::Forget if earlier.contains_key(id) => void.push(*id),
                Update::Forget | Update::Keep => {}
            }
        }
        if !(found.is_empty() && void.is_empty()) {
            db.write_locked(lock, |tx| {
                tx.forget_evidence(&void)?;
                tx.note_evidence(repository, found.iter().copied())
            })?;
        }
    }

    if trust.is_some() {
        let mut unlisted = db.rejected_records(repository.id)?;
        unlisted.retain(|(key, _)| seen.by_key(*key).is_none());
        if trust == Some(Trust::Defective) {
            unlisted = sample(unlisted, |(key, _)| *key);
        }
        let mut gone = Vec::new();
        for (key, oai_id) in unlisted {
            gone.extend(is_gone(&oai_id, lookup)?.then_some(key));
        }
        if !gone.is_empty() {
            db.write_locked(lock, |tx| tx.forget_rejections(&gone))?;
        }
    }
    Ok(())
}
