//! One SMTP session, with the encryption that `mail.tls` asks for.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, ToSocketAddrs, UdpSocket};
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow, ensure};
use lettre::Address;
use lettre::transport::smtp::authentication::{Credentials, DEFAULT_MECHANISMS};
use lettre::transport::smtp::client::{SmtpConnection, TlsParameters};
use lettre::transport::smtp::commands::{Data, Mail, Rcpt, Rset};
use lettre::transport::smtp::extension::{ClientId, Extension, MailBodyParameter, MailParameter};

use crate::settings::{Smtp, Tls};

/// This timeout is short, since nothing is lost by giving up before the message is sent.
const REPLY_TIMEOUT: Duration = Duration::from_secs(30);
/// This timeout is long (RFC 5321 §4.5.3.2.6): the server may already have the message, and a retry
/// would deliver it twice.
const DATA_TIMEOUT: Duration = Duration::from_secs(600);
const QUIT_TIMEOUT: Duration = Duration::from_secs(2);

#[derive(Clone, Copy, PartialEq)]
enum Security {
    Verified,
    Unverified,
    Clear,
}

/// The weaker security that `mail.tls=opportunistic` fell back to.
pub enum TlsFallback {
    NotOffered,
    /// This variant and the next hold the error of the more secure attempt.
    Unverified(String),
    Clear(String),
}

/// Opens sessions, and remembers what failed so that each mail does not wait for it again.
pub struct Connector<'a> {
    smtp: &'a Smtp,
    security: Security,
    pub fallback: Option<TlsFallback>,
}

impl<'a> Connector<'a> {
    pub fn new(smtp: &'a Smtp) -> Self {
        let security = match smtp.tls {
            Tls::None => Security::Clear,
            // The certificate is verified only when a password is sent, since relays often sign
            // their own.
            Tls::Opportunistic if smtp.credentials.is_none() => Security::Unverified,
            _ => Security::Verified,
        };
        Self {
            smtp,
            security,
            fallback: None,
        }
    }

    /// Connects and signs in.
    pub fn open(&mut self) -> Result<Session> {
        let mut session = self.connect()?;
        if let Some((user, password)) = self.smtp.credentials.clone() {
            let credentials = Credentials::new(user, password);
            let signed_in = session.0.auth(DEFAULT_MECHANISMS, &credentials);
            // The server's words are left out: some repeat the line that holds the password.
            signed_in.map_err(|error| match error.status() {
                Some(code) => anyhow!("authentification refusée ({code})"),
                None if error.is_client() => anyhow!("ni AUTH PLAIN ni AUTH LOGIN n'est proposé"),
                None => anyhow!("authentification sans réponse lisible"),
            })?;
        }
        Ok(session)
    }

    fn connect(&mut self) -> Result<Session> {
        let Smtp { host, tls, .. } = self.smtp;
        loop {
            let parameters = || {
                TlsParameters::builder(host.clone())
                    .dangerous_accept_invalid_certs(self.security == Security::Unverified)
                    .build_rustls()
            };
            let wrapper = (*tls == Tls::Implicit).then(parameters).transpose();
            let wrapper = wrapper.map_err(without_source)?;
            let (mut connection, name) = greet(self.smtp, wrapper.as_ref())?;
            if wrapper.is_some() || self.security == Security::Clear {
                return Ok(Session(connection));
            }
            if *tls == Tls::Opportunistic && !connection.can_starttls() {
                self.fallback = Some(TlsFallback::NotOffered);
                return Ok(Session(connection));
            }
            let cause = match parameters().and_then(|with| connection.starttls(&with, &name)) {
                Ok(()) => return Ok(Session(connection)),
                Err(error) => format!("STARTTLS : {error}"),
            };
            ensure!(*tls == Tls::Opportunistic, cause);
            // A failed handshake leaves the connection unusable, so the next way takes a new one.
            (self.security, self.fallback) = match self.security {
                Security::Verified => (Security::Unverified, Some(TlsFallback::Unverified(cause))),
                _ => (Security::Clear, Some(TlsFallback::Clear(cause))),
            };
        }
    }
}

/// Says EHLO to the first of the server's addresses that takes a connection, and returns the name
/// that it gave.
fn greet(smtp: &Smtp, tls: Option<&TlsParameters>) -> Result<(SmtpConnection, ClientId)> {
    let mut failure = anyhow!("ce nom n'a pas d'adresse");
    for server in (smtp.host.as_str(), smtp.port).to_socket_addrs()? {
        let name = smtp.helo.clone().unwrap_or_else(|| own_address(server));
        match SmtpConnection::connect(server, Some(REPLY_TIMEOUT), &name, tls, None) {
            Ok(connection) => return Ok((connection, name)),
            // lettre has no other way to tell that nothing was reached.
            Err(error) if error.to_string().starts_with("Connection error") => {
                failure = without_source(error);
            }
            Err(error) => return Err(without_source(error)),
        }
    }
    Err(failure)
}

