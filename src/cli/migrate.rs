//! `migrate`

use anyhow::Result;

use super::Exit;
use crate::jobs::common::start;
use crate::settings::Settings;
use crate::store::{Db, Mode};

pub fn run(settings: &Settings) -> Result<Exit> {
    let mut db = Db::connect(&settings.database, Mode::ReadWrite)
        .map_err(|error| start::no_database(settings, &error))?;
    match db.migrate()? {
        None => say!("{}: already up to date", settings.database),
        Some(changes) => {
            for change in changes {
                say!("adopted {change}");
            }
            say!("{}: migrated", settings.database);
        }
    }
    Ok(Exit::Done)
}
