//! File operations that are bounded, atomic, and name their file when they fail.

use std::fs::{self, File, Permissions};
use std::io::{self, ErrorKind, Read, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use tempfile::NamedTempFile;

use crate::support::limits::MIB;

/// Web servers and CAS run under other accounts.
pub const PUBLIC: u32 = 0o644;
pub const OWNER_AND_GROUP: u32 = 0o640;

const DRAFT_PREFIX: &str = ".garharvest-";

/// Reads a file, refusing one of more than `limit` bytes with [`ErrorKind::FileTooLarge`].
pub fn read(path: &Path, limit: usize) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)?
        .take(limit as u64 + 1)
        .read_to_end(&mut bytes)?;
    if bytes.len() > limit {
        let message = format!("larger than the limit of {} MiB", limit / MIB);
        return Err(io::Error::new(ErrorKind::FileTooLarge, message));
    }
    Ok(bytes)
}

/// A hidden file in `dir` that [`publish`] gives its name. Dropped, it disappears.
pub fn draft(dir: &Path) -> io::Result<NamedTempFile> {
    let create = || {
        tempfile::Builder::new()
            .prefix(DRAFT_PREFIX)
            .suffix(".tmp")
            .tempfile_in(dir)
    };
    create().or_else(|_| {
        fs::create_dir_all(dir)?;
        create()
    })
}

/// Makes the missing folders of a path, open to all whatever the umask, like the [`PUBLIC`] files
/// that they will hold. A folder that exists is left as it is.
pub fn create_public_folder(dir: &Path) -> io::Result<()> {
    if dir.as_os_str().is_empty() || dir.is_dir() {
        return Ok(());
    }
    dir.parent().map_or(Ok(()), create_public_folder)?;
    match fs::create_dir(dir) {
        Err(_) if dir.is_dir() => return Ok(()),
        created => created?,
    }
    let mode = dir.metadata()?.permissions().mode();
    // A file system without modes, such as a Windows share, may refuse any change.
    if mode & 0o755 == 0o755 {
        return Ok(());
    }
    fs::set_permissions(dir, Permissions::from_mode(mode | 0o755))
}

/// Names the temporary folder in a message, with the variable that chooses it.
pub fn temporary_folder() -> String {
    format!("{} (TMPDIR)", std::env::temp_dir().display())
}

/// Adds the temporary folder's name to an error that it caused.
pub fn temporary_folder_error(error: io::Error) -> io::Error {
    let message = format!(
        "cannot use the temporary folder {}: {error}",
        temporary_folder()
    );
    io::Error::new(error.kind(), message)
}

/// Renames a draft, so that a reader sees the old file or the new one and never half of one.
pub fn publish(draft: NamedTempFile, path: &Path, mode: u32) -> io::Result<File> {
    draft
        .as_file()
        .set_permissions(Permissions::from_mode(mode))?;
    Ok(draft.persist(path)?)
}

pub fn write(path: &Path, bytes: &[u8], mode: u32) -> Result<File> {
    let dir = path.parent().filter(|dir| !dir.as_os_str().is_empty());
    dir.filter(|_| mode == PUBLIC)
        .map_or(Ok(()), create_public_folder)
        .and_then(|()| draft(dir.unwrap_or(Path::new("."))))
        .and_then(|mut draft| {
            draft.write_all(bytes)?;
            publish(draft, path, mode)
        })
        .with_context(|| format!("cannot write {}", path.display()))
}

/// Removes a file that may already be gone.
pub fn remove(path: &Path) -> Result<()> {
    match fs::remove_file(path) {
        Err(error) if error.kind() != ErrorKind::NotFound => {
            Err(error).with_context(|| format!("cannot remove {}", path.display()))
        }
        _ => Ok(()),
    }
}

/// The names in a folder, sorted; none if there is no such folder.
pub fn names(dir: &Path) -> Result<Vec<String>> {
    let listed = fs::read_dir(dir).and_then(|entries| {
        entries
            .map(|entry| Ok(entry?.file_name().to_string_lossy().into_owned()))
            .collect()
    });
    let mut names: Vec<String> = match listed {
        Err(error) if error.kind() == ErrorKind::NotFound => Vec::new(),
        other => other.with_context(|| format!("cannot list {}", dir.display()))?,
    };
    names.sort();
    Ok(names)
}

/// The id that is this part of a file's name, if it is written as we write one.
pub fn id_in_name(part: &str) -> Option<i64> {
    part.parse()
        .ok()
        .filter(|_| !part.starts_with(['0', '+', '-']))
}

/// Removes the drafts of a killed run and gives the other [`names`]. The caller holds the lock that
/// makes `dir` its own.
pub fn sweep(dir: &Path) -> Result<Vec<String>> {
    let (drafts, others): (Vec<_>, _) = names(dir)?
        .into_iter()
        .partition(|name| name.starts_with(DRAFT_PREFIX));
    drafts.iter().try_for_each(|name| remove(&dir.join(name)))?;
    Ok(others)
}

/// `path` itself or, for a folder, the files below it that have one of `extensions` in any case.
/// Hidden entries and links to folders are passed over.
pub fn find(path: &Path, extensions: &[&str]) -> Result<Vec<PathBuf>> {
    let mut found = find_all(path)?;
    let is_wanted =
        |extension: &std::ffi::OsStr| extensions.iter().any(|e| extension.eq_ignore_ascii_case(e));
    found.retain(|file| file == path || file.extension().is_some_and(is_wanted));
    Ok(found)
}

/// The file, or all those under the folder that are not hidden.
pub fn find_all(path: &Path) -> Result<Vec<PathBuf>> {
    if !path.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    let mut found = Vec::new();
    for name in names(path)?
        .into_iter()
        .filter(|name| !name.starts_with('.'))
    {
        let entry = path.join(name);
        if !(entry.is_dir() && entry.is_symlink()) {
            found.extend(find_all(&entry)?);
        }
    }
    Ok(found)
}
