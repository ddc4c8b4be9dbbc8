//! Brings the originals of a repository's live notices up to date, at the end of its harvest.
//! `early_pictures` has made many of the downloads by then.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::Result;
use futures_util::{StreamExt, TryStreamExt, stream};
use itertools::Itertools;

use crate::diagnostics::{Code, Diagnostic, Fatal};
use crate::http::{Address, Client};
use crate::jobs::runtime::{progress, stop_if_asked};
use crate::jobs::views::summary::ThumbnailCounts;
use crate::settings::Settings;
use crate::store::notices::lookup::NoticeName;
use crate::store::repositories::declared::Lock;
use crate::store::thumbnails::{Attempt, Thumbnail, thumbnails_of};
use crate::store::{Db, NoticeId};
use crate::support::{Json, RepositoryCode, files};
use crate::thumbnails::download::{self, AT_ONCE, Picture, Unwritable};
use crate::thumbnails::{Folders, PictureKind};

/// It is `None` if the server says that the picture has not changed.
pub type Download = Result<Option<Picture>>;

/// Each download, with the row for which it was made.
pub type Downloads = HashMap<NoticeId, (Thumbnail, Download)>;

pub struct Fetcher<'a> {
    pub client: &'a Client,
    pub folders: Folders,
}

struct Fetched<'a> {
    thumbnail: &'a Thumbnail,
    attempt: Attempt,
    fault: Option<Diagnostic>,
    downloaded: bool,
    has_original: bool,
}

impl<'a> Fetcher<'a> {
    pub fn new(settings: &Settings, code: &RepositoryCode, client: &'a Client) -> Self {
        Self {
            client,
            folders: Folders::new(&settings.pictures.root, code),
        }
    }

    /// A picture that cannot be had goes to `report`. Only our own disk or database fails the run.
    pub fn run(
        &self,
        db: &mut Db,
        lock: &Lock,
        mut early: Downloads,
        counts: &mut ThumbnailCounts,
        mut report: impl FnMut(&NoticeName, Diagnostic),
    ) -> Result<()> {
        let total = db.thumbnail_count(lock.repository)?;
        if total == 0 {
            return Ok(());
        }
        let bar = progress::bar("Thumbnails", total as u64);
        let mut pages = thumbnails_of(lock.repository);
        while let Some(page) = pages.next(db)? {
            let (withdrawn, page): (Vec<_>, Vec<_>) = page
                .into_iter()
                .partition(|thumbnail| thumbnail.url.is_empty());
            self.move_and_remove(db, lock, &withdrawn, &page)?;
            let fetches = stream::iter(&page)
                .map(|thumbnail| {
                    let early = early.remove(&thumbnail.id);
                    let early = early.filter(|(then, _)| then == thumbnail);
                    self.fetch(thumbnail, early.map(|(_, download)| download))
                })
                .buffer_unordered(AT_ONCE);
            let all = fetches.inspect(|_| bar.inc(1)).try_collect::<Vec<_>>();
            let fetched = self.client.block_on(|| false, all);
            stop_if_asked()?;
            let mut fetched = fetched
                .map_err(|stop| Fatal::new(Code::Interrupted, format!("vignettes : {stop}")))??;
            fetched.sort_by_key(|fetched| fetched.thumbnail.id);
            self.record(db, lock, &fetched)?;

            let named = db.notice_names(
                fetched
                    .iter()
                    .filter(|fetched| fetched.fault.is_some())
                    .map(|fetched| fetched.thumbnail.id),
            )?;
            for Fetched {
                thumbnail,
                fault,
                downloaded,
                ..
            } in fetched
            {
                *match &fault {
                    Some(fault) if fault.code == Code::ThumbnailDownload => &mut counts.failed,
                    _ if downloaded => &mut counts.downloaded,
                    _ => &mut counts.unchanged,
                } += 1;
                if let Some((notice, fault)) = named.get(&thumbnail.id).zip(fault) {
                    report(notice, fault);
                }
            }
        }
        db.write_locked(lock, |_| {
            PictureKind::ALL
                .into_iter()
                .try_for_each(|kind| files::sweep(&self.folders.originals(kind)).map(drop))
        })
    }

    /// Does what needs no download. A picture that its notice no longer names is removed, and that
    /// of a notice which has become or ceased to be a mother moves to its new folder.
    fn move_and_remove(
        &self,
        db: &mut Db,
        lock: &Lock,
        withdrawn: &[Thumbnail],
        named: &[Thumbnail],
    ) -> Result<()> {
        let is_misplaced = |thumbnail: &&Thumbnail| {
            let path = format!(
                "{}/{}.png",
                self.folders.published(PictureKind::of(thumbnail.mother)),
                thumbnail.id
            );
            thumbnail
                .path
                .as_ref()
                .is_some_and(|own| !own.is_empty() && *own != path)
        };
        let misplaced = named.iter().filter(is_misplaced).collect_vec();
        if withdrawn.is_empty() && misplaced.is_empty() {
            return Ok(());
        }
        db.write_locked(lock, |tx| {
            for thumbnail in &misplaced {
                let kind = PictureKind::of(thumbnail.mother);
                if self
                    .folders
                    .copy_thumbnail_from_other_kind(thumbnail.id, kind)?
                {
                    tx.set_thumbnail_paths(&self.folders.published(kind), &[thumbnail.id])?;
                }
            }
            // Files first: the path is how the next harvest would find what a kill left.
            withdrawn
                .iter()
                .try_for_each(|thumbnail| self.folders.remove(thumbnail.id))?;
            tx.forget_thumbnails(&withdrawn.iter().map(|thumbnail| thumbnail.id).collect_vec())
        })
    }

