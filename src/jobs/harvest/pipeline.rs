//! Fetching, judging and writing, at the same time, with a few batches between them.

use std::sync::mpsc::{Receiver, sync_channel};
use std::sync::{LazyLock, OnceLock};
use std::thread;

use anyhow::{Context, Result, anyhow};
use indicatif::ProgressBar;
use rayon::{ThreadPool, ThreadPoolBuildError, ThreadPoolBuilder};

use super::Harvest;
use super::judged::{Judged, judge_one};
use super::writer::Writer;
use crate::jobs::runtime::{logging, progress};
use crate::oai::{self, Client, Event, Listing, Query, Record};
use crate::support::interrupt;
use crate::support::limits::MIB;

const BATCH_RECORDS: usize = 64;
const BATCH_BYTES: usize = 2 * MIB;
const BATCHES_AHEAD: usize = 8;
const BATCHES_IN_A_TRANSACTION: usize = 4;
/// Each judging thread holds a compiled schema, and four are already faster than the database.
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
    let validated = &OnceLock::new();
    let (under_way, to_write) = sync_channel(BATCHES_AHEAD);
    // A batch goes to one judge as soon as it is read, so that no judge waits for another.
    let fetch_and_judge = || {
        let under_way = under_way;
        judges.in_place_scope_fifo(|judges| {
            fetch(client, query, &bar, |batch| {
                let (judged, verdicts) = sync_channel(1);
                let validated = validated.wait();
                judges.spawn_fifo(move |_| {
                    let judge = |record| judge_one(harvest, validated, record);
                    let _ = judged.send(batch.into_iter().map(judge).collect());
                });
                under_way.send(verdicts).is_ok()
            })
        })
    };
    thread::scope(|scope| {
        let fetching = thread::Builder::new()
            .spawn_scoped(scope, logging::in_current_span(fetch_and_judge))?;
        // While the first page is on its way.
        let mut digests = writer.db.validated_digests(harvest.repository.id);
        validated.get_or_init(|| digests.as_mut().map(std::mem::take).unwrap_or_default());
        let written = digests.and_then(|_| write(to_write, writer, &bar));
        // The fetching ends when its channel closes, or when a request in flight is cancelled.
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
    bar: &ProgressBar,
    hand_over: impl Fn(Vec<Record>) -> bool,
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
        batch.is_empty() || hand_over(std::mem::take(&mut batch))
    });
    // The whole records of a page that failed are as good as any.
    hand_over(batch);
    listing
}

/// Each batch has its own channel, and those come in the order of the list.
fn write(
    batches: Receiver<Receiver<Result<Vec<Judged>>>>,
    writer: &mut Writer,
    bar: &ProgressBar,
) -> Result<()> {
    let mut unready = None;
    while let Some(verdicts) = unready.take().or_else(|| batches.recv().ok()) {
        let mut batch = verdicts.recv().context("a judging thread panicked")??;
        if interrupt::requested() {
            return Ok(());
        }
        // When the database is the slowest stage, the batches that wait share a transaction.
        for verdicts in batches.try_iter().take(BATCHES_IN_A_TRANSACTION - 1) {
            let Ok(more) = verdicts.try_recv() else {
                unready = Some(verdicts);
                break;
            };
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
