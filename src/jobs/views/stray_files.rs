//! Registry and picture files that are named like ours and have no notice.
//!
//! A database that was restored, or made anew beside old folders, leaves such files. No new notice
//! takes their ids, and the operator is told of them. Only the operator removes them.

use std::path::{Path, PathBuf};

use anyhow::{Context, Error, Result};
use itertools::Itertools;

use crate::registry::names;
use crate::settings::Settings;
use crate::store::{Db, IdsInFiles, NoticeId};
use crate::support::text::one_line;
use crate::support::text::plural::en;
use crate::support::{files, limits};
use crate::thumbnails::Folders;

struct NumberedFile {
    path: PathBuf,
    notice: NoticeId,
    variant: Option<i64>,
}

/// The names of the files in a folder, without its sub-folders. If there are more than `most`, the
/// result is empty.
fn file_names(dir: &Path, most: usize) -> Result<Vec<String>> {
    let listed = dir.read_dir().and_then(|entries| {
        entries
            .filter_ok(|entry| !entry.file_type().is_ok_and(|kind| kind.is_dir()))
            .take(most.saturating_add(1))
            .map_ok(|entry| entry.file_name().to_string_lossy().into_owned())
            .collect()
    });
    let names: Vec<_> = listed.with_context(|| format!("cannot list {}", dir.display()))?;
    Ok(if names.len() > most {
        Vec::new()
    } else {
        names
    })
}

/// Lists the files whose names bear an id. Also returns why some folders could not be listed.
fn numbered_files(
    registry: &Path,
    pictures: &Path,
    most: usize,
) -> (Vec<NumberedFile>, Vec<Error>) {
    let (mut found, mut failures) = (Vec::new(), Vec::new());
    let mut list = |dir: &Path| {
        let listed = dir.is_dir().then(|| file_names(dir, most)).transpose();
        let listed = listed.map_err(|error| failures.push(error));
        listed.ok().flatten().unwrap_or_default()
    };
    for name in list(registry) {
        found.extend(names::ids(&name).map(|(notice, variant)| NumberedFile {
            path: registry.join(name),
            notice,
            variant,
        }));
    }
    let repositories = files::names(pictures).unwrap_or_default();
    let codes = repositories.iter().flat_map(|name| name.parse());
    for dir in codes.flat_map(|code| Folders::new(pictures, &code).all()) {
        for name in list(&dir) {
            found.extend(Folders::notice_of(&name).map(|notice| NumberedFile {
                path: dir.join(name),
                notice,
                variant: None,
            }));
        }
    }
    (found, failures)
}

/// Keeps `db` from giving a new notice or variant an id that is in a file's name. The folders are
/// listed when the first id is needed. Once is enough, since any later file is named for a stored row.
pub fn reserve_ids(db: &mut Db, settings: &Settings) {
    let (registry, pictures) = (
        settings.registry.dir.clone(),
        settings.pictures.root.clone(),
    );
    db.avoid_ids(move || {
        let (found, failures) = numbered_files(&registry, &pictures, usize::MAX);
        for error in failures {
            tracing::warn!("Les numéros des fichiers d'un dossier sont inconnus : {error:#}");
        }
        IdsInFiles {
            notices: found.iter().map(|file| file.notice.0).collect(),
            variants: found.iter().filter_map(|file| file.variant).collect(),
        }
    });
}

/// One line that counts the stray files and names the first, if there are any. It passes over a
/// folder of more than `most` files.
pub fn report(db: &mut Db, settings: &Settings, most: usize) -> Result<Option<String>> {
    // A harvest writes rows before files, and a purge forgets a leftover after its files are gone.
    // Reading in this order thus raises no false alarm while either runs.
    let (mut strays, _) = numbered_files(&settings.registry.dir, &settings.pictures.root, most);
    if strays.is_empty() {
        return Ok(None);
    }
    let (notices, variants) = (db.all_notice_ids()?, db.all_variant_ids()?);
    strays.retain(|file| match file.variant {
        Some(variant) => !variants.contains(&(file.notice, variant)),
        None => !notices.contains(&file.notice),
    });
    if strays.is_empty() {
        return Ok(None);
    }
    let leftovers = db.leftovers()?.into_iter().map(|it| it.notice).counts();
    strays.retain(|file| !leftovers.contains_key(&file.notice) && file.path.exists());
    strays.sort_by_key(|file| (file.notice.0, file.path.clone()));
    let mut named = strays
        .iter()
        .take(limits::STRAY_FILES_NAMED)
        .map(|file| one_line(&file.path.to_string_lossy()).to_string())
        .join(", ");
    if strays.len() > limits::STRAY_FILES_NAMED {
        named += &format!(" and {} more", strays.len() - limits::STRAY_FILES_NAMED);
    }
    Ok((!strays.is_empty()).then(|| {
        format!(
            "{} no notice, as after a restore: {named}; see \"Restoring\" in docs/operating.md",
            en(strays.len(), "file has|files have")
        )
    }))
}
