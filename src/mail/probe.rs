//! Asks the SMTP server whether it would take our mails, and stops before `DATA`.

use anyhow::{Context, Result, bail};
use itertools::Itertools;
use lettre::Address;

use super::punycode;
use super::session::{Concession, Dialler};
use crate::settings::Smtp;

/// Returns what works and should be mended all the same.
pub fn probe(smtp: &Smtp, from: &Address, recipients: &[Address]) -> Result<Vec<String>> {
    let mut dialler = Dialler::new(smtp);
    let mut session = dialler.open()?;
    let mut warnings = Vec::from_iter(match &dialler.concession {
        Some(Concession::Clear(cause)) => Some(format!("mails go in clear text ({cause})")),
        Some(Concession::Unverified(cause)) => Some(format!(
            "the password goes to a server that is not verified ({cause})"
        )),
        Some(Concession::NotOffered) if smtp.credentials.is_some() => {
            Some("the password goes in clear text, since STARTTLS is not offered".into())
        }
        _ => None,
    });

    // Postfix keeps its refusal of a sender for RCPT, so somebody must be named.
    let from = punycode::address(from);
    let stand_in = recipients.is_empty().then_some(&from);
    let mut refused = Vec::new();
    for to in recipients.iter().chain(stand_in) {
        let to = punycode::address(to);
        session
            .announce(&from, to.user().is_ascii())
            .with_context(|| format!("the sender {from} is refused"))?;
        if let Err(error) = session.address(&to) {
            let line = format!("a mail from {from} to {to} is refused: {error}");
            // A no-reply sender need not have a mailbox.
            if stand_in.is_some() && !is_about_us(&error.to_string()) {
                warnings.push(line);
            } else {
                refused.push(line);
            }
        }
        // A server may hang up after a few refusals, which are then the news.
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

/// By RFC 3463's codes for policy and for a bad sender, or RFC 4954's for a missing login.
fn is_about_us(reply: &str) -> bool {
    let reply = reply.to_lowercase();
    [".7.", ".1.7", ".1.8", "(530)", "sender", "relay"]
        .iter()
        .any(|sign| reply.contains(sign))
}
