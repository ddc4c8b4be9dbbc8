//! `--reset CODE`, or `reset CODE`

use anyhow::Result;
use itertools::Itertools;

use super::{Exit, complain};
use crate::jobs::reset::{self, ResetPlan};
use crate::jobs::runtime::logging::{self, LogName};
use crate::jobs::runtime::start;
use crate::settings::Settings;
use crate::store::Mode;
use crate::support::text::plural::en;

#[derive(clap::Args)]
pub struct Options {
    /// The repository's code
    pub code: String,

    /// Say what would be removed; write, lock and mail nothing
    #[arg(long)]
    pub dry_run: bool,
}

pub fn run(settings: &Settings, options: &Options) -> Result<Exit> {
    let code = start::code(&options.code)?;
    if options.dry_run {
        let mut db = start::database(settings, Mode::ReadOnly)?;
        let repository = start::repository(settings, &mut db, &code)?;
        let plan = ResetPlan::of(&mut db, settings, &code, repository.id)?;
        list(&plan)?;
        warn_of_directives(&plan);
        say!(
            "{code}: dry run; {} would be removed, {}",
            en(plan.notices.len(), "notice~"),
            losses(&plan)
        );
        return Ok(Exit::Done);
    }
    let _log = logging::open(settings, &LogName::harvest(&code));
    let plan = start::logged(|| {
        let mut db = start::database(settings, Mode::ReadWrite)?;
        let repository = start::repository(settings, &mut db, &code)?;
        reset::reset(&mut db, settings, &code, &repository)
    })?;
    say!(
        "{code}: {} removed; the next harvest starts from the beginning",
        en(plan.notices.len(), "notice~")
    );
    say!("{}", losses(&plan));
    warn_of_directives(&plan);
    Ok(Exit::Done)
}

fn list(plan: &ResetPlan) -> Result<()> {
    for notice in &plan.notices {
        let subscribed =
            (notice.subscriptions > 0).then(|| en(notice.subscriptions, "running subscription~"));
        let granted = (!notice.attributes.is_empty())
            .then(|| format!("granted {}", notice.attributes.join(" ")));
        let details = subscribed
            .into_iter()
            .chain(granted)
            .map(|detail| format!("; {detail}"));
        say!("would remove {}{}", notice.identifier, details.format(""));
    }
    for file in &plan.files {
        say!("would remove {}", file.display());
    }
    for (file, keys) in &plan.edited_files {
        let file = file.display();
        match keys {
            Some(keys) => say!(
                "{file} holds keys of your own, which would be lost: {}",
                keys.join(", ")
            ),
            None => say!("{file} cannot be read, and may hold keys of your own"),
        }
    }
    Ok(())
}

fn warn_of_directives(plan: &ResetPlan) {
    for directive in &plan.directives {
        complain(
            "warning",
            format!(
                "the reset leaves no registry file for new ones to copy; set {directive} before the next batch"
            ),
        );
    }
}

fn losses(ResetPlan { notices, files, .. }: &ResetPlan) -> String {
    let attributes: usize = notices.iter().map(|notice| notice.attributes.len()).sum();
    let subscriptions: usize = notices.iter().map(|notice| notice.subscriptions).sum();
    format!(
        "with {} and {}, leaving {} without a resource",
        en(attributes, "granted attribute~"),
        en(files.len(), "file~"),
        en(subscriptions, "running subscription~")
    )
}
