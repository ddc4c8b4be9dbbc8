//! `post-harvest`

use anyhow::Result;

use super::Exit;
use crate::jobs::common::logging::{self, LogName};
use crate::jobs::common::start;
use crate::jobs::post_harvest;
use crate::settings::Settings;
use crate::store::Mode;

pub fn run(settings: &Settings) -> Result<Exit> {
    const ERRORS_SHOWN: usize = 20;
    let _log = logging::open(settings, &LogName::post_harvest());
    let s = start::logged(|| {
        post_harvest::run(
            settings,
            &mut start::database_in_turn(settings, Mode::ReadWrite)?,
        )
    })?;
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
    Ok(Exit::after(s.errors.iter().take(ERRORS_SHOWN)))
}
