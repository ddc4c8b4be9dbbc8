//! File operations that are bounded, atomic, and name their file when they fail.
//!
//! Every file and folder that outlives a job is made here, so that none of them is left to root.

use std::fs::{self, File, Permissions};
use std::io::{self, ErrorKind, Read, Write};
use std::os::unix::fs::{MetadataExt, OpenOptionsExt, PermissionsExt, fchown};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use anyhow::Result;
use rustix::fs::{AtFlags, Mode, OFlags};
use tempfile::{NamedTempFile, TempPath};

use crate::support::file_error::{Action, TooLarge};

/// Web servers and CAS run under other accounts.
pub const PUBLIC: u32 = 0o644;
pub const OWNER_AND_GROUP: u32 = 0o640;
pub const AS_UMASK_ALLOWS: u32 = 0o666;
const PRIVATE: u32 = 0o600;

const DRAFT_PREFIX: &str = ".garharvest-";

/// Reads a file, refusing one of more than `limit` bytes with [`ErrorKind::FileTooLarge`].
pub fn read(path: &Path, limit: usize) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)?
        .take(limit as u64 + 1)
        .read_to_end(&mut bytes)?;
    if bytes.len() > limit {
        return Err(io::Error::new(ErrorKind::FileTooLarge, TooLarge(limit)));
    }
    Ok(bytes)
}

/// Gives what root has just made to the owner and group of its folder. Otherwise one job run by
/// root would leave files that the service's account cannot write.
///
/// In a folder of root's that its group may write, the service is a member of that group, and
/// `group_mode` is added for it. A failure is passed over: some file systems have no owners.
fn give_to_folder_owner(made: &File, path: &Path, group_mode: u32) {
    let give = || -> io::Result<()> {
        let own = made.metadata()?;
        if own.uid() != 0 {
            return Ok(());
        }
        let dir = folder_of(path).metadata()?;
        if (dir.uid(), dir.gid()) == (0, 0) {
            return Ok(());
        }
        // The other account could swap the folder for a link meanwhile. So the owner is read from
        // an open folder, and only if that folder holds the file.
        let dir = open_folder(folder_of(path), OFlags::empty())?;
        let name = path.file_name().unwrap_or_default();
        let entry = rustix::fs::statat(&dir, name, AtFlags::SYMLINK_NOFOLLOW)?;
        let opened = rustix::fs::fstat(made)?;
        if (entry.st_dev, entry.st_ino) != (opened.st_dev, opened.st_ino) {
            return Ok(());
        }
        let dir = dir.metadata()?;
        fchown(made, Some(dir.uid()), Some(dir.gid()))?;
        if dir.uid() == 0 && dir.mode() & 0o020 != 0 {
            made.set_permissions(Permissions::from_mode(own.mode() | group_mode))?;
        }
        Ok(())
    };
    let _ = give();
}

fn folder_of(path: &Path) -> &Path {
    let dir = path.parent().filter(|dir| !dir.as_os_str().is_empty());
    dir.unwrap_or(Path::new("."))
}

fn open_folder(dir: &Path, flags: OFlags) -> io::Result<File> {
    let flags = flags | OFlags::DIRECTORY | OFlags::CLOEXEC;
    Ok(rustix::fs::open(dir, flags, Mode::empty())?.into())
}

/// Makes a file that must not exist yet, not even as a link. The umask narrows `mode`.
pub fn create_new(path: &Path, mode: u32) -> io::Result<File> {
    let mut options = File::options();
    let file = options.write(true).create_new(true).mode(mode).open(path)?;
    give_to_folder_owner(&file, path, if mode == PRIVATE { 0 } else { 0o060 });
    Ok(file)
}

/// A hidden file in `dir`, which exists. [`publish`] gives it its name. Dropped, it disappears.
pub fn draft(dir: &Path) -> io::Result<NamedTempFile> {
    tempfile::Builder::new()
        .prefix(DRAFT_PREFIX)
        .suffix(".tmp")
        .make_in(dir, |path| create_new(path, PRIVATE))
}

/// A [`PUBLIC`] draft of these bytes. It is closed, so that thousands can wait for their names.
pub fn public_draft(dir: &Path, bytes: &[u8]) -> io::Result<TempPath> {
    create_public_folder(dir)?;
    let mut draft = draft(dir)?;
    draft.write_all(bytes)?;
    let file = draft.as_file();
    file.set_permissions(Permissions::from_mode(PUBLIC))?;
    Ok(draft.into_temp_path())
}

/// Makes the missing folders of a path. A folder that exists is left as it is.
pub fn create_folder(dir: &Path) -> io::Result<()> {
    create_folders(dir, 0)
}

/// The new folders are open to all whatever the umask, like the [`PUBLIC`] files that they will hold.
pub fn create_public_folder(dir: &Path) -> io::Result<()> {
    create_folders(dir, 0o755)
}

fn create_folders(dir: &Path, least_mode: u32) -> io::Result<()> {
    // No other thread may use a new folder before it has its owner.
    static TURN: Mutex<()> = Mutex::new(());
    let _turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
    let is_missing = |dir: &&Path| !dir.as_os_str().is_empty() && !dir.is_dir();
    let missing = Vec::from_iter(dir.ancestors().take_while(is_missing));
    for dir in missing.into_iter().rev() {
        match fs::create_dir(dir) {
            Err(_) if dir.is_dir() => continue,
            created => created?,
        }
        let made = open_folder(dir.components().as_path(), OFlags::NOFOLLOW)?;
        let mode = made.metadata()?.mode();
        // A file system without modes, such as a Windows share, may refuse any change.
        if mode & least_mode != least_mode {
            made.set_permissions(Permissions::from_mode(mode | least_mode))?;
        }
        give_to_folder_owner(&made, dir, 0o070);
    }
    Ok(())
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
    let dir = folder_of(path);
    let create = match mode {
        PUBLIC => create_public_folder,
        _ => create_folder,
    };
    create(dir)
        .and_then(|()| draft(dir))
        .and_then(|mut draft| {
            draft.write_all(bytes)?;
            publish(draft, path, mode)
        })
        .map_err(|error| Action::Write.failed_on(path)(error).into())
}

/// Removes a file that may already be gone.
pub fn remove(path: &Path) -> Result<()> {
    match fs::remove_file(path) {
        Err(error) if error.kind() != ErrorKind::NotFound => {
            Err(Action::Remove.failed_on(path)(error).into())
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
        other => other.map_err(Action::List.failed_on(dir))?,
    };
    names.sort_unstable();
    Ok(names)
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
