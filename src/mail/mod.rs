//! Builds and sends mails.
//!
//! A job gathers text for each address in [`Mailboxes`] and makes a [`Mail`] from a template.
//! [`encode`] turns it into the message that the outbox stores. [`MailSender`] then hands that to
//! the SMTP server or writes it to a folder, and returns a [`Refusal`] for each recipient who did
//! not get it. [`probe()`] tests the server without sending anything.

mod mailboxes;
mod probe;
mod punycode;
mod session;
mod transport;

use anyhow::Result;
use chrono::Utc;
use itertools::Itertools;
use lettre::message::header::{ContentTransferEncoding, ContentType, HeaderName, HeaderValue};
use lettre::message::{Attachment, Mailbox, MultiPart, SinglePart};
use lettre::{Address, Message};

pub use self::mailboxes::{Excerpt, Mailboxes};
pub use self::probe::probe;
pub use self::transport::{MailSender, Refusal};
use crate::settings::MailSettings;
use crate::store;
use crate::store::outbox::QueuedMail;

#[derive(Default)]
pub struct Mail {
    pub to: Vec<Address>,
    pub cc: Vec<Address>,
    pub subject: String,
    /// The body, without the header and the footer.
    pub text: String,
    /// A CSV file's name and content.
    pub attachment: Option<(String, String)>,
}

/// The well-formed addresses in a column that may hold several.
pub fn addresses(list: &str) -> Vec<Address> {
    let words = list.split(|c: char| c.is_whitespace() || matches!(c, ',' | ';' | '<' | '>'));
    words.filter_map(|word| word.parse().ok()).collect()
}

pub fn encode(settings: &MailSettings, mail: &Mail) -> Result<QueuedMail> {
    anyhow::ensure!(!mail.to.is_empty(), "aucune adresse de destinataire valide");
    let id = format!(
        "{}-{}",
        Utc::now().format("%Y%m%d-%H%M%S%.6f"),
        uuid::Uuid::new_v4().simple()
    );
    let from = punycode::address(&settings.from.email);
    let mut builder = Message::builder()
        .message_id(Some(format!("<{id}@{}>", from.domain())))
        .from(Mailbox::new(settings.from.name.clone(), from))
        .subject(&mail.subject)
        // RFC 3834: absence messages and ticket systems do not answer such a mail.
        .raw_header(HeaderValue::new(
            HeaderName::new_from_ascii_str("Auto-Submitted"),
            "auto-generated".into(),
        ));
    let to = mail.to.iter().map(punycode::address).collect_vec();
    let recipients = mail
        .to
        .iter()
        .chain(&mail.cc)
        .map(punycode::address)
        .unique_by(|address| address.to_string().to_lowercase())
        .collect_vec();
    for address in &recipients {
        let mailbox = address.clone().into();
        builder = if to.contains(address) {
            builder.to(mailbox)
        } else {
            builder.cc(mailbox)
        };
    }
    let text = format!(
        "{}\n\n{}\n\n{}\n",
        settings.header,
        mail.text.trim(),
        settings.footer
    );
    // lettre would end the lines itself, moving the whole text for each.
    let text = SinglePart::builder()
        .header(ContentType::TEXT_PLAIN)
        .header(ContentTransferEncoding::QuotedPrintable)
        .body(text.replace("\r\n", "\n").replace('\n', "\r\n"));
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
    Ok(QueuedMail {
        id,
        queued_at: store::now(),
        recipients: recipients.iter().join(","),
        subject: mail.subject.clone(),
        message: String::from_utf8(message.formatted())?,
    })
}
