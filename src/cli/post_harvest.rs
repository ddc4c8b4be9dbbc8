//! `post-harvest`

use anyhow::Result;

use super::Exit;
use crate::jobs::post_harvest::dry_run::{self, DryRun};
use crate::jobs::post_harvest::{self, BatchSummary};
use crate::settings::Settings;
use crate::support::WordEnum;

#[derive(clap::Args)]
pub struct Options {
    /// List what it would request, write and purge, and change nothing
    #[arg(long)]
    pub dry_run: bool,
}

const ERRORS_SHOWN: usize = 20;

pub fn run(settings: Settings, options: &Options) -> Result<Exit> {
    let summary = if options.dry_run {
        show_dry_run(settings)?
    } else {
        post_harvest::run(&settings)?
    };
    summarise(&summary)?;
    Ok(Exit::after(summary.errors.iter().take(ERRORS_SHOWN)))
}

fn show_dry_run(settings: Settings) -> Result<BatchSummary> {
    let DryRun {
        summary,
        requests,
        purged,
        kept,
        written,
        removed,
    } = dry_run::run(settings)?;
    for (identifier, request) in requests {
        let fate = if request.is_pending() {
            "to be decided"
        } else {
            "approved automatically"
        };
        say!(
            "would request for the {} {identifier}: {} ({fate})",
            request.change.subject.name(),
            request.change
        );
    }
    for notice in purged {
        say!("would purge {notice}");
    }
    for (notice, waiting) in kept {
        say!("would keep {notice}: its purge {waiting}");
    }
    for (verb, names) in [("write", written), ("remove", removed)] {
        for name in names {
            say!("would {verb} {name}");
        }
    }
    say!("dry run: nothing was changed. The batch would end with:");
    Ok(summary)
}

pub fn summarise(s: &BatchSummary) -> Result<()> {
    say!(
        "notices: {} processed, {} stripped of their teaching domains, {} purged",
        s.notices,
        s.trimmed,
        s.purged
    );
    say!(
        "links: {} added, {} removed, {} invalid",
        s.links_added,
        s.links_removed,
        s.invalid_links
    );
    say!(
        "new requests: {} approved automatically, {} pending, {} waiting behind another",
        s.requests.approved,
        s.requests.pending,
        s.requests.waiting
    );
    say!(
        "registry: {} written, {} removed, {} without a usable platform",
        s.files_written,
        s.files_removed,
        s.without_platform
    );
    if s.errors.len() > ERRORS_SHOWN {
        say!("errors: {}; the log has them all", s.errors.len());
    }
    Ok(())
}
