//! Fetching, judging and writing, each on its own thread with a few batches between them.

use std::sync::LazyLock;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::thread;

use anyhow::{Context, Result, anyhow};
use indicatif::ProgressBar;
use rayon::{ThreadPool, ThreadPoolBuildError, ThreadPoolBuilder};

use super::Harvest;
use super::judged::{Judged, judge_batch};
use super::writer::Writer;
use crate::jobs::common::{logging, progress};
use crate::oai::{self, Client, Event, Listing, Query, Record};
use crate::support::interrupt;
use crate::support::limits::MIB;

const BATCH_RECORDS: usize = 128;
const BATCH_BYTES: usize = 4 * MIB;
const BATCHES_AHEAD: usize = 3;
/// Each holds a compiled schema, and so many already outrun the database.
const JUDGES: usize = 4;

/// Lists the repository into `writer`. The outer error is ours; the inner one is the repository's.
pub fn run(
    client: &Client,
    query: &Query,
    harvest: &Harvest,
    writer: &mut Writer,
) -> Result<Result<Listing, oai::Error>> {
    let bar = progress::bar(format!("Harvesting {}", harvest.code), 0);
    let judges = judges()?;
    let (fetched, to_judge) = sync_channel(BATCHES_AHEAD);
    let (judged, to_write) = sync_channel(BATCHES_AHEAD);
    thread::scope(|scope| {
        let fetching = thread::Builder::new().spawn_scoped(
            scope,
            logging::inheriting(|| fetch(client, query, fetched, &bar)),
        )?;
        // While the first page is on its way.
        let validated = writer.db.validated_digests(harvest.repository.id);
        let judging = validated.and_then(|validated| {
            Ok(thread::Builder::new().spawn_scoped(scope, move || {
                to_judge.into_iter().try_for_each(|batch| {
                    judged.send(judges.install(|| judge_batch(harvest, &validated, batch)))
                })
            })?)
        });
        let written = judging.and_then(|_| write(to_write, writer, &bar));
        // The other stages end when their channel closes, or when a request in flight is cancelled.
        if written.is_err() || interrupt::requested() {
            client.cancel();
        }
        let listing = fetching
            .join()
            .ok()
            .context("the fetching thread panicked")?;
        written.map(|()| listing)
    })
}

fn fetch(
    client: &Client,
    query: &Query,
    out: SyncSender<Vec<Record>>,
    bar: &ProgressBar,
) -> Result<Listing, oai::Error> {
    let (mut batch, mut bytes) = (Vec::new(), 0);
    let listing = client.list(query, &mut |event| {
        match event {
            Event::Record(record) => {
                bytes += record.xml().len() + record.identifier.as_ref().map_or(0, String::len);
                batch.push(record);
                if batch.len() < BATCH_RECORDS && bytes < BATCH_BYTES {
                    return true;
                }
            }
            Event::EndOfPage { announced } => bar.set_length(announced.unwrap_or(0) as u64),
        }
        bytes = 0;
        batch.is_empty() || out.send(std::mem::take(&mut batch)).is_ok()
    });
    // The whole records of a page that failed are as good as any.
    let _ = out.send(batch);
    listing
}

fn write(
    batches: Receiver<Result<Vec<Judged>>>,
    writer: &mut Writer,
    bar: &ProgressBar,
) -> Result<()> {
    while let Ok(batch) = batches.recv() {
        if interrupt::requested() {
            return Ok(());
        }
        // When the database is the slowest stage, all that waits goes into one transaction.
        let mut batch = batch?;
        for more in batches.try_iter().take(BATCHES_AHEAD) {
            batch.extend(more?);
        }
        bar.inc(batch.len() as u64);
        writer.take(batch)?;
    }
    Ok(())
}

/// One pool for all the harvests of a night.
fn judges() -> Result<&'static ThreadPool> {
    static POOL: LazyLock<Result<ThreadPool, ThreadPoolBuildError>> = LazyLock::new(|| {
        let cores = thread::available_parallelism().map_or(1, usize::from);
        ThreadPoolBuilder::new()
            .num_threads(cores.min(JUDGES))
            .build()
    });
    POOL.as_ref().map_err(|error| anyhow!("{error}"))
}
