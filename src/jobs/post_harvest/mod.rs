//! The post-harvest batch: from a harvested notice to a resource that schools can open.
//!
//! [`run`] takes the batch's lock and runs `purge`. It writes the `registry` while it runs three more
//! steps: descriptors and attribute requests, `families` and `recipients`. Under `registry.enforce`, the
//! registry waits for them. It then delivers the mails and returns a [`BatchSummary`].
//!
//! A step's error goes into the summary, and the next step still runs. [`dry_run`] does the same
//! on a copy.
//!
//! Each step compares what should be with what is, and mends the difference. A second run thus
//! changes nothing, and a killed one is simply run again. Flags are lowered in the transaction
//! that read them, which no harvest can write beside.

mod descriptors;
pub mod dry_run;
mod families;
mod link_mails;
mod purge;
mod recipients;
mod registry;
mod requests;
mod unserved;

use std::time::Duration;

use anyhow::Result;
use itertools::Itertools;

use crate::diagnostics::Diagnostic;
use crate::grants::{Demand, Grant, Policy, Requester};
use crate::jobs::runtime::logging::{self, LogName};
use crate::jobs::runtime::{
    Halves, Mailer, Part, catch_signals, failure, locks, progress, start, stop_if_asked,
};
use crate::rules::Reference;
use crate::scolomfr::Vocabularies;
use crate::settings::Settings;
use crate::store::notices::batch_queue::BatchNotice;
use crate::store::repositories::monitoring::BatchRun;
use crate::store::{Db, MemoTopic, Memos, Mode, NoticeId, PAGE, split};
use crate::support::interrupt;
use crate::support::text::digest_of;
use crate::support::text::plural::fr;

#[derive(Default, serde::Serialize)]
pub struct BatchSummary {
    pub notices: usize,
    /// Notices that lost their teaching domains.
    pub trimmed: usize,
    pub requests: requests::RequestCounts,
    pub links_added: usize,
    pub links_removed: usize,
    pub invalid_links: usize,
    pub purged: usize,
    pub files_written: usize,
    pub files_removed: usize,
    pub without_platform: usize,
    pub errors: Vec<Diagnostic>,
}

struct Batch<'a> {
    settings: &'a Settings,
    db: &'a mut Db,
    reference: Reference,
    mailer: Mailer<'a>,
    summary: BatchSummary,
}

/// With its log and its own connection.
pub fn run(settings: &Settings) -> Result<BatchSummary> {
    let _log = logging::open(settings, &LogName::post_harvest());
    start::logged(|| {
        run_on(
            settings,
            &mut start::database_in_turn(settings, Mode::ReadWrite)?,
        )
    })
}

fn run_on(settings: &Settings, db: &mut Db) -> Result<BatchSummary> {
    let vocabularies =
        Vocabularies::load(&settings.judging.vocab_dir).map_err(|error| settings.wrong(&error))?;
    // MySQL takes a moment to notice that the holder was killed.
    let _lock = locks::batch(db, Duration::from_secs(1))?;
    catch_signals()?;
    tracing::info!("Lancement du post-moissonnage");
    vocabularies.log_missing();
    let reference = db.reference()?;
    let mut batch = Batch {
        settings,
        db,
        reference,
        mailer: Mailer::new(&settings.mail),
        summary: BatchSummary::default(),
    };
    // The purge comes first, so that families and the registry do without what it removes.
    batch.step(purge::run);
    let decide = |batch: &mut Batch| {
        batch.step(|batch| batch.treat_notices(&vocabularies));
        batch.step(families::run);
        batch.step(recipients::run);
    };
    if settings.registry.enforce {
        decide(&mut batch);
        if let Some(_lock) = batch.step(|batch| locks::registry(batch.db)) {
            registry::run(&mut batch, |_| {});
        }
    } else {
        registry::run(&mut batch, decide);
    }
    let run = BatchRun {
        ended: chrono::Utc::now(),
        complete: batch.summary.errors.is_empty(),
    };
    if let Err(error) = batch.db.write(|tx| {
        tx.forget_old_histories()
            .and_then(|()| tx.record_batch(&run))
    }) {
        batch.fail("Post-moissonnage", &error);
    }
    let Batch {
        db,
        mailer,
        mut summary,
        ..
    } = batch;
    summary.errors.extend(mailer.deliver(db));
    tracing::info!(
        "Post-moissonnage terminé : {}, {}, {}, {}, {}",
        fr(summary.notices, "notice~ traitée~"),
        fr(summary.purged, "purgée~"),
        fr(summary.files_written, "fichier~ écrit~"),
        fr(summary.files_removed, "supprimé~"),
        fr(summary.errors.len(), "erreur~")
    );
    Ok(summary)
}

