//! The `http.*` directives and `oai.pages.max`.

use std::time::Duration;

use anyhow::Result;

use super::properties::Properties;

#[derive(Clone)]
pub struct HttpSettings {
    pub timeout: Duration,
    pub retries: u32,
    pub allow_private: bool,
    pub max_pages: u32,
    /// Our sender address, sent in the `From` header so that a server's operator can reach us.
    pub from: String,
    /// Whether to obey the proxy variables.
    pub use_proxy: bool,
}

impl HttpSettings {
    pub(super) fn read(p: &Properties) -> Result<Self> {
        Ok(Self {
            timeout: Duration::from_secs(p.number("http.timeout", 1..=86_400, 60)?.into()),
            retries: p.number("http.retries", 0..=100, 4)?,
            allow_private: p.flag("http.allow.private", false)?,
            max_pages: p.number("oai.pages.max", 1..=1_000_000, 20_000)?,
            from: super::mail::sender(p)?.email.to_string(),
            use_proxy: true,
        })
    }
}
