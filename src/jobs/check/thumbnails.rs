//! `check --thumbnails`: the covers, fetched as a harvest would and composed as `standardise` would.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use anyhow::Result;
use futures_util::{StreamExt, stream};
use itertools::Itertools;
use rayon::prelude::*;

use super::outcome::Finding;
use super::verdict::Entry;
use crate::diagnostics::{Code, Diagnostic};
use crate::http::{Address, Client};
use crate::jobs::runtime::progress;
use crate::settings::HttpSettings;
use crate::support::file_error::{Action, in_french};
use crate::support::{RepositoryId, files, limits};
use crate::thumbnails::download::{self, AT_ONCE, Picture};
use crate::thumbnails::{PictureKind, Recipe, is_thumbnail};

/// How many downloaded covers may wait on the disk.
const BATCH: usize = 256;

pub struct Thumbnails<'a> {
    pub dir: &'a Path,
    pub recipe: Recipe,
}

struct Cover<'a> {
    entry: &'a mut Entry,
    address: Address,
    path: PathBuf,
}

impl Thumbnails<'_> {
    /// A cover that cannot be had is its notice's fault. Only our own disk gives an error.
    pub(super) fn make(
        &self,
        entries: &mut [Entry],
        clients: &HashMap<RepositoryId, Client>,
        http: &HttpSettings,
    ) -> Result<()> {
        files::create_public_folder(self.dir).map_err(Action::Write.failed_on(self.dir))?;
        let drafts = tempfile::tempdir().map_err(Action::Write.failed_on(&std::env::temp_dir()))?;
        let of_files = Client::without_repository(http)?;
        let mut names = HashSet::new();
        let covers = entries.iter_mut().filter_map(|entry| {
            let address = Address::new(entry.thumbnail.as_ref()?.0.parse().ok()?)?;
            let path = self.free_path(entry.checked.identifier.as_deref()?, &mut names);
            Some(Cover {
                entry,
                address,
                path,
            })
        });
        let mut covers = covers.collect_vec();
        let bar = progress::bar("Vignettes", covers.len() as u64);
        let by_origin =
            covers.chunk_by_mut(|one, next| one.entry.repository == next.entry.repository);
        for batch in by_origin.flat_map(|covers| covers.chunks_mut(BATCH)) {
            let client = clients.get(&batch[0].entry.repository).unwrap_or(&of_files);
            let downloads = stream::iter(batch.iter().enumerate()).map(|(at, cover)| {
                let download = download::get(client, &cover.address, None, None, drafts.path());
                async move { (at, download.await) }
            });
            let all = downloads.buffer_unordered(AT_ONCE).inspect(|_| bar.inc(1));
            let mut downloads = client.block_on(|| false, all.collect::<Vec<_>>())?;
            downloads.sort_by_key(|(at, _)| *at);
            let pairs = batch.par_iter_mut().zip(downloads);
            pairs.try_for_each(|(cover, (_, download))| self.compose(cover, download))?;
        }
        Ok(())
    }

    fn compose(&self, cover: &mut Cover, download: Result<Option<Picture>>) -> Result<()> {
        let (draft, warning) = match download {
            Ok(picture) => picture.map_or((None, None), |it| (it.draft, it.warning)),
            Err(error) => (None, Some(download::warning(&cover.address, error)?)),
        };
        let mut faults = Vec::from_iter(warning);
        if let Some(draft) = draft {
            let bytes = files::read(&draft, limits::PICTURE_BYTES as usize)
                .map_err(Action::Read.failed_on(&draft))?;
            match self
                .recipe
                .compose(&bytes, PictureKind::of(cover.entry.is_mother()))
            {
                Ok(png) => {
                    files::write(&cover.path, &png, files::PUBLIC)?;
                    cover.entry.checked.thumbnail = Some(cover.path.display().to_string());
                }
                Err(error) => {
                    let detail = format!("{} : {}", cover.address.url, in_french(&error));
                    faults.push(Diagnostic::new(Code::BadPicture, detail));
                }
            }
        }
        let Entry {
            checked, thumbnail, ..
        } = &mut *cover.entry;
        for (fault, (_, place)) in faults.into_iter().zip(thumbnail.iter().cycle()) {
            checked.add(Finding::of(place.clone(), fault));
        }
        Ok(())
    }

    /// A path named after the identifier. It is no other notice's, even where names ignore case, and
    /// holds no file but an earlier thumbnail: the folder may have the publisher's own covers.
    fn free_path(&self, identifier: &str, taken: &mut HashSet<String>) -> PathBuf {
        let words = identifier.split(|c: char| !c.is_alphanumeric());
        let mut stem: String = words
            .filter(|word| !word.is_empty())
            .join("-")
            .chars()
            .take(60)
            .collect();
        if stem.is_empty() {
            stem.push_str("vignette");
        }
        let mut name = format!("{stem}.png");
        for number in taken.len() + 1.. {
            let path = self.dir.join(&name);
            let is_free =
                path.symlink_metadata().is_err() || (path.is_file() && is_thumbnail(&path));
            if is_free && taken.insert(name.to_lowercase()) {
                break;
            }
            name = format!("{stem}_{number}.png");
        }
        self.dir.join(name)
    }
}
