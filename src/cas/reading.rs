//! Fills a snapshot of the folder.

use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use anyhow::Result;
use rustix::buffer::spare_capacity;

use super::hjson;
use crate::registry::{Content, Folder, Object, Rights, ServiceKind, Snapshot};
use crate::support::{files, limits};

/// Lists the service files. A folder that does not exist is empty.
pub fn snapshot(dir: &Path) -> Result<Snapshot> {
    Ok(of_entries(dir, files::names(dir)?))
}

/// The same, once the drafts of a killed batch are removed. The caller holds the batch's lock.
pub fn swept_snapshot(dir: &Path) -> Result<Snapshot> {
    Ok(of_entries(dir, files::sweep(dir)?))
}

/// CAS reads the files of sub-folders too.
fn of_entries(dir: &Path, entries: Vec<String>) -> Snapshot {
    let is_json = |name: &str| name.ends_with(".json");
    let (mut names, others): (Vec<_>, Vec<_>) = entries
        .into_iter()
        .partition(|name| is_json(name) && ServiceKind::of(name).is_some());
    // Of the other entries only the files count, since a named pipe would never end.
    for other in others {
        let paths = files::find_all(&dir.join(other)).unwrap_or_default();
        let files = paths.iter().filter(|path| path.is_file());
        let files = files.filter_map(|path| path.strip_prefix(dir).ok()?.to_str());
        names.extend(files.filter(|name| is_json(name)).map(Into::into));
    }
    snapshot_of(dir, names)
}

/// For a folder that cannot be listed, and is taken to hold `names`.
pub fn snapshot_of(dir: &Path, names: Vec<String>) -> Snapshot {
    Snapshot::new(Disk(dir.to_owned()), names)
}

pub(super) fn read(path: &Path) -> io::Result<Content> {
    let mut file = File::open(path)?;
    let metadata = file.metadata()?;
    if metadata.len() >= limits::RECORD_BYTES as u64 {
        return Err(ErrorKind::FileTooLarge.into());
    }
    // One more byte is asked for, so that a single read shows where the file ends.
    let mut bytes = vec![0; metadata.len() as usize + 1];
    let length = file.read(&mut bytes)?;
    bytes.truncate(length);
    if length as u64 != metadata.len() {
        file.take(limits::RECORD_BYTES as u64)
            .read_to_end(&mut bytes)?;
    }
    let rights = Rights {
        mode: metadata.mode() & 0o777,
        owners: Some((metadata.uid(), metadata.gid())),
    };
    Ok(Content { bytes, rights })
}

struct Disk(PathBuf);

impl Folder for Disk {
    fn read(&self, name: &str) -> io::Result<Content> {
        let path = self.0.join(name);
        read(&path).map_err(|error| {
            io::Error::new(
                error.kind(),
                format!("cannot read {}: {error}", path.display()),
            )
        })
    }

    /// It makes one call to read, where `read` also asks for the file's size and rights.
    fn peek(&self, name: &str) -> Option<Vec<u8>> {
        let mut bytes = Vec::with_capacity(16 * 1024);
        rustix::io::read(
            File::open(self.0.join(name)).ok()?,
            spare_capacity(&mut bytes),
        )
        .ok()?;
        (bytes.len() < bytes.capacity()).then_some(bytes)
    }

    fn parse(&self, bytes: &[u8]) -> Option<Object> {
        hjson::object(bytes).ok()
    }

    /// A location that is not a local path is taken on trust.
    fn has_metadata(&self, locations: &str) -> bool {
        let exists = |location: &str| {
            let path = location.strip_prefix("file:").unwrap_or(location);
            let is_local = path.starts_with('/') || !path.contains(':');
            let decoded = percent_encoding::percent_decode_str(path).decode_utf8_lossy();
            let is_there = |path: &str| Path::new(path).try_exists().unwrap_or(true);
            !is_local || path.contains("${") || is_there(path) || is_there(&decoded)
        };
        exists(locations) || locations.split(',').map(str::trim).any(exists)
    }
}
