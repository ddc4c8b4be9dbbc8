//! Asks the SMTP server whether it would take our mails, and stops before `DATA`.

use anyhow::{Context, Result, bail};
use itertools::Itertools;
use lettre::Address;

use super::punycode;
use super::session::{Connector, TlsFallback};
use crate::settings::Smtp;

/// Fails if our mails would be refused. Otherwise it returns warnings about the set-up.
pub fn probe(smtp: &Smtp, from: &Address, recipients: &[Address]) -> Result<Vec<String>> {
    let mut connector = Connector::new(smtp);
    let mut session = connector.open()?;
    let mut warnings = Vec::from_iter(match &connector.fallback {
        Some(TlsFallback::Clear(cause)) => Some(format!("mails go in clear text ({cause})")),
        Some(TlsFallback::Unverified(cause)) => Some(format!(
            "the password goes to a server that is not verified ({cause})"
        )),
        Some(TlsFallback::NotOffered) if smtp.credentials.is_some() => {
            Some("the password goes in clear text, since STARTTLS is not offered".into())
        }
        _ => None,
    });

    // Postfix refuses a sender only at `RCPT TO`, so a recipient must be named.
    let from = punycode::address(from);
    let fallback_recipient = recipients.is_empty().then_some(&from);
    let mut refused = Vec::new();
    for to in recipients.iter().chain(fallback_recipient) {
        let to = punycode::address(to);
        session
            .mail_from(&from, to.user().is_ascii())
            .with_context(|| format!("the sender {from} is refused"))?;
        if let Err(error) = session.rcpt_to(&to) {
            let line = format!("a mail from {from} to {to} is refused: {error}");
            // A no-reply sender need not have a mailbox.
            if fallback_recipient.is_some() && !blames_sender(&error.to_string()) {
                warnings.push(line);
            } else {
                refused.push(line);
            }
        }
        // A server may hang up after a few refusals; the refusals are then what to report.
        match session.reset() {
            Err(_) if !refused.is_empty() => break,
            reset => reset?,
        }
    }
    if !refused.is_empty() {
        bail!("{}", refused.iter().take(5).join("; "));
    }
    Ok(warnings)
}

/// Whether a reply has RFC 3463's code for policy or a bad sender, or RFC 4954's for a missing
/// login.
fn blames_sender(reply: &str) -> bool {
    let reply = reply.to_lowercase();
    [".7.", ".1.7", ".1.8", "(530)", "sender", "relay"]
        .iter()
        .any(|sign| reply.contains(sign))
}
