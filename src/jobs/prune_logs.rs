//! `prune-logs`: finds the old logs of `log.dir`. That folder may be shared, so a file counts only
//! if it is named as a job's log is.

use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::Result;

use crate::jobs::runtime::logging::LogName;
use crate::support::files;

/// The logs in `dir` that have not been written to for `days`.
pub fn old_logs(dir: &Path, days: u16) -> Result<Vec<PathBuf>> {
    let limit = Duration::from_hours(24 * u64::from(days));
    let is_old = |path: &PathBuf| {
        let file = path.symlink_metadata().ok().filter(|it| it.is_file());
        let age = file.and_then(|it| it.modified().ok()?.elapsed().ok());
        age.is_some_and(|age| age > limit)
    };
    let names = files::names(dir)?.into_iter();
    let logs = names.filter(|name| LogName::is_of_a_job(name));
    Ok(logs.map(|name| dir.join(name)).filter(is_old).collect())
}
