//! Why a file could not be used. Operators read it in English, and publishers in French.

use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use crate::support::limits::MIB;

#[derive(Clone, Copy, Debug)]
pub enum Action {
    Read,
    List,
    Write,
    Remove,
}

#[derive(Debug, thiserror::Error)]
#[error("cannot {} {}", .action.words().0, .path.display())]
pub struct FileError {
    action: Action,
    path: PathBuf,
    source: io::Error,
}

/// The cause of an [`ErrorKind::FileTooLarge`] of our own, with the limit in bytes.
#[derive(Debug, thiserror::Error)]
#[error("larger than the limit of {} MiB", .0 / MIB)]
pub struct TooLarge(pub usize);

impl Action {
    fn words(self) -> (&'static str, &'static str) {
        match self {
            Self::Read => ("read", "de lire"),
            Self::List => ("list", "de lire le dossier"),
            Self::Write => ("write", "d'écrire"),
            Self::Remove => ("remove", "de supprimer"),
        }
    }

    /// For `map_err`.
    pub fn failed_on(self, path: &Path) -> impl Fn(io::Error) -> FileError {
        move |source| FileError {
            action: self,
            path: path.to_owned(),
            source,
        }
    }
}

/// An error and its causes on one line, with those of files in French.
pub fn in_french(error: &anyhow::Error) -> String {
    let mut parts = Vec::new();
    for cause in error.chain() {
        if let Some(FileError { action, path, .. }) = cause.downcast_ref() {
            parts.push(format!(
                "impossible {} {}",
                action.words().1,
                path.display()
            ));
        } else if let Some(error) = cause.downcast_ref() {
            parts.push(cause_in_french(error));
            break;
        } else {
            parts.push(cause.to_string());
        }
    }
    parts.join(" : ")
}

pub fn cause_in_french(error: &io::Error) -> String {
    if let Some(TooLarge(limit)) = error.get_ref().and_then(|it| it.downcast_ref()) {
        return format!("dépasse la limite de {} Mio", limit / MIB);
    }
    let words = match (error.kind(), error.raw_os_error()) {
        (ErrorKind::NotFound, _) => "fichier ou dossier introuvable",
        (ErrorKind::PermissionDenied, _) => "accès refusé",
        (ErrorKind::IsADirectory, _) => "c'est un dossier",
        (ErrorKind::NotADirectory | ErrorKind::AlreadyExists, _) => {
            "un élément du chemin n'est pas un dossier"
        }
        (ErrorKind::InvalidFilename, _) => "nom de fichier trop long",
        (ErrorKind::StorageFull | ErrorKind::QuotaExceeded, _) => "le disque est plein",
        (ErrorKind::ReadOnlyFilesystem, _) => "le disque est en lecture seule",
        (_, Some(number)) => return format!("erreur système n° {number}"),
        (_, None) => return error.to_string(),
    };
    words.into()
}
