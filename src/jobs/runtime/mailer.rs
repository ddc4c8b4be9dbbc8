//! A run's mails, which wait in the database until they are sent.

use std::time::Duration;

use anyhow::{Context, Result};
use chrono::TimeDelta;

use crate::diagnostics::{Code, Diagnostic};
use crate::mail::{Mail, MailSender, Refusal, encode};
use crate::settings::MailSettings;
use crate::store::outbox::QueuedMail;
use crate::store::{self, Db};

/// How long a mail that a working server refuses is tried again: the cause may be a setting.
const RETRY_PERIOD: TimeDelta = TimeDelta::days(7);

/// The mails of one run.
pub struct Mailer<'a> {
    settings: &'a MailSettings,
    own: Vec<String>,
    /// Whether to send only this run's mails. A night's harvests set it, and the night sends the
    /// rest.
    pub only_own: bool,
    /// An MM-95 diagnostic for each of this run's mails that was not sent.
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

    /// Encodes mails for the caller to queue, in the same transaction as the changes that they
    /// report.
    pub fn prepare(&mut self, mails: impl IntoIterator<Item = Mail>) -> Vec<QueuedMail> {
        let mut messages = Vec::new();
        for mail in mails {
            match encode(self.settings, &mail) {
                Ok(message) => messages.push(message),
                Err(error) => self
                    .unsent
                    .push(log_unsent(&mail.subject, format!("{error:#}"))),
            }
        }
        self.own
            .extend(messages.iter().map(|message| message.id.clone()));
        messages
    }

    /// Queues mails. If the database cannot take them, they are sent at once: they may be reporting
    /// that very failure.
    pub fn queue(&mut self, db: &mut Db, mails: impl IntoIterator<Item = Mail>) {
        let messages = self.prepare(mails);
        if messages.is_empty() {
            return;
        }
        if let Err(error) = db.write(|tx| tx.queue(&messages)) {
            tracing::warn!(
                "Les courriels ne peuvent être gardés en base ({error:#}) ; envoi direct"
            );
            let mut sender = MailSender::new(self.settings);
            for message in &messages {
                self.send(&mut sender, message);
            }
        }
    }

    /// Sends every queued mail, those of earlier runs included. Returns the failures of this run's
    /// mails.
    pub fn deliver(mut self, db: &mut Db) -> Vec<Diagnostic> {
        if let Err(error) = self.empty_outbox(db) {
            let fault = log_unsent("boîte d'envoi", format!("{error:#}"));
            self.unsent.extend((!self.own.is_empty()).then_some(fault));
        }
        self.unsent
    }

    fn empty_outbox(&mut self, db: &mut Db) -> Result<()> {
        if db.queued_mail_ids()?.is_empty() {
            return Ok(());
        }
        let _lock = db
            .named_lock("mail", Duration::from_secs(300))?
            .context("un autre traitement envoie encore les courriels")?;
        let mut sender = MailSender::new(self.settings);
        let mut ids = db.queued_mail_ids()?;
        ids.retain(|id| !self.only_own || self.own.contains(id));
        for id in ids {
            if let Some(message) = db.queued_mail(&id)? {
                let remaining = self.send(&mut sender, &message);
                db.write(|tx| tx.keep_mail_for(&id, &remaining))?;
            }
        }
        Ok(())
    }

    /// Returns the recipients for whom to try again.
    fn send(&mut self, sender: &mut MailSender, message: &QueuedMail) -> Vec<String> {
        let refusals = sender.send(message);
        let mut remaining = Vec::new();
        if refusals.is_empty() {
            tracing::info!(
                "Courriel « {} » envoyé à {}",
                message.subject,
                message.recipients
            );
        }
        for Refusal {
            recipient,
            cause,
            by_server,
        } in refusals
        {
            let given_up = by_server && store::now() - message.queued_at > RETRY_PERIOD;
            let suffix = if given_up { " ; abandonné" } else { "" };
            let fault = log_unsent(
                &message.subject,
                format!("pour {recipient} : {cause}{suffix}"),
            );
            self.unsent
                .extend(self.own.contains(&message.id).then_some(fault));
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
