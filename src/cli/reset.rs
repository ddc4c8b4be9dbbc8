//! `--reset CODE`

use anyhow::Result;

use super::Exit;
use crate::jobs::common::logging::{self, LogName};
use crate::jobs::common::start;
use crate::jobs::reset;
use crate::settings::Settings;
use crate::store::Mode;
use crate::support::text::plural::en;

pub fn run(settings: &Settings, code: &str) -> Result<Exit> {
    let code = start::code(code)?;
    let _log = logging::open(settings, &LogName::harvest(&code));
    let removed = start::logged(|| {
        let mut db = start::database(settings, Mode::ReadWrite)?;
        let repository = start::repository(settings, &mut db, &code)?;
        reset::reset(&mut db, settings, &code, &repository)
    })?;
    say!(
        "{code}: {} removed; the next harvest starts from the beginning",
        en(removed, "notice~")
    );
    Ok(Exit::Done)
}
