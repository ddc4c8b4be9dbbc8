//! Domains with accents in the ASCII spelling that every relay takes.

use std::sync::LazyLock;

use lettre::Address;
use regex::{Captures, Regex};

fn domain(name: &str) -> String {
    match url::Host::parse(name) {
        Ok(url::Host::Domain(ascii)) if !name.is_ascii() => ascii,
        _ => name.to_owned(),
    }
}

pub fn address(address: &Address) -> Address {
    Address::new(address.user(), domain(address.domain())).unwrap_or_else(|_| address.clone())
}

/// Converts the domains in the headers of a mail that an earlier version queued. Only addresses can
/// hold raw accents there: subjects and names are encoded.
pub fn headers(message: &str) -> String {
    static DOMAIN: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r"@([^\s<>,@]+)").expect("valid regex"));
    let (head, body) = message.split_at(message.find("\r\n\r\n").unwrap_or_default());
    let head = DOMAIN.replace_all(head, |found: &Captures| format!("@{}", domain(&found[1])));
    format!("{head}{body}")
}
