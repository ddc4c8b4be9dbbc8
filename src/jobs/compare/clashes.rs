//! Which stored notices hold the unique values that others' XML asks for.

use std::collections::HashSet;
use std::sync::Arc;

use anyhow::Result;
use itertools::Itertools;

use super::verdict::{Suspect, owner};
use crate::comparison;
use crate::rules::claims::Claims;
use crate::store::notices::comparable::StoredRows;
use crate::store::{Db, NoticeId, PAGE, RepositoryId};

/// It reads `all` the notices again, since the Java harvester's tables have no index to find a value by.
pub fn holders(
    db: &mut Db,
    stored: &StoredRows,
    all: &[(NoticeId, RepositoryId, bool)],
    suspects: &[Suspect],
) -> Result<Claims> {
    let wanted = suspects.iter().flat_map(|it| &it.judgement.claims);
    let wanted: HashSet<_> = wanted.map(|(claim, _)| claim).collect();
    let mut claims = Claims::default();
    if wanted.is_empty() {
        return Ok(claims);
    }
    for page in all.chunks(PAGE) {
        let mut found = stored.rows(db, &page.iter().map(|(id, ..)| *id).collect_vec())?;
        for (id, repository, _) in page {
            let rows = found.remove(id).unwrap_or_default();
            let held = comparison::claims::held(&rows).into_iter();
            for claim in held.filter(|claim| wanted.contains(claim)) {
                claims.learn(claim, Arc::new(owner(*repository, &rows)));
            }
        }
    }
    Ok(claims)
}