impl Batch<'_> {
    /// Once a signal has stopped one step, no other runs.
    fn step<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Option<T> {
        if interrupt::requested() && !self.summary.errors.is_empty() {
            return None;
        }
        let done = stop_if_asked()
            .map_err(Into::into)
            .and_then(|()| work(self));
        done.inspect_err(|error| self.fail("Post-moissonnage", error))
            .ok()
    }

    fn fail(&mut self, subject: &str, error: &anyhow::Error) {
        let diagnostic = failure(error);
        diagnostic.log(subject);
        self.summary.errors.push(diagnostic);
    }

    /// Gives `work` the ids a page at a time. A notice that the database refuses stops no other.
    fn in_pages(
        &mut self,
        ids: &[NoticeId],
        mut work: impl FnMut(&mut Self, &[NoticeId]) -> Result<()>,
    ) -> Result<()> {
        for page in ids.chunks(PAGE) {
            let mut halves = Halves::of(page.to_vec());
            while let Some(part) = halves.next_part() {
                stop_if_asked()?;
                if let Err(error) = work(self, &part)
                    && let Part::Refused(id, error) = halves.failed(part, error)?
                {
                    self.fail("Notice non traitée", &error.context(format!("notice {id}")));
                }
            }
        }
        Ok(())
    }

    /// Descriptors and attribute requests. A new alignment or threshold concerns every notice.
    fn treat_notices(&mut self, vocabularies: &Vocabularies) -> Result<()> {
        let settings = self.settings;
        self.db.write(|tx| tx.enforce_suspensions())?;
        let alignment = Memos::from([(
            MemoTopic::NO_NOTICE,
            digest_of(&(
                &vocabularies.fingerprint,
                settings.judging.max_teaching_domains,
            )),
        )]);
        let realign = self.db.memos(MemoTopic::Alignment)? != alignment;
        let ids = if realign {
            // Until the end, the descriptors follow no one alignment.
            self.db
                .write(|tx| tx.remember(MemoTopic::Alignment, &Memos::new()))?;
            self.db.due_or_live_ids()?
        } else {
            self.db.due_ids()?
        };
        let bar = progress::bar("Post-harvest", ids.len() as u64);
        self.in_pages(&ids, |batch, ids| {
            let policy = Policy::Resources {
                known: &batch.reference.attributes,
                automatic: &settings.automatic_categories,
            };
            let (treated, trimmed, counts) = batch.db.write(|tx| {
                let due = tx.due(ids)?;
                let ids = |keep: &dyn Fn(&BatchNotice) -> bool| {
                    due.iter()
                        .filter(|notice| keep(notice))
                        .map(|notice| notice.id)
                        .collect_vec()
                };
                let limit = settings.judging.max_teaching_domains;
                let treated = ids(&|notice| notice.flagged || realign);
                let live = ids(&|notice| !notice.deleted && (notice.flagged || realign));
                let stored = if realign {
                    descriptors::restore(tx, &live, vocabularies, limit)?
                } else {
                    tx.aligned_descriptors(&live)?
                };
                let trimmed = descriptors::trim_and_label(tx, &stored, vocabularies, limit)?;
                let demands = due.iter().filter(|notice| !notice.deleted).map(demand);
                let counts = requests::make(tx, &policy, &demands.collect_vec())?;
                tx.mark_done(&ids(&|notice| notice.flagged))?;
                Ok((treated.len(), trimmed, counts))
            })?;
            batch.summary.notices += treated;
            batch.summary.trimmed += trimmed;
            batch.summary.requests += counts;
            bar.inc(ids.len() as u64);
            Ok(())
        })?;
        if realign && self.summary.errors.is_empty() {
            self.db
                .write(|tx| tx.remember(MemoTopic::Alignment, &alignment))?;
        }
        Ok(())
    }
}

fn demand(notice: &BatchNotice) -> Demand {
    Demand {
        notice: notice.id,
        asked: Grant::of_attributes(split(&notice.attributes)),
        by: if notice.rtc {
            Requester::Rtc
        } else {
            Requester::Resource
        },
    }
}
