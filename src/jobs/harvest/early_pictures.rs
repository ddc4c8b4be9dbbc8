//! Downloads pictures while the list is still being read.
//!
//! This only saves time. A download goes into a draft, and `pictures` decides after the list what
//! becomes of it. Any picture that is passed over here is downloaded then. So are those of the list's
//! own host, unless it is known to bear both: pictures must not spend a quota that the list needs.

use std::collections::HashSet;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc;
use std::thread;

use anyhow::Result;
use futures_util::{StreamExt, stream};
use tokio::sync::Semaphore;
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};

use super::pictures::{Download, Downloads, Fetcher, address_of};
use crate::jobs::runtime::{logging, progress};
use crate::store::thumbnails::Thumbnail;
use crate::store::{Db, NoticeId, RepositoryId};
use crate::support::limits::CONNECTIONS_PER_HOST;
use crate::thumbnails::download::AT_ONCE;

/// Each download stays in memory until the list ends.
const MOST: usize = 20_000;

pub struct EarlyPictures {
    queue: UnboundedSender<Thumbnail>,
    asked: HashSet<NoticeId>,
}

impl EarlyPictures {
    /// Runs `list`, and meanwhile downloads what it asks for, until `is_forbidden`. The `tolerant`
    /// hosts refused nothing to the last harvest.
    pub fn during<T>(
        fetcher: &Fetcher,
        tolerant: &[String],
        is_forbidden: impl Fn() -> bool + Sync,
        list: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<(T, Downloads)> {
        let (queue, queued) = unbounded_channel();
        let (done, downloads) = mpsc::channel();
        // The list keeps one of its host's connections, so that no page waits for a picture.
        let own_host = Semaphore::new(CONNECTIONS_PER_HOST - 1);
        let has_failed = AtomicBool::new(false);
        let must_stop = || has_failed.load(Relaxed) || is_forbidden();
        let work = || download(fetcher, tolerant, &own_host, queued, done, must_stop);
        thread::scope(|scope| {
            thread::Builder::new().spawn_scoped(scope, logging::in_current_span(work))?;
            let asked = HashSet::new();
            let mut early = Self { queue, asked };
            let listed = list(&mut early).inspect_err(|_| has_failed.store(true, Relaxed))?;
            drop(early.queue);
            own_host.add_permits(1);
            let bar = progress::bar("Downloading", early.asked.len() as u64);
            Ok((listed, downloads.iter().inspect(|_| bar.inc(1)).collect()))
        })
    }

    /// Asks for the pictures of these records, as they are now stored.
    pub fn ask(&mut self, db: &mut Db, repository: RepositoryId, oai_ids: &[String]) -> Result<()> {
        if self.asked.len() < MOST {
            for thumbnail in db.thumbnails_of_records(repository, oai_ids)? {
                if self.asked.insert(thumbnail.id) {
                    // The worker is gone only after a signal or the deadline.
                    let _ = self.queue.send(thumbnail);
                }
            }
        }
        Ok(())
    }
}

fn download(
    fetcher: &Fetcher,
    tolerant: &[String],
    own_host: &Semaphore,
    mut queued: UnboundedReceiver<Thumbnail>,
    done: mpsc::Sender<(NoticeId, (Thumbnail, Download))>,
    must_stop: impl Fn() -> bool,
) {
    // A harvest without pictures leaves the client's runtime to the thread that reads the list.
    let Some(first) = queued.blocking_recv() else {
        return;
    };
    let client = fetcher.client;
    let one = async |thumbnail: Thumbnail| {
        let Some(address) = address_of(&thumbnail) else {
            return;
        };
        let _turn = match client.list_host(&address.url) {
            Some(host) if tolerant.contains(&host) => own_host.acquire().await.ok(),
            Some(_) => return,
            None => None,
        };
        let original = fetcher.folders.originals_of(thumbnail.id).pop();
        if !must_stop() && !client.has_trouble(&address.url) {
            let download = fetcher.download(&thumbnail, &address, original.as_deref());
            let download = download.await;
            let _ = done.send((thumbnail.id, (thumbnail, download)));
        }
    };
    let thumbnails = stream::iter([first]).chain(stream::poll_fn(|task| queued.poll_recv(task)));
    let _ = client.block_on(&must_stop, thumbnails.for_each_concurrent(AT_ONCE, &one));
}
