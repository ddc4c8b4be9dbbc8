//! `notify`: the mails to the GAR's own managers that a scheduler asks for.
//!
//! [`pending()`] and [`orphans()`] each queue their mail, pass what they found to `show`, then
//! deliver the outbox. They return the faults of that delivery. Settings that name no recipient
//! are an error.

mod orphans;
pub mod pending;

use anyhow::{Result, anyhow};

pub use self::pending::Reminder;
use crate::diagnostics::Diagnostic;
use crate::jobs::runtime::logging::{self, LogName};
use crate::jobs::runtime::{Mailer, start};
use crate::settings::Settings;
use crate::store::{Db, Mode};

pub fn pending(
    settings: &Settings,
    show: impl FnOnce(Reminder) -> Result<()>,
) -> Result<Vec<Diagnostic>> {
    let has_recipient = !settings.mail.administrators.is_empty();
    send(settings, has_recipient, |db, mailer| {
        show(pending::remind(db, settings, mailer)?)
    })
}

pub fn orphans(
    settings: &Settings,
    show: impl FnOnce(usize) -> Result<()>,
) -> Result<Vec<Diagnostic>> {
    let mail = &settings.mail;
    let has_recipient = !mail.administrators.is_empty() || !mail.technicians.is_empty();
    send(settings, has_recipient, |db, mailer| {
        let (mail, count) = orphans::mail(db, settings)?;
        mailer.queue(db, [mail]);
        show(count)
    })
}

fn send(
    settings: &Settings,
    has_recipient: bool,
    queue: impl FnOnce(&mut Db, &mut Mailer) -> Result<()>,
) -> Result<Vec<Diagnostic>> {
    let _log = logging::open(settings, &LogName::notify());
    start::logged(|| {
        if !has_recipient {
            let error = anyhow!("il manque le destinataire, mail.gestionnaire.administratif");
            return Err(settings.wrong(&error).into());
        }
        let mut db = start::database(settings, Mode::ReadWrite)?;
        let mut mailer = Mailer::new(&settings.mail);
        queue(&mut db, &mut mailer)?;
        Ok(mailer.deliver(&mut db))
    })
}
