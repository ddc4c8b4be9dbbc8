//! A file as it was found in the folder.

use std::io::{self, ErrorKind, Read};
use std::os::unix::fs::MetadataExt;

use super::hjson;
use crate::registry::Object;
use crate::support::{files, limits};

/// Who may read a file. A rewrite keeps it.
#[derive(Clone, Copy)]
pub(super) struct Access {
    pub(super) mode: u32,
    pub(super) owner: Option<u32>,
    pub(super) group: Option<u32>,
}

impl Default for Access {
    fn default() -> Self {
        Self {
            mode: files::PUBLIC,
            owner: None,
            group: None,
        }
    }
}

impl Access {
    pub(super) fn is_public(self) -> bool {
        self.mode & 0o004 != 0
    }

    pub(super) fn private(self) -> Self {
        let mode = if self.mode & 0o007 == 0 {
            self.mode
        } else {
            self.mode & files::OWNER_AND_GROUP
        };
        Self { mode, ..self }
    }
}

pub struct Found {
    pub(super) bytes: Vec<u8>,
    pub(super) access: Access,
}

impl Found {
    /// `None` if CAS could not read them either.
    pub fn keys(&self) -> Option<Object> {
        hjson::object(&self.bytes).ok()
    }

    /// Whether every account may read it.
    pub fn is_public(&self) -> bool {
        self.access.is_public()
    }

    /// Parses nothing, and so is only of use for a number that no text holds by chance.
    pub fn mentions(&self, id: i64) -> bool {
        memchr::memmem::find(&self.bytes, id.to_string().as_bytes()).is_some()
    }

    /// Reads what follows `bytes`.
    pub(super) fn finish(open: std::fs::File, mut bytes: Vec<u8>) -> io::Result<Self> {
        let metadata = open.metadata()?;
        bytes.reserve((metadata.len() as usize).min(limits::RECORD_BYTES) + 1);
        open.take(limits::RECORD_BYTES as u64)
            .read_to_end(&mut bytes)?;
        if bytes.len() >= limits::RECORD_BYTES {
            return Err(ErrorKind::FileTooLarge.into());
        }
        let access = Access {
            mode: metadata.mode() & 0o777,
            owner: Some(metadata.uid()),
            group: Some(metadata.gid()),
        };
        Ok(Self { bytes, access })
    }
}
