//! The mails of a harvest: who gets which, and how they reach an SMTP server.

mod delivery;
mod greeting;
mod recipients;
mod tls;

use crate::support::*;

const DTR: &str = "dtr@example.org";

fn recipients(site: &Site) -> Vec<String> {
    site.smtp
        .take()
        .iter()
        .map(|mail| mail.to.join("+"))
        .collect()
}
