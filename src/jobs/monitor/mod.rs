//! What a monitoring system asks for.
//!
//! [`causes`] lists what is wrong, for `status --check`, and [`metrics::text`] gives figures in
//! Prometheus's text format. Both only read. `night` finds what went wrong with a night as a whole,
//! `purge` what holds a purge up, and `lost_files` what has vanished from CAS's folder.

mod lost_files;
pub mod metrics;
pub mod night;
mod purge;

use anyhow::Result;
use chrono::{DateTime, Local, Utc};

use crate::jobs::views::status::{HeldLock, has_died};
use crate::jobs::views::stray_files;
use crate::jobs::views::summary::{Ending, HarvestSummary, Loss};
use crate::settings::Settings;
use crate::store::{Db, RepositoryId};
use crate::support::limits;
use crate::support::text::plural::en;

/// One line for each cause of alarm.
pub fn causes(db: &mut Db, settings: &Settings, only: Option<&str>) -> Result<Vec<String>> {
    let (runs, paused) = (db.last_runs::<HarvestSummary>()?, db.paused()?);
    let age = |time: DateTime<Utc>| {
        Some(Utc::now() - time)
            .filter(|age| *age >= settings.overdue_after)
            .map(|age| en(age.num_hours(), "hour~"))
    };
    let (mut causes, mut harvested) = (Vec::new(), Vec::new());
    let watched = db
        .repositories()?
        .into_iter()
        .filter(|one| !paused.contains(&one.id) && only.is_none_or(|code| one.code == code));
    for repository in watched {
        let code = &repository.code;
        let run = runs.get(&repository.id).map(|run| run.read()).transpose()?;
        let lock = HeldLock::of(db, settings, &repository)?;
        if has_died(lock.as_ref(), run.as_ref()) {
            causes.push(format!(
                "{code}: the last harvest died, or outlasted delai.maximal.moisson"
            ));
        }
        let Some(run) = run else {
            causes.push(format!("{code}: no harvest has ended yet"));
            continue;
        };
        harvested.push(code.clone());
        let started = repository
            .last_attempt
            .map_or(run.ended, |time| time.and_utc().min(run.ended));
        if run.outcome == Ending::Failed
            && !run.died
            && failures_in_a_row(db, repository.id)? >= settings.failures_to_alarm
        {
            causes.push(format!(
                "{code}: the last harvest failed: {}",
                run.errors
                    .first()
                    .map(ToString::to_string)
                    .unwrap_or_default()
            ));
        }
        causes.extend(
            run.loss
                .map(|loss| format!("{code}: {}", describe_loss(code, &loss))),
        );
        if run.unconfirmed > 0 {
            causes.push(format!(
                "{code}: its list is defective and lacks {}, whose absence GetRecord does not confirm; its publisher must mend one or the other",
                en(run.unconfirmed, "live notice~")
            ));
        }
        causes
            .extend(age(started).map(|age| format!("{code}: the last harvest is too old: {age}")));
    }
    causes.extend(night::trouble(db, settings)?.map(|trouble| trouble.to_string()));
    match db.last_batch()? {
        None if runs.is_empty() => {}
        None => causes.push("the post-harvest batch is overdue: it has not run yet".into()),
        Some(run) => {
            causes.extend(
                (!run.complete).then(|| "the last post-harvest batch failed; see its log".into()),
            );
            causes
                .extend(age(run.ended).map(|age| {
                    format!("the post-harvest batch is overdue: it last ran {age} ago")
                }));
        }
    }
    causes.extend(purge::causes(db, settings, &harvested)?);
    let (_, stuck) = db.waiting_mails()?;
    causes.extend((stuck > 0).then(|| {
        format!(
            "{} stuck in the outbox; see `garharvest test`",
            en(stuck, "mail is|mails are")
        )
    }));
    causes.extend(lost_files::report(db, settings)?);
    causes.extend(stray_files::report(
        db,
        settings,
        limits::FILES_LISTED_AT_ONCE,
    )?);
    Ok(causes)
}

fn failures_in_a_row(db: &mut Db, repository: RepositoryId) -> Result<usize> {
    let runs = db.runs::<HarvestSummary>(repository)?;
    let outcomes = runs.iter().map_while(|run| Some(run.read().ok()?.outcome));
    Ok(outcomes.take_while(|it| *it == Ending::Failed).count())
}

pub fn describe_loss(code: &str, loss: &Loss) -> String {
    let remedy = if loss.rejected > loss.withdrawn {
        format!("their publisher must mend what `garharvest report {code}` shows")
    } else {
        format!(
            "if they are not to come back, run `garharvest harvest {code} --allow-mass-missing`"
        )
    };
    format!(
        "of {} notices, the harvest of {} withdrew {} and rejected {}; {remedy}",
        loss.stored,
        loss.at.with_timezone(&Local).date_naive(),
        loss.withdrawn,
        loss.rejected
    )
}