/// The address from which this machine reaches `server`. lettre wants it before it connects, so
/// the route is asked of a UDP socket, which sends nothing.
fn own_address(server: SocketAddr) -> ClientId {
    let (any, loopback): (IpAddr, IpAddr) = match server {
        SocketAddr::V4(_) => (Ipv4Addr::UNSPECIFIED.into(), Ipv4Addr::LOCALHOST.into()),
        SocketAddr::V6(_) => (Ipv6Addr::UNSPECIFIED.into(), Ipv6Addr::LOCALHOST.into()),
    };
    let routed = UdpSocket::bind((any, 0))
        .and_then(|socket| socket.connect(server).and_then(|()| socket.local_addr()));
    match routed.map_or(loopback, |own| own.ip().to_canonical()) {
        IpAddr::V4(address) => ClientId::Ipv4(address),
        IpAddr::V6(address) => ClientId::Ipv6(address),
    }
}

/// lettre's errors repeat their cause in their own text, so the chain is cut here.
fn without_source(error: lettre::transport::smtp::Error) -> anyhow::Error {
    anyhow!("{error}")
}

pub struct Failure {
    pub cause: String,
    /// Whether the server let the timeout pass without a reply.
    pub stalled: bool,
    /// Whether the message was sent and the server neither accepted nor refused it.
    pub in_doubt: bool,
}

pub struct Session(SmtpConnection);

impl Session {
    /// Sends `MAIL FROM`. `in_ascii` says whether the recipients and the message are all ASCII.
    pub fn mail_from(&mut self, from: &Address, in_ascii: bool) -> Result<()> {
        let mut parameters = Vec::new();
        if !(in_ascii && from.user().is_ascii()) {
            let offers = |extension| self.0.server_info().supports_feature(extension);
            parameters
                .extend(offers(Extension::SmtpUtfEight).then_some(MailParameter::SmtpUtfEight));
            parameters.extend(
                offers(Extension::EightBitMime)
                    .then_some(MailParameter::Body(MailBodyParameter::EightBitMime)),
            );
        }
        self.check_smtputf8(from)?;
        self.command(Mail::new(Some(from.clone()), parameters))
    }

    /// Sends `RCPT TO`.
    pub fn rcpt_to(&mut self, to: &Address) -> Result<()> {
        self.check_smtputf8(to)?;
        self.command(Rcpt::new(to.clone(), Vec::new()))
    }

    pub fn reset(&mut self) -> Result<()> {
        self.command(Rset)
    }

    /// Unlike a domain, what stands before the `@` has no spelling in ASCII.
    fn check_smtputf8(&self, address: &Address) -> Result<()> {
        let server = self.0.server_info();
        ensure!(
            address.user().is_ascii() || server.supports_feature(Extension::SmtpUtfEight),
            "{address} demande SMTPUTF8, que le serveur ne propose pas"
        );
        Ok(())
    }

    fn command(&mut self, command: impl std::fmt::Display) -> Result<()> {
        self.0.command(command).map(drop).map_err(without_source)
    }

    pub fn send(mut self, from: &Address, to: &[Address], message: &str) -> Result<(), Failure> {
        let in_ascii = message.is_ascii() && to.iter().all(|to| to.user().is_ascii());
        let began = Instant::now();
        self.mail_from(from, in_ascii)
            .and_then(|()| to.iter().try_for_each(|to| self.rcpt_to(to)))
            .and_then(|()| self.command(Data))
            .and_then(|()| Ok(self.0.set_timeout(Some(DATA_TIMEOUT))?))
            .map_err(|error| Failure {
                cause: error.to_string(),
                stalled: began.elapsed() >= REPLY_TIMEOUT,
                in_doubt: false,
            })?;
        let accepted = self.0.message(message.as_bytes());
        accepted.map(drop).map_err(|error| Failure {
            cause: error.to_string(),
            stalled: began.elapsed() >= DATA_TIMEOUT,
            in_doubt: error.status().is_none(),
        })
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        // `abort` says QUIT, whose answer changes nothing.
        if self.0.set_timeout(Some(QUIT_TIMEOUT)).is_ok() {
            self.0.abort();
        }
    }
}
