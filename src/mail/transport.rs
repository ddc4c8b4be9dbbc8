//! Hands a letter to the SMTP server, or writes it as an `.eml` file.

use std::time::Duration;

use anyhow::{Result, ensure};
use lettre::address::Envelope;
use lettre::transport::smtp::authentication::Credentials;
use lettre::transport::smtp::client::{self, TlsParameters};
use lettre::{Address, SmtpTransport, Transport as _};

use super::addresses;
use crate::settings::{MailSettings, Smtp, Tls, Transport};
use crate::store::outbox::Letter;
use crate::support::files;

pub struct Refusal {
    pub recipient: String,
    pub cause: String,
    /// The server works, and would not take this letter.
    pub singled_out: bool,
}

pub struct Courier<'a> {
    settings: &'a MailSettings,
    /// Why the server could not be reached, which spares each later letter the same wait.
    down: Option<String>,
}

impl<'a> Courier<'a> {
    pub fn new(settings: &'a MailSettings) -> Self {
        Self {
            settings,
            down: None,
        }
    }

    /// Returns those who did not get it.
    pub fn send(&mut self, letter: &Letter) -> Vec<Refusal> {
        let recipients = addresses(&letter.recipients);
        match self.send_to(letter, &recipients) {
            Ok(()) => Vec::new(),
            // lettre gives up on all recipients when one is refused.
            Err(refusal) if recipients.len() == 1 => vec![refusal],
            Err(_) => recipients
                .chunks(1)
                .filter_map(|one| self.send_to(letter, one).err())
                .collect(),
        }
    }

    fn send_to(&mut self, letter: &Letter, recipients: &[Address]) -> Result<(), Refusal> {
        let refusal = |cause: String, singled_out| Refusal {
            recipient: itertools::join(recipients, ","),
            cause,
            singled_out,
        };
        if let Some(cause) = &self.down {
            return Err(refusal(cause.clone(), false));
        }
        let smtp = match &self.settings.transport {
            Transport::Smtp(smtp) => smtp,
            Transport::Dir(dir) => {
                let written = files::write(
                    &dir.join(format!("{}.eml", letter.id)),
                    letter.message.as_bytes(),
                    files::OWNER_AND_GROUP,
                );
                return written
                    .map(drop)
                    .map_err(|error| refusal(format!("{error:#}"), false));
            }
        };
        let envelope = Envelope::new(Some(self.settings.from.email.clone()), recipients.to_vec())
            .map_err(|error| refusal(error.to_string(), true))?;
        let sent = connector(smtp)
            .and_then(|transport| transport.send_raw(&envelope, letter.message.as_bytes()));
        sent.map(drop).map_err(|error| {
            let cause = format!("{}:{} : {error}", smtp.host, smtp.port);
            // Is it this letter, or would any other fail too?
            let server_works = probe(smtp).is_ok();
            self.down = (!server_works).then(|| cause.clone());
            refusal(cause, server_works)
        })
    }
}

fn connector(smtp: &Smtp) -> Result<SmtpTransport, lettre::transport::smtp::Error> {
    // Opportunistic TLS would go on in clear anyway, so a relay's self-signed certificate is no
    // reason to hold mail back, unless a password is at stake.
    let unverified = smtp.tls == Tls::Opportunistic && smtp.credentials.is_none();
    let parameters = || {
        TlsParameters::builder(smtp.host.clone())
            .dangerous_accept_invalid_certs(unverified)
            .build_rustls()
    };
    let tls = match smtp.tls {
        Tls::None => client::Tls::None,
        Tls::Opportunistic => client::Tls::Opportunistic(parameters()?),
        Tls::Required => client::Tls::Required(parameters()?),
        Tls::Implicit => client::Tls::Wrapper(parameters()?),
    };
    let builder = SmtpTransport::builder_dangerous(&smtp.host)
        .port(smtp.port)
        .tls(tls)
        .timeout(Some(Duration::from_secs(30)));
    Ok(match smtp.credentials.clone() {
        Some((user, password)) => builder
            .credentials(Credentials::new(user, password))
            .build(),
        None => builder.build(),
    })
}

/// Connects and signs in, and sends nothing.
pub fn probe(smtp: &Smtp) -> Result<()> {
    let answered = connector(smtp).and_then(|transport| transport.test_connection());
    ensure!(
        answered.map_err(|error| anyhow::anyhow!("{error}"))?,
        "the server does not answer NOOP"
    );
    Ok(())
}
