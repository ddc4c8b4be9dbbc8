//! `transfer IDENTIFIER... --to CODE`

use anyhow::Result;

use super::Exit;
use super::author::Author;
use crate::jobs::runtime::logging::{self, LogName};
use crate::jobs::runtime::start;
use crate::jobs::transfer;
use crate::settings::Settings;
use crate::store::Mode;
use crate::support::limits::TRANSFER_DAYS;

#[derive(clap::Args)]
pub struct Options {
    /// Such as ark:/99999/abc
    #[arg(required = true)]
    identifiers: Vec<String>,
    /// The repository that will list them. For a new publisher alone, the one that they are in
    #[arg(long, value_name = "CODE")]
    to: String,
    #[command(flatten)]
    author: Author,
}

pub fn run(settings: &Settings, options: &Options) -> Result<Exit> {
    let code = start::code(&options.to)?;
    let _log = logging::open(settings, &LogName::transfer(&code));
    let moved = start::logged(|| {
        let mut db = start::database(settings, Mode::ReadWrite)?;
        db.act_for(&options.author.name());
        let target = start::repository(settings, &mut db, &code)?;
        transfer::run(&mut db, settings, &options.identifiers, &target)
    })?;
    for (identifier, from) in moved {
        say!("{identifier}: from {from} to {code}");
    }
    say!(
        "each stays served, and passes to the first record of {code} that bears its identifier; \
         after {TRANSFER_DAYS} days it is missing once neither repository lists it"
    );
    Ok(Exit::Done)
}
