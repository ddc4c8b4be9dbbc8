//! `prune-logs`

use anyhow::Result;

use super::{Exit, complain};
use crate::jobs::prune_logs;
use crate::settings::Settings;
use crate::support::files;
use crate::support::text::plural::en;

#[derive(clap::Args)]
pub struct Options {
    /// Keep the logs of so many days
    #[arg(long, default_value_t = 90, value_parser = clap::value_parser!(u16).range(1..))]
    days: u16,

    /// List the logs that would go, and remove none
    #[arg(long)]
    dry_run: bool,
}

pub fn run(settings: &Settings, options: &Options) -> Result<Exit> {
    let old = prune_logs::old_logs(&settings.log_dir, options.days)?;
    if options.dry_run {
        for path in &old {
            say!("would remove {}", path.display());
        }
        say!("dry run: nothing was changed");
        return Ok(Exit::Done);
    }
    let errors = old.iter().filter_map(|path| files::remove(path).err());
    let failed = errors
        .inspect(|error| complain("error", format!("{error:#}")))
        .count();
    say!(
        "{} removed from {}",
        en(old.len() - failed, "log~"),
        settings.log_dir.display()
    );
    Ok(Exit::failed_if(failed > 0))
}
