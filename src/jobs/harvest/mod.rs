//! One harvest of one repository, from taking its lock to mailing its report.
//!
//! [`Harvest::run`] is the entry, and returns a summary with a [`Journal`] of each record's outcome.
//! `listing` asks for the list, from the date that `starting` gives. `pipeline` fetches and judges
//! it. For each batch, `writer` reads what is `stored`, has `admission` decide, and writes the
//! `effects`, or in a dry run makes their `preview`. A record that only the end of the list can decide
//! is kept in `waiting`, and `early_pictures` starts the downloads. Then come `absences`, the purge's
//! `evidence` (each batch has noted its `offers` for it), `pictures`, `losses` and the mails
//! of `notify`.
//!
//! A bad record is rejected, and the harvest goes on. Any other error fails the harvest: what is
//! written stays, nothing is marked missing, and the starting point does not move.

mod absences;
mod early_pictures;
mod effects;
mod evidence;
mod journal;
mod judged;
mod listing;
mod losses;
mod notify;
mod offers;
mod outcome;
mod pictures;
mod pipeline;
mod preview;
mod record_lookup;
mod starting;
mod stored;
mod waiting;
mod writer;

use std::time::Instant;

use anyhow::Result;
use chrono::Utc;

use self::early_pictures::EarlyPictures;
pub use self::journal::{Entry, Journal};
use self::listing::Reached;
pub use self::outcome::RecordOutcome;
use self::writer::Writer;
use crate::diagnostics::{Code, Diagnostic, Fatal};
use crate::http::{self, Address};
use crate::jobs::runtime::{Mailer, failure, locks};
use crate::jobs::views::summary::{Ending, HarvestSummary};
use crate::oai;
use crate::rules::Judge;
use crate::settings::Settings;
use crate::store::Db;
use crate::store::repositories::declared::{Harvesting, Lock, Repository};
use crate::support::{RepositoryCode, urls};

#[derive(Clone, Copy, Default)]
pub struct Options {
    pub full: bool,
    pub dry_run: bool,
    pub allow_mass_missing: bool,
    /// When it stops waiting for its repository.
    pub deadline: Option<Instant>,
    /// It sends no mail that another job left.
    pub only_own_mails: bool,
}

pub struct Harvest<'a> {
    pub settings: &'a Settings,
    pub code: &'a RepositoryCode,
    pub repository: Repository,
    pub judge: &'a Judge,
    pub options: Options,
}

pub struct Harvested {
    pub summary: HarvestSummary,
    pub journal: Journal,
    /// MM-95 for each mail of this run that has not left.
    pub unsent: Vec<Diagnostic>,
}

