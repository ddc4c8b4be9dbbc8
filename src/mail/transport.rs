//! Hands a mail to the SMTP server, or writes it as an `.eml` file.

use std::path::Path;

use itertools::Itertools;
use lettre::Address;

use super::session::{Connector, TlsFallback};
use super::{addresses, punycode};
use crate::settings::{MailSettings, Transport};
use crate::store::outbox::QueuedMail;
use crate::support::files;

/// A single timeout may be due to one mail. After this many, the server is taken to be down.
const MAX_STALLS: usize = 2;

pub struct Refusal {
    pub recipient: String,
    pub cause: String,
    /// Whether a working server refused this mail, as opposed to being out of reach.
    pub by_server: bool,
}

pub struct MailSender<'a>(Route<'a>);

enum Route<'a> {
    Dir(&'a Path),
    Relay(Relay<'a>),
}

impl<'a> MailSender<'a> {
    pub fn new(settings: &'a MailSettings) -> Self {
        Self(match &settings.transport {
            Transport::Dir(dir) => Route::Dir(dir),
            Transport::Smtp(smtp) => Route::Relay(Relay {
                name: format!("{}:{}", smtp.host, smtp.port),
                from: punycode::address(&settings.from.email),
                connector: Connector::new(smtp),
                down: None,
                stalls: 0,
                logged_fallback: None,
            }),
        })
    }

    /// Sends a mail, and returns the recipients who did not get it.
    pub fn send(&mut self, mail: &QueuedMail) -> Vec<Refusal> {
        let message = punycode::headers(&mail.message);
        match &mut self.0 {
            Route::Relay(relay) => {
                let recipients = addresses(&mail.recipients);
                let recipients = recipients.iter().map(punycode::address).collect_vec();
                relay.send(&recipients, &message)
            }
            Route::Dir(dir) => {
                let path = dir.join(format!("{}.eml", mail.id));
                let written = files::write(&path, message.as_bytes(), files::OWNER_AND_GROUP);
                Vec::from_iter(written.err().map(|error| Refusal {
                    recipient: mail.recipients.clone(),
                    cause: format!("{error:#}"),
                    by_server: false,
                }))
            }
        }
    }
}

struct Relay<'a> {
    name: String,
    from: Address,
    connector: Connector<'a>,
    /// Why the server could not be reached, which spares each later mail the same wait.
    down: Option<String>,
    stalls: usize,
    /// The last line logged about a TLS fallback, which is not logged twice.
    logged_fallback: Option<String>,
}

impl Relay<'_> {
    fn send(&mut self, recipients: &[Address], message: &str) -> Vec<Refusal> {
        let refusals = |cause: &str, by_server| {
            let refusal = |recipient: &Address| Refusal {
                recipient: recipient.to_string(),
                cause: cause.to_owned(),
                by_server,
            };
            recipients.iter().map(refusal).collect()
        };
        if let Some(cause) = &self.down {
            return refusals(cause, false);
        }
        let opened = self.connector.open();
        self.log_fallback();
        let session = match opened {
            Ok(session) => session,
            Err(error) => {
                let cause = format!("{} : {error:#}", self.name);
                return refusals(self.down.insert(cause), false);
            }
        };
        let Err(failure) = session.send(&self.from, recipients, message) else {
            return Vec::new();
        };
        let cause = format!("{} : {}", self.name, failure.cause);
        self.stalls += usize::from(failure.stalled);
        self.down = (self.stalls >= MAX_STALLS).then(|| cause.clone());
        if recipients.len() == 1 || failure.in_doubt {
            return refusals(&cause, true);
        }
        // One refused address must not hold back the others.
        let each = recipients.chunks(1);
        each.flat_map(|one| self.send(one, message)).collect()
    }

    fn log_fallback(&mut self) {
        let Some(fallback) = &self.connector.fallback else {
            return;
        };
        let name = &self.name;
        let line = match fallback {
            TlsFallback::NotOffered => format!("{name} ne propose pas STARTTLS ; envoi en clair"),
            TlsFallback::Unverified(cause) => {
                format!("{name} : {cause} ; envoi chiffré, sans vérifier le certificat")
            }
            TlsFallback::Clear(cause) => format!("{name} : {cause} ; envoi en clair"),
        };
        match fallback {
            _ if self.logged_fallback.as_ref() == Some(&line) => {}
            // This is usual for a relay on the same machine.
            TlsFallback::NotOffered => tracing::info!("Serveur SMTP {line}"),
            _ => tracing::warn!("Serveur SMTP {line}"),
        }
        self.logged_fallback = Some(line);
    }
}
