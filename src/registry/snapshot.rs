//! The registry's folder as one job sees it. The names are listed at the start, and a file is read
//! when it is first asked for.

use std::collections::HashMap;
use std::io::{self, ErrorKind};
use std::sync::OnceLock;

use anyhow::{Result, anyhow};

use super::Object;

/// Where a snapshot gets what it has not read yet.
pub trait Folder: Send + Sync {
    /// The error names the file.
    fn read(&self, name: &str) -> io::Result<Content>;

    /// A quicker way to a small file's bytes alone. It may give `None` for any file.
    fn peek(&self, _name: &str) -> Option<Vec<u8>> {
        None
    }

    /// `None` if CAS could not parse these bytes either.
    fn parse(&self, bytes: &[u8]) -> Option<Object>;

    /// Whether CAS can find SAML metadata at this `metadataLocation`.
    fn has_metadata(&self, location: &str) -> bool;
}

pub struct Content {
    pub bytes: Vec<u8>,
    pub rights: Rights,
}

/// Who may read a file. A rewrite keeps them.
#[derive(Clone, Copy)]
pub struct Rights {
    pub mode: u32,
    /// The user and the group. A new file has those that the system gives it.
    pub owners: Option<(u32, u32)>,
}

impl Rights {
    /// CAS runs under another account.
    pub const OF_NEW_FILE: Self = Self {
        mode: 0o644,
        owners: None,
    };

    /// Whether every account may read the file.
    pub fn is_public(self) -> bool {
        self.mode & 0o004 != 0
    }

    /// The same rights, for a file that holds a secret.
    pub fn private(self) -> Self {
        let is_closed = self.mode & 0o007 == 0;
        let mode = if is_closed {
            self.mode
        } else {
            self.mode & 0o640
        };
        Self { mode, ..self }
    }
}

pub enum FileEntry {
    Absent,
    /// This account may not read it. The text is the system's error, as in `Failed`.
    Denied(String),
    Failed(String),
    /// It is no JSON or Hjson object.
    Malformed(Content),
    Parsed(Content, Object),
}

impl FileEntry {
    pub fn keys(&self) -> Option<&Object> {
        match self {
            Self::Parsed(_, keys) => Some(keys),
            _ => None,
        }
    }

    /// `None` if the file is absent, and an error if it cannot be read.
    pub fn content(&self) -> Result<Option<&Content>> {
        match self {
            Self::Absent => Ok(None),
            Self::Denied(error) | Self::Failed(error) => Err(anyhow!("{error}")),
            Self::Malformed(content) | Self::Parsed(content, _) => Ok(Some(content)),
        }
    }
}

pub struct Snapshot {
    folder: Box<dyn Folder>,
    entries: HashMap<String, OnceLock<Box<FileEntry>>>,
}

impl Snapshot {
    /// `names` are those of the service files. One in a sub-folder is named by its path.
    pub fn new(folder: impl Folder + 'static, names: Vec<String>) -> Self {
        let unread = names.into_iter().map(|name| (name, OnceLock::new()));
        Self {
            folder: Box::new(folder),
            entries: unread.collect(),
        }
    }

    /// In no order.
    pub fn names(&self) -> impl Iterator<Item = &String> {
        self.entries.keys()
    }

    pub fn has(&self, name: &str) -> bool {
        self.entries.contains_key(name)
    }

    pub fn has_metadata(&self, location: &str) -> bool {
        self.folder.has_metadata(location)
    }

    pub(super) fn entry(&self, name: &str) -> &FileEntry {
        match self.entries.get(name) {
            Some(entry) => entry.get_or_init(|| self.parse(self.folder.read(name)).into()),
            None => &FileEntry::Absent,
        }
    }

    /// Whether the file's bytes pass `test`. A small file that passes is neither parsed nor kept.
    /// On most nights, nothing more is asked of any file.
    pub(super) fn passes(&self, name: &str, test: impl Fn(&[u8]) -> bool) -> bool {
        let is_unread = self
            .entries
            .get(name)
            .is_some_and(|entry| entry.get().is_none());
        (is_unread && self.folder.peek(name).is_some_and(|bytes| test(&bytes)))
            || matches!(self.entry(name).content(), Ok(Some(content)) if test(&content.bytes))
    }

    /// Reads a file without keeping it in memory, for a caller that goes through them all.
    pub(super) fn read_once(&self, name: &str) -> FileEntry {
        self.parse(self.folder.read(name))
    }

    fn parse(&self, read: io::Result<Content>) -> FileEntry {
        match read {
            Ok(content) => match self.folder.parse(&content.bytes) {
                Some(keys) => FileEntry::Parsed(content, keys),
                None => FileEntry::Malformed(content),
            },
            Err(error) => match error.kind() {
                ErrorKind::NotFound => FileEntry::Absent,
                ErrorKind::PermissionDenied => FileEntry::Denied(error.to_string()),
                _ => FileEntry::Failed(error.to_string()),
            },
        }
    }
}
