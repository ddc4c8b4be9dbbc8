//! `post-harvest`

use anyhow::Result;
use itertools::Itertools;

use super::Exit;
use crate::jobs::post_harvest::dry_run::{self, DryRun};
use crate::jobs::post_harvest::{self, BatchSummary};
use crate::registry::changes::{Change, RegistryChanges};
use crate::settings::Settings;
use crate::support::WordEnum;
use crate::support::text::plural::en;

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
        registry,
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
    show_registry(&registry)?;
    say!("dry run: nothing was changed. The batch would end with:");
    Ok(summary)
}

fn show_registry(RegistryChanges(changes): &RegistryChanges) -> Result<()> {
    for ((kind, change), (count, examples)) in changes {
        say!("{kind}, {}: {}", en(count, "file~"), described(change));
        if examples.iter().all(|(_, values)| values.is_none()) {
            let more = if *count > examples.len() { ", …" } else { "" };
            say!(
                "  {}{more}",
                examples.iter().map(|(name, _)| name).join(", ")
            );
        }
        for (name, values) in examples {
            if let Some([old, new]) = values {
                say!("  {name}: {old} -> {new}");
            }
        }
    }
    Ok(())
}

fn described(change: &Change) -> String {
    let opens = |opens: &Option<bool>| match opens {
        Some(true) => "opens the URL",
        Some(false) => "does NOT open the URL",
        None => "could not be tried",
    };
    match change {
        Change::Created => "new".into(),
        Change::Removed => "removed".into(),
        Change::Replaced => "unreadable, and replaced".into(),
        Change::Reformatted => "rewritten with the same keys".into(),
        Change::KeyAdded(key) => format!("{key} is added"),
        Change::KeyRemoved(key) => format!("{key} is removed"),
        Change::KeyChanged(key) => format!("{key} changes"),
        Change::Pattern {
            old: Some(true),
            new: Some(true),
        } => "serviceId changes; the old and new patterns both open the URL".into(),
        Change::Pattern { old, new } => format!(
            "serviceId changes; the old pattern {}, and the new one {}",
            opens(old),
            opens(new)
        ),
    }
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