    /// Writes only what has changed.
    fn record(&self, db: &mut Db, lock: &Lock, fetched: &[Fetched]) -> Result<()> {
        let attempts = fetched
            .iter()
            .filter(|one| one.attempt != one.thumbnail.last)
            .map(|one| (one.thumbnail.id, &one.attempt))
            .collect_vec();
        db.write_locked(lock, |tx| {
            for kind in PictureKind::ALL {
                let folder = self.folders.published(kind);
                let present = fetched
                    .iter()
                    .filter(|one| one.has_original && PictureKind::of(one.thumbnail.mother) == kind)
                    .map(|one| one.thumbnail);
                let moved = present.filter(|thumbnail| {
                    thumbnail.path != Some(format!("{folder}/{}.png", thumbnail.id))
                });
                tx.set_thumbnail_paths(
                    &folder,
                    &moved.map(|thumbnail| thumbnail.id).collect_vec(),
                )?;
            }
            tx.record_attempts(&attempts)
        })
    }

    /// It changes no file but a draft.
    pub async fn download(
        &self,
        thumbnail: &Thumbnail,
        address: &Address,
        original: Option<&Path>,
    ) -> Download {
        let dir = self.folders.originals(PictureKind::of(thumbnail.mother));
        let known =
            Some(&thumbnail.last).filter(|last| original.is_some() && last.url == thumbnail.url);
        download::get(self.client, address, known, original, &dir).await
    }

    async fn fetch<'w>(
        &self,
        thumbnail: &'w Thumbnail,
        early: Option<Download>,
    ) -> Result<Fetched<'w>> {
        let dir = self.folders.originals(PictureKind::of(thumbnail.mother));
        let original = self.keep_newest_original(thumbnail.id, &dir)?;
        let mut fetched = Fetched {
            thumbnail,
            attempt: thumbnail.last.clone(),
            fault: None,
            downloaded: false,
            has_original: original.is_some(),
        };
        if let Some(address) = address_of(thumbnail) {
            let download = match early {
                Some(download) => download,
                None => {
                    self.download(thumbnail, &address, original.as_deref())
                        .await
                }
            };
            match download {
                Ok(Some(Picture {
                    draft,
                    extension,
                    warning,
                    etag,
                    last_modified,
                })) => {
                    if let Some(draft) = draft {
                        let path = dir.join(format!("{}.{extension}", thumbnail.id));
                        draft
                            .persist(&path)
                            .map_err(|it| Unwritable::in_folder(&dir)(it.error))?;
                        let stale = original.filter(|original| *original != path);
                        stale.map_or(Ok(()), |stale| files::remove(&stale))?;
                        fetched.downloaded = true;
                    }
                    fetched.has_original = true;
                    fetched.attempt = Attempt {
                        url: thumbnail.url.clone(),
                        etag,
                        last_modified,
                        fault: None,
                    };
                    fetched.fault = warning;
                }
                Ok(None) => {
                    let earlier = thumbnail
                        .last
                        .fault
                        .as_ref()
                        .and_then(|fault| fault.read().ok());
                    fetched.fault = earlier.filter(|fault| fault.code == Code::UntypedThumbnail);
                }
                Err(error) => fetched.fault = Some(download::warning(&address, error)?),
            }
        }
        fetched.attempt.fault = fetched.fault.as_ref().map(Json::of);
        Ok(fetched)
    }

    /// Leaves a notice its newest original only, in `dir`: it may have become or ceased to be a mother.
    fn keep_newest_original(&self, id: NoticeId, dir: &Path) -> Result<Option<PathBuf>> {
        let mut originals = self.folders.originals_of(id);
        let Some(newest) = originals.pop() else {
            return Ok(None);
        };
        originals.iter().try_for_each(|path| files::remove(path))?;
        let path = dir.join(newest.file_name().unwrap_or_default());
        if path != newest {
            files::create_public_folder(dir)
                .and_then(|()| fs::rename(&newest, &path))
                .map_err(Unwritable::in_folder(dir))?;
        }
        Ok(Some(path))
    }
}

pub fn address_of(thumbnail: &Thumbnail) -> Option<Address> {
    thumbnail.url.parse().ok().and_then(Address::new)
}
