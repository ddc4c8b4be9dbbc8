//! Mails: from a subject and a text to a letter, which waits in the database until it is sent.

mod mailboxes;
mod transport;

use std::time::Duration;

use anyhow::{Context, Result};
use chrono::{TimeDelta, Utc};
use itertools::Itertools;
use lettre::message::header::{ContentTransferEncoding, ContentType};
use lettre::message::{Attachment, MultiPart, SinglePart};
use lettre::{Address, Message};

pub use self::mailboxes::{Excerpt, Mailboxes};
pub use self::transport::probe;
use self::transport::{Courier, Refusal};
use crate::rules::{Code, Diagnostic};
use crate::settings::MailSettings;
use crate::store::outbox::Letter;
use crate::store::{self, Db};

/// How long a mail that a working server refuses is tried again: the cause may be a setting.
const PATIENCE: TimeDelta = TimeDelta::days(7);

#[derive(Default)]
pub struct Mail {
    pub to: Vec<Address>,
    pub cc: Vec<Address>,
    pub subject: String,
    /// Without the header and the footer.
    pub text: String,
    /// A CSV file's name and content.
    pub attachment: Option<(String, String)>,
}

/// The well-formed addresses in a column that may hold several.
pub fn addresses(list: &str) -> Vec<Address> {
    let words = list.split(|c: char| c.is_whitespace() || matches!(c, ',' | ';' | '<' | '>'));
    words.filter_map(|word| word.parse().ok()).collect()
}

/// The mails of one run.
pub struct Post<'a> {
    settings: &'a MailSettings,
    own: Vec<String>,
    /// MM-95 for each of this run's mails that has not left.
    unsent: Vec<Diagnostic>,
}

impl<'a> Post<'a> {
    pub fn new(settings: &'a MailSettings) -> Self {
        Self {
            settings,
            own: Vec::new(),
            unsent: Vec::new(),
        }
    }

    /// Letters for the caller to queue, in the transaction of what they tell.
    pub fn seal(&mut self, mails: impl IntoIterator<Item = Mail>) -> Vec<Letter> {
        let mut letters = Vec::new();
        for mail in mails {
            match letter(self.settings, &mail) {
                Ok(letter) => letters.push(letter),
                Err(error) => self.fail(true, &mail.subject, format!("{error:#}")),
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
            let mut courier = Courier::new(self.settings);
            for letter in &letters {
                self.send(&mut courier, letter);
            }
        }
    }

    /// Sends all that waits, earlier runs' mails included. Returns the faults of this run's own.
    pub fn deliver(mut self, db: &mut Db) -> Vec<Diagnostic> {
        if let Err(error) = self.empty_outbox(db) {
            self.fail(!self.own.is_empty(), "boîte d'envoi", format!("{error:#}"));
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
        let mut courier = Courier::new(self.settings);
        for id in db.letter_ids()? {
            if let Some(letter) = db.letter(&id)? {
                let remaining = self.send(&mut courier, &letter);
                db.write(|tx| tx.settle_letter(&id, &remaining))?;
            }
        }
        Ok(())
    }

    /// Returns the recipients for whom to try again.
    fn send(&mut self, courier: &mut Courier, letter: &Letter) -> Vec<String> {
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
            self.fail(
                self.own.contains(&letter.id),
                &letter.subject,
                format!("pour {recipient} : {cause}{fate}"),
            );
            remaining.extend((!given_up).then_some(recipient));
        }
        remaining
    }

    fn fail(&mut self, own: bool, subject: &str, cause: String) {
        let diagnostic = Diagnostic::new(Code::MailNotSent, format!("« {subject} », {cause}"));
        diagnostic.log("Notification");
        self.unsent.extend(own.then_some(diagnostic));
    }
}

fn letter(settings: &MailSettings, mail: &Mail) -> Result<Letter> {
    anyhow::ensure!(!mail.to.is_empty(), "aucune adresse de destinataire valide");
    let id = format!(
        "{}-{}",
        Utc::now().format("%Y%m%d-%H%M%S%.6f"),
        uuid::Uuid::new_v4().simple()
    );
    let mut builder = Message::builder()
        .from(settings.from.clone())
        .subject(&mail.subject)
        .message_id(Some(format!("<{id}@{}>", settings.from.email.domain())));
    let recipients = mail
        .to
        .iter()
        .chain(&mail.cc)
        .unique_by(|address| address.to_string().to_lowercase())
        .collect_vec();
    for address in &recipients {
        let mailbox = (*address).clone().into();
        builder = if mail.to.contains(address) {
            builder.to(mailbox)
        } else {
            builder.cc(mailbox)
        };
    }
    let text = SinglePart::builder()
        .header(ContentType::TEXT_PLAIN)
        .header(ContentTransferEncoding::QuotedPrintable)
        .body(format!(
            "{}\n\n{}\n\n{}\n",
            settings.header,
            mail.text.trim(),
            settings.footer
        ));
    let message = match &mail.attachment {
        None => builder.singlepart(text)?,
        Some((name, csv)) => {
            let file = Attachment::new(name.clone()).body(
                csv.clone().into_bytes(),
                ContentType::parse("text/csv; charset=utf-8")?,
            );
            builder.multipart(MultiPart::mixed().singlepart(text).singlepart(file))?
        }
    };
    Ok(Letter {
        id,
        queued_at: store::now(),
        recipients: recipients.iter().join(","),
        subject: mail.subject.clone(),
        message: String::from_utf8(message.formatted())?,
    })
}
