//! Hands a letter to the SMTP server, or writes it as an `.eml` file.

use std::path::Path;

use itertools::Itertools;
use lettre::Address;

use super::session::{Concession, Dialler};
use super::{addresses, punycode};
use crate::settings::{MailSettings, Transport};
use crate::store::outbox::QueuedMail;
use crate::support::files;

/// One letter may be what stalls the server; after two, it is the server.
const STALLS: usize = 2;

pub struct Refusal {
    pub recipient: String,
    pub cause: String,
    /// The server works, and would not take this letter.
    pub singled_out: bool,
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
                dialler: Dialler::new(smtp),
                down: None,
                stalls: 0,
                conceded: None,
            }),
        })
    }

    /// Returns those who did not get it.
    pub fn send(&mut self, letter: &QueuedMail) -> Vec<Refusal> {
        let message = punycode::headers(&letter.message);
        match &mut self.0 {
            Route::Relay(relay) => {
                let recipients = addresses(&letter.recipients);
                let recipients = recipients.iter().map(punycode::address).collect_vec();
                relay.send(&recipients, &message)
            }
            Route::Dir(dir) => {
                let path = dir.join(format!("{}.eml", letter.id));
                let written = files::write(&path, message.as_bytes(), files::OWNER_AND_GROUP);
                Vec::from_iter(written.err().map(|error| Refusal {
                    recipient: letter.recipients.clone(),
                    cause: format!("{error:#}"),
                    singled_out: false,
                }))
            }
        }
    }
}

struct Relay<'a> {
    name: String,
    from: Address,
    dialler: Dialler<'a>,
    /// Why the server could not be reached, which spares each later letter the same wait.
    down: Option<String>,
    stalls: usize,
    /// What the log last said of TLS.
    conceded: Option<String>,
}

impl Relay<'_> {
    fn send(&mut self, recipients: &[Address], message: &str) -> Vec<Refusal> {
        let refusals = |cause: &str, singled_out| {
            let refusal = |recipient: &Address| Refusal {
                recipient: recipient.to_string(),
                cause: cause.to_owned(),
                singled_out,
            };
            recipients.iter().map(refusal).collect()
        };
        if let Some(cause) = &self.down {
            return refusals(cause, false);
        }
        let opened = self.dialler.open();
        self.log_concession();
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
        self.down = (self.stalls >= STALLS).then(|| cause.clone());
        if recipients.len() == 1 || failure.in_doubt {
            return refusals(&cause, true);
        }
        // One refused address must not hold back the others.
        let each = recipients.chunks(1);
        each.flat_map(|one| self.send(one, message)).collect()
    }

    fn log_concession(&mut self) {
        let Some(concession) = &self.dialler.concession else {
            return;
        };
        let name = &self.name;
        let line = match concession {
            Concession::NotOffered => format!("{name} ne propose pas STARTTLS ; envoi en clair"),
            Concession::Unverified(cause) => {
                format!("{name} : {cause} ; envoi chiffré, sans vérifier le certificat")
            }
            Concession::Clear(cause) => format!("{name} : {cause} ; envoi en clair"),
        };
        match concession {
            _ if self.conceded.as_ref() == Some(&line) => {}
            // Usual for a relay on the same machine.
            Concession::NotOffered => tracing::info!("Serveur SMTP {line}"),
            _ => tracing::warn!("Serveur SMTP {line}"),
        }
        self.conceded = Some(line);
    }
}
