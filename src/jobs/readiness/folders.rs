//! The folders and files that the jobs write, tried without leaving anything in them.

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::{Checklist, Finding};
use crate::settings::{Settings, Transport};
use crate::store::repositories::declared::Repository;
use crate::support::files;
use crate::thumbnails::Folders;

pub fn examine(list: &mut Checklist, settings: &Settings, repositories: &[Repository]) {
    const REMEDY: &str = "let this account write there, or name another folder";
    let sound = |dir: &Path| Finding::Passed(dir.display().to_string());
    let tried = |dir: &Path| writable(dir).map(|()| sound(dir));
    list.item("log.dir", REMEDY, tried(&settings.log_dir));

    // Those of each repository may have been left by the Java harvester's account.
    let root = &settings.pictures.root;
    let pictures = shelves(root, repositories)
        .iter()
        .try_for_each(|dir| writable(dir).and_then(|()| files::names(dir).map(drop)));
    list.item("img.root.dir", REMEDY, pictures.and_then(|()| tried(root)));

    let registry = &settings.registry.dir;
    let listed = tried(registry).and_then(|found| files::names(registry).map(|_| found));
    list.item("registry.dir", REMEDY, listed);
    if let Transport::Dir(dir) = &settings.mail.transport {
        list.item("mail.dir", REMEDY, tried(dir));
    }
    let temporary = std::env::temp_dir();
    let found = existing(&temporary).map(|()| sound(&temporary));
    list.item("temporary folder", "free some space, or set TMPDIR", found);
}

fn shelves(root: &Path, repositories: &[Repository]) -> Vec<PathBuf> {
    let codes = repositories.iter().filter_map(|one| one.code.parse().ok());
    codes
        .flat_map(|code| Folders::new(root, &code).all())
        .collect()
}

/// SQLite needs its folder for the journal, and the jobs put their locks beside the file.
pub fn sqlite(path: &Path) -> Result<()> {
    let path = std::path::absolute(path)?;
    let (dir, name) = path.parent().zip(path.file_name()).context("not a file")?;
    existing(dir)?;
    let name = name.to_string_lossy();
    for entry in files::names(dir).unwrap_or_else(|_| vec![name.to_string()]) {
        let is_ours = entry.strip_prefix(&*name).is_some_and(|rest| {
            matches!(rest, "" | "-wal" | "-shm")
                || (rest.starts_with('-') && rest.ends_with(".lock"))
        });
        let file = dir.join(entry);
        if is_ours && file.exists() {
            let opened = File::options().read(true).write(true).open(&file);
            opened.with_context(|| format!("cannot write {}", file.display()))?;
        }
    }
    Ok(())
}

/// A folder that the jobs create if need be: the nearest one that exists answers for it.
fn writable(dir: &Path) -> Result<()> {
    let absolute = std::path::absolute(dir)?;
    let mut above = absolute.ancestors();
    let nearest = above.find(|path| path.symlink_metadata().is_ok());
    match nearest {
        Some(nearest) if nearest != absolute => {
            existing(nearest).with_context(|| format!("cannot create {}", dir.display()))
        }
        _ => existing(dir),
    }
}

fn existing(dir: &Path) -> Result<()> {
    ensure!(dir.is_dir(), "{} is not a folder", dir.display());
    let written = files::draft(dir).and_then(|mut draft| draft.write_all(b"garharvest"));
    written.with_context(|| format!("cannot write in {}", dir.display()))
}
