//! Where a repository's pictures are: `CODE/original[/mere]/ID.EXT` and `CODE/gar[/mere]/ID.png`.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use itertools::Itertools;

use crate::support::{NoticeId, RepositoryCode, files, id_in_name};

const EXTENSIONS: [&str; 4] = ["png", "jpg", "jpeg", "gif"];

/// The mothers of families have a folder and a badge of their own.
#[derive(Clone, Copy, PartialEq)]
pub enum PictureKind {
    Ordinary,
    Mother,
}

impl PictureKind {
    pub const ALL: [Self; 2] = [Self::Ordinary, Self::Mother];

    /// `is_mother` comes from the column `notice_mere_famille`.
    pub fn of(is_mother: bool) -> Self {
        if is_mother {
            Self::Mother
        } else {
            Self::Ordinary
        }
    }
}

pub struct Folders {
    root: PathBuf,
    code: RepositoryCode,
}

impl Folders {
    pub fn new(root: &Path, code: &RepositoryCode) -> Self {
        Self {
            root: root.to_owned(),
            code: code.clone(),
        }
    }

    pub fn top(&self) -> PathBuf {
        self.root.join(&*self.code)
    }

    pub fn exist(&self) -> bool {
        self.originals(PictureKind::Ordinary).is_dir()
            || self.standardised(PictureKind::Ordinary).is_dir()
    }

    fn relative(&self, stage: &str, kind: PictureKind) -> String {
        format!(
            "{}/{stage}{}",
            self.code,
            if kind == PictureKind::Mother {
                "/mere"
            } else {
                ""
            }
        )
    }

    pub fn originals(&self, kind: PictureKind) -> PathBuf {
        self.root.join(self.relative("original", kind))
    }

    pub fn standardised(&self, kind: PictureKind) -> PathBuf {
        self.root.join(self.published(kind))
    }

    /// Every folder that holds pictures.
    pub fn all(&self) -> Vec<PathBuf> {
        let both = |kind| [self.originals(kind), self.standardised(kind)];
        PictureKind::ALL.map(both).concat()
    }

    /// The notice that a picture is named for. `standardise` takes an original of any extension.
    pub fn notice_of(name: &str) -> Option<NoticeId> {
        id_in_name(name.rsplit_once('.')?.0).map(NoticeId)
    }

    /// The folder that `notice_chemin_vignette` names.
    pub fn published(&self, kind: PictureKind) -> String {
        self.relative("gar", kind)
    }

    /// A notice's originals, in either folder and any format, oldest first. There is one unless a
    /// run was killed.
    pub fn originals_of(&self, id: NoticeId) -> Vec<PathBuf> {
        let candidates = itertools::iproduct!(PictureKind::ALL, EXTENSIONS);
        let paths = candidates
            .map(|(kind, extension)| self.originals(kind).join(format!("{id}.{extension}")));
        let dated = paths.filter_map(|path| Some((path.metadata().ok()?.modified().ok(), path)));
        dated
            .sorted_by_key(|(time, _)| *time)
            .map(|(_, path)| path)
            .collect()
    }

    /// Copies a notice's pictures, with their dates, to another repository's folders. Returns its
    /// `notice_chemin_vignette` there, if it has any.
    pub fn copy(&self, id: NoticeId, to: &Self) -> Result<Option<String>> {
        let mut published = None;
        for kind in PictureKind::ALL {
            let originals =
                EXTENSIONS.map(|extension| (self.originals(kind), to.originals(kind), extension));
            // The thumbnail is copied last, since `standardise` removes one that has no original.
            let thumbnail = (self.standardised(kind), to.standardised(kind), "png");
            for (from, into, extension) in originals.into_iter().chain([thumbnail]) {
                let name = format!("{id}.{extension}");
                if copy_file(&from.join(&name), &into.join(&name))?
                    && (published.is_none() || from == self.originals(kind))
                {
                    published = Some(format!("{}/{id}.png", to.published(kind)));
                }
            }
        }
        Ok(published)
    }

    /// Copies the thumbnail from the other kind's folder, to serve until `standardise` makes the
    /// right one.
    pub fn copy_thumbnail_from_other_kind(&self, id: NoticeId, kind: PictureKind) -> Result<bool> {
        let path = |kind| self.standardised(kind).join(format!("{id}.png"));
        copy_file(
            &path(PictureKind::of(kind == PictureKind::Ordinary)),
            &path(kind),
        )
    }

    pub fn remove(&self, id: NoticeId) -> Result<()> {
        let standardised =
            PictureKind::ALL.map(|kind| self.standardised(kind).join(format!("{id}.png")));
        self.originals_of(id)
            .into_iter()
            .chain(standardised)
            .try_for_each(|path| files::remove(&path))
    }

    pub fn remove_all(&self) -> Result<()> {
        let dir = self.top();
        match std::fs::remove_dir_all(&dir) {
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(()),
            removed => removed.with_context(|| format!("cannot remove {}", dir.display())),
        }
    }
}

/// Copies a file with its modification time. Returns false if there is no such file.
fn copy_file(from: &Path, to: &Path) -> Result<bool> {
    let Ok(metadata) = from.metadata() else {
        return Ok(false);
    };
    let bytes = std::fs::read(from).with_context(|| format!("cannot read {}", from.display()))?;
    files::write(to, &bytes, files::PUBLIC)?.set_modified(metadata.modified()?)?;
    Ok(true)
}
