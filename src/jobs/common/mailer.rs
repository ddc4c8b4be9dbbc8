//! A run's mails, which wait in the database until they are sent.

use std::time::Duration;

use anyhow::{Context, Result};
use chrono::TimeDelta;

use crate::diagnostics::{Code, Diagnostic};
use crate::mail::{Mail, MailSender, Refusal, letter};
use crate::settings::MailSettings;
use crate::store::outbox::QueuedMail;
use crate::store::{self, Db};

/// How long a mail that a working server refuses is tried again: the cause may be a setting.
const PATIENCE: TimeDelta = TimeDelta::days(7);

/// The mails of one run.
pub struct Mailer<'a> {
    settings: &'a MailSettings,
    own: Vec<String>,
    /// The job that runs beside others leaves what is not its own to the one that follows them.
    pub only_own: bool,
    /// MM-95 for each of this run's mails that has not left.
    unsent: Vec<Diagnostic>,
}

impl<'a> Mailer<'a> {
    pub fn new(settings: &'a MailSettings) -> Self {
        Self {
            settings,
            own: Vec::new(),
            only_own: false,
            unsent: Vec::new(),
        }
    }

    /// Letters for the caller to queue, in the transaction of what they tell.
    pub fn seal(&mut self, mails: impl IntoIterator<Item = Mail>) -> Vec<QueuedMail> {
        let mut letters = Vec::new();
        for mail in mails {
            match letter(self.settings, &mail) {
                Ok(letter) => letters.push(letter),
                Err(error) => self
                    .unsent
                    .push(log_unsent(&mail.subject, format!("{error:#}"))),
            }
        }
        self.own
            .extend(letters.iter().map(|letter| letter.id.clone()));
        letters
    }

    /// Queues mails. If the database cannot take them, which may be their very news, they go at once.
    pub fn queue(&mut self, db: &mut Db, mails: impl IntoIterator<Item = Mail>) {
        let letters = self.seal(mails);
        if letters.is_empty() {
            return;
        }
        if let Err(error) = db.write(|tx| tx.queue(&letters)) {
            tracing::warn!(
                "Les courriels ne peuvent être gardés en base ({error:#}) ; envoi direct"
            );
            let mut courier = MailSender::new(self.settings);
            for letter in &letters {
                self.send(&mut courier, letter);
            }
        }
    }

    /// Sends all that waits, earlier runs' mails included. Returns the faults of this run's own.
    pub fn deliver(mut self, db: &mut Db) -> Vec<Diagnostic> {
        if let Err(error) = self.empty_outbox(db) {
            let fault = log_unsent("boîte d'envoi", format!("{error:#}"));
            self.unsent.extend((!self.own.is_empty()).then_some(fault));
        }
        self.unsent
    }

    fn empty_outbox(&mut self, db: &mut Db) -> Result<()> {
        if db.letter_ids()?.is_empty() {
            return Ok(());
        }
        let _turn = db
            .exclusive("mail", Duration::from_secs(300))?
            .context("un autre traitement envoie encore les courriels")?;
        let mut courier = MailSender::new(self.settings);
        let mut ids = db.letter_ids()?;
        ids.retain(|id| !self.only_own || self.own.contains(id));
        for id in ids {
            if let Some(letter) = db.letter(&id)? {
                let remaining = self.send(&mut courier, &letter);
                db.write(|tx| tx.settle_letter(&id, &remaining))?;
            }
        }
        Ok(())
    }

    /// Returns the recipients for whom to try again.
    fn send(&mut self, courier: &mut MailSender, letter: &QueuedMail) -> Vec<String> {
        let refusals = courier.send(letter);
        let mut remaining = Vec::new();
        if refusals.is_empty() {
            tracing::info!(
                "Courriel « {} » envoyé à {}",
                letter.subject,
                letter.recipients
            );
        }
        for Refusal {
            recipient,
            cause,
            singled_out,
        } in refusals
        {
            let given_up = singled_out && store::now() - letter.queued_at > PATIENCE;
            let fate = if given_up { " ; abandonné" } else { "" };
            let fault = log_unsent(&letter.subject, format!("pour {recipient} : {cause}{fate}"));
            self.unsent
                .extend(self.own.contains(&letter.id).then_some(fault));
            remaining.extend((!given_up).then_some(recipient));
        }
        remaining
    }
}

fn log_unsent(subject: &str, cause: String) -> Diagnostic {
    let diagnostic = Diagnostic::new(Code::MailNotSent, format!("« {subject} », {cause}"));
    diagnostic.log("Notification");
    diagnostic
}
