//! The files that go with notices, for the purge and `--reset`.
//!
//! Another service's foreign key may refuse the rows, so files go only after the commit. Their names
//! are stored in the same transaction, so that the next run can remove them if this one is killed.

use std::collections::HashMap;

use anyhow::{Error, Result};
use itertools::Itertools;

use super::remove_notices;
use crate::cas::remove;
use crate::registry::names;
use crate::settings::Settings;
use crate::store::{Db, Leftover, NoticeId, Tx, split};
use crate::thumbnails::Folders;

/// For each notice, the names that its own files can have.
pub fn names_of(db: &mut Db, notices: &[NoticeId]) -> Result<HashMap<NoticeId, Vec<String>>> {
    let variants = db
        .variants(notices)?
        .into_iter()
        .into_group_map_by(|variant| variant.notice);
    Ok(notices
        .iter()
        .map(|id| (*id, names::own(*id, variants.get(id).into_iter().flatten())))
        .collect())
}

/// Removes notices, each given with its repository's code, and leaves their files to [`sweep`].
pub fn remove_rows(tx: &mut Tx, notices: &[(NoticeId, String)]) -> Result<()> {
    let ids = notices.iter().map(|(id, _)| *id).collect_vec();
    let names = names_of(tx, &ids)?;
    remove_notices(tx, &ids)?;
    let leftovers = notices.iter().map(|(id, code)| Leftover {
        notice: *id,
        repository: code.clone(),
        registry_files: names[id].join("|"),
    });
    tx.add_leftovers(&leftovers.collect_vec())
}

/// Removes the files of the notices that are gone. Returns why some stay until the next run.
pub fn sweep(db: &mut Db, settings: &Settings) -> Result<Vec<Error>> {
    let (mut swept, mut forgotten, mut failures) = (Vec::new(), Vec::new(), Vec::new());
    for leftover in db.leftovers()? {
        let names = split(&leftover.registry_files);
        let pictures = leftover.repository.parse().map_or(Ok(()), |code| {
            Folders::new(&settings.pictures.root, &code).remove(leftover.notice)
        });
        match remove(&settings.registry, &names).and(pictures) {
            Ok(()) => {
                swept.push(leftover.notice);
                forgotten.extend(names);
            }
            Err(error) => failures.push(error),
        }
    }
    if !swept.is_empty() {
        db.write(|tx| {
            tx.remove_registry_names(&forgotten)?;
            tx.remove_leftovers(&swept)
        })?;
    }
    Ok(failures)
}