impl Harvest<'_> {
    /// Fails only if it cannot take the lock: whatever goes wrong later is in the summary.
    pub fn run(&self, db: &mut Db) -> Result<Harvested> {
        let Repository { url, mode, .. } = &self.repository;
        tracing::info!(
            "Lancement du module de moissonnage : entrepôt {}, URL {}, set « {} », metadataPrefix {}, type de moisson {}",
            self.code,
            urls::shown(url),
            self.repository.set().unwrap_or_default(),
            self.repository.metadata_prefix(),
            if self.options.full {
                Harvesting::Full
            } else {
                *mode
            },
        );
        let lock = (!self.options.dry_run)
            .then(|| locks::repository(db, self.settings, &self.repository))
            .transpose()?;
        self.judge.vocabularies.log_missing();
        let mut journal = Journal::new();
        let full = self.options.full || !self.repository.is_incremental();
        let mut summary = HarvestSummary::new(&self.repository.code, full, Utc::now());
        let reached = self
            .collect(db, lock.as_ref(), &mut journal, &mut summary)
            .unwrap_or_else(|error| {
                summary.fail(failure(&error));
                Reached::default()
            });
        summary.counts = journal.counts();
        if let Err(error) = losses::assess(self, db, &journal, &mut summary)
            && summary.outcome == Ending::Complete
        {
            summary.fail(failure(&error));
        }
        summary.ended = Utc::now();
        let unsent = match lock {
            Some(lock) => self.close(db, lock, reached, &mut journal, &mut summary),
            None => Vec::new(),
        };
        summary.log();
        Ok(Harvested {
            summary,
            journal,
            unsent,
        })
    }

    /// Notices, then thumbnails.
    fn collect(
        &self,
        db: &mut Db,
        lock: Option<&Lock>,
        journal: &mut Journal,
        summary: &mut HarvestSummary,
    ) -> Result<Reached> {
        let address = Address::parse(&self.repository.url)
            .map_err(|error| Fatal::new(Code::Network, format!("{} : {error}", self.code)))?;
        let mut http = http::Client::new(address, &self.settings.http)?;
        http.deadline = self.options.deadline;
        let client = oai::Client::new(&http);
        let fetcher = pictures::Fetcher::new(self.settings, self.code, &http);
        let is_forbidden = || client.forbidden_error().is_some();
        // They are taken out now, so that a harvest that dies vouches for no host.
        let take_hosts = |lock: &Lock| {
            db.write_locked(lock, |tx| tx.replace_tolerant_hosts(lock.repository, &[]))
        };
        let tolerant = lock.map_or(Ok(Vec::new()), take_hosts)?;
        let ((mut reached, set_doubt), early) =
            EarlyPictures::during(&fetcher, &tolerant, is_forbidden, |early| {
                listing::run(
                    &client,
                    Writer::new(db, self, lock, journal, early),
                    summary,
                )
            })?;
        // A repository that gave nothing is down, and most likely its pictures with it.
        let is_up = summary.outcome == Ending::Complete || journal.counts().collected > 0;
        if let Some(lock) = lock.filter(|_| is_up && !is_forbidden()) {
            fetcher.run(db, lock, early, &mut summary.thumbnails, |notice, fault| {
                journal.add(&Entry::about(notice, None, vec![fault]))
            })?;
        }
        if let Some((doubt, set)) = set_doubt.zip(self.repository.set())
            && let Some(warning) = doubt.warning(&client, &set)
        {
            summary.warn(warning);
        }
        reached.tolerant_hosts = http.tolerant_hosts();
        Ok(reached)
    }

    /// The mails are queued before the starting point moves, so that no kill can lose a fault.
    fn close(
        &self,
        db: &mut Db,
        lock: Lock,
        reached: Reached,
        journal: &mut Journal,
        summary: &mut HarvestSummary,
    ) -> Vec<Diagnostic> {
        let mut mailer = Mailer::new(&self.settings.mail);
        mailer.only_own = self.options.only_own_mails;
        match notify::mails(self, db, journal, summary) {
            Ok(mails) => mailer.queue(db, mails),
            Err(error) => summary.fail(failure(&error)),
        }
        let mut record = |summary: &HarvestSummary| {
            db.write_locked(&lock, |tx| {
                if summary.outcome == Ending::Complete {
                    if let Some(point) = &reached.start {
                        tx.set_start_point(lock.repository, Some(point))?;
                    }
                    if reached.has_listed_all {
                        tx.set_listed_at(lock.repository, lock.since)?;
                    }
                    tx.replace_tolerant_hosts(lock.repository, &reached.tolerant_hosts)?;
                }
                tx.record_run(lock.repository, summary)
            })
        };
        // This may be the first write after a failover, and the monitor must then see a failure.
        let recorded = record(summary).or_else(|error| {
            summary.fail(failure(&error));
            record(summary)
        });
        // The lock is freed in a transaction of its own, which a full database can still commit.
        if let Err(error) = recorded.and(db.unlock(&lock))
            && summary.outcome == Ending::Complete
        {
            summary.fail(failure(&error));
        }
        drop(lock);
        mailer.deliver(db)
    }
}
