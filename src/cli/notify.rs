//! `notify (pending | orphans)`

use anyhow::{Result, anyhow};

use super::Exit;
use crate::jobs::common::logging::{self, LogName};
use crate::jobs::common::{Mailer, start};
use crate::jobs::notify::orphans;
use crate::jobs::notify::pending::{self, Reminder};
use crate::settings::Settings;
use crate::store::Mode;
use crate::support::text::plural::en;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Remind the administrator of pending attribute requests, at most once a day
    Pending,
    /// Send the list of resources deleted from their repositories
    Orphans,
}

pub fn run(settings: &Settings, command: &Command) -> Result<Exit> {
    let _log = logging::open(settings, &LogName::notify());
    start::logged(|| {
        let mail = &settings.mail;
        if mail.administrators.is_empty()
            && (matches!(command, Command::Pending) || mail.technicians.is_empty())
        {
            return Err(settings
                .wrong(&anyhow!(
                    "il manque le destinataire, mail.gestionnaire.administratif"
                ))
                .into());
        }
        let mut db = start::database(settings, Mode::ReadWrite)?;
        let mut mailer = Mailer::new(mail);
        match command {
            Command::Pending => match pending::remind(&mut db, settings, &mut mailer)? {
                Reminder::NothingPending => say!("no request is pending"),
                Reminder::AlreadySentToday => say!("today's reminder has already been written"),
                Reminder::Queued(count) => say!("{}", en(count, "pending request~")),
            },
            Command::Orphans => {
                let (mail, count) = orphans::mail(&mut db, settings)?;
                mailer.queue(&mut db, [mail]);
                say!("{}", en(count, "orphan resource~"));
            }
        }
        Ok(Exit::after(&mailer.deliver(&mut db)))
    })
}
