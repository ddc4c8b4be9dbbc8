//! `notify (pending | orphans)`

use anyhow::Result;

use super::Exit;
use crate::jobs::notify::{self, Reminder};
use crate::settings::Settings;
use crate::support::text::plural::en;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Remind the administrator of pending attribute requests, at most once a day
    Pending,
    /// Send the list of resources deleted from their repositories
    Orphans,
}

pub fn run(settings: &Settings, command: &Command) -> Result<Exit> {
    let unsent = match command {
        Command::Pending => notify::pending(settings, |reminder| {
            match reminder {
                Reminder::NothingPending => say!("no request is pending"),
                Reminder::AlreadySentToday => say!("today's reminder has already been written"),
                Reminder::Queued(count) => say!("{}", en(count, "pending request~")),
            }
            Ok(())
        }),
        Command::Orphans => notify::orphans(settings, |count| {
            say!("{}", en(count, "orphan resource~"));
            Ok(())
        }),
    };
    Ok(Exit::after(&unsent?))
}
