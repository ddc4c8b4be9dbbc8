//! The `http.*` directives and `oai.pages.max`.

use std::time::Duration;

use anyhow::Result;

use super::properties::Properties;

#[derive(Clone, Copy)]
pub struct HttpSettings {
    pub timeout: Duration,
    pub retries: u32,
    pub allow_private: bool,
    pub max_pages: u32,
    /// Whether to obey the proxy variables.
    pub use_proxy: bool,
}

impl Default for HttpSettings {
    fn default() -> Self {
        Self {
            timeout: Duration::from_secs(60),
            retries: 4,
            allow_private: false,
            max_pages: 20_000,
            use_proxy: true,
        }
    }
}

impl HttpSettings {
    pub(super) fn read(p: &Properties) -> Result<Self> {
        let usual = Self::default();
        let timeout = p.number("http.timeout", 1..=86_400, usual.timeout.as_secs() as u32)?;
        Ok(Self {
            timeout: Duration::from_secs(timeout.into()),
            retries: p.number("http.retries", 0..=100, usual.retries)?,
            allow_private: p.flag("http.allow.private", usual.allow_private)?,
            max_pages: p.number("oai.pages.max", 1..=1_000_000, usual.max_pages)?,
            ..usual
        })
    }
}
