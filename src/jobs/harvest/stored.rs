//! Reads what `admission` needs to know in order to decide a batch.

use std::collections::HashMap;

use anyhow::Result;
use itertools::Itertools;

use super::judged::Judged;
use crate::admission::StoredNotice;
use crate::admission::record::{Predecessor, Stored};
use crate::rules::claims::{Claim, Claims};
use crate::store::{Db, RepositoryId};

/// `claims` learns who holds the values that the new and changed records need.
pub fn read(
    db: &mut Db,
    repository: RepositoryId,
    batch: &[Judged],
    claims: &mut Claims,
) -> Result<Stored> {
    let records = batch.iter().map(|judged| &judged.record);
    let notices = db.stored(
        repository,
        records.filter_map(|it| it.storable_identifier()),
    )?;
    let needed = batch
        .iter()
        .map(Judged::incoming)
        .filter(|record| {
            !notices
                .get(record.oai_id)
                .is_some_and(|own| record.is_unchanged(own))
        })
        .filter_map(|record| record.judgement)
        .flat_map(|judgement| &judgement.claims);
    db.look_up(needed.map(|(claim, _)| claim), claims)?;
    let held_here = batch
        .iter()
        .filter(|judged| !notices.contains_key(judged.oai_id()))
        .filter_map(|judged| judged.judgement.as_ref()?.identifier.as_ref())
        .filter(|identifier| {
            let claim = Claim::identifier(identifier);
            claims.holders(&claim).any(|it| it.repository == repository)
        });
    let predecessors = predecessors(db, repository, held_here.map(|it| &*it.entry))?;
    Ok(Stored {
        notices,
        predecessors,
    })
}

/// For each of `identifiers`, the repository's oldest notice that has it.
fn predecessors<'a>(
    db: &mut Db,
    repository: RepositoryId,
    identifiers: impl Iterator<Item = &'a str>,
) -> Result<HashMap<String, Predecessor>> {
    let is_own = |notice: &StoredNotice| notice.owner.repository == repository;
    let found = db.stored_by_identifier(identifiers)?.into_values();
    let own = found
        .filter_map(|all| all.into_iter().find(is_own))
        .collect_vec();
    let mut recipients = db.recipients(&own.iter().map(|notice| notice.id).collect_vec())?;
    let by_identifier = |notice: StoredNotice| {
        let publisher = recipients
            .remove(&notice.id)
            .unwrap_or_default()
            .publisher
            .siren;
        (
            notice.identifier.entry.clone(),
            Predecessor { notice, publisher },
        )
    };
    Ok(own.into_iter().map(by_identifier).collect())
}
