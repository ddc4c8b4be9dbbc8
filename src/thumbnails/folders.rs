//! Where a repository's pictures are: `CODE/original[/mere]/ID.EXT` and `CODE/gar[/mere]/ID.png`.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use crate::files;
use crate::store::repositories::RepositoryCode;

const EXTENSIONS: [&str; 4] = ["png", "jpg", "jpeg", "gif"];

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
        self.originals(false).is_dir() || self.standardised(false).is_dir()
    }

    fn relative(&self, stage: &str, mother: bool) -> String {
        format!("{}/{stage}{}", self.code, if mother { "/mere" } else { "" })
    }

    pub fn originals(&self, mother: bool) -> PathBuf {
        self.root.join(self.relative("original", mother))
    }

    pub fn standardised(&self, mother: bool) -> PathBuf {
        self.root.join(self.published(mother))
    }

    /// The folder that `notice_chemin_vignette` names.
    pub fn published(&self, mother: bool) -> String {
        self.relative("gar", mother)
    }

    /// A notice's originals, in either folder and any format. There is one unless a run was killed.
    pub fn originals_of(&self, id: i64) -> Vec<PathBuf> {
        let candidates = itertools::iproduct!([false, true], EXTENSIONS);
        let paths = candidates
            .map(|(mother, extension)| self.originals(mother).join(format!("{id}.{extension}")));
        paths.filter(|path| path.exists()).collect()
    }

    pub fn remove(&self, id: i64) -> Result<()> {
        let standardised =
            [false, true].map(|mother| self.standardised(mother).join(format!("{id}.png")));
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
