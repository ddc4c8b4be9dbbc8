//! A repository's URL, with its credentials kept apart so that it can be shown.

use anyhow::{Context, Result};
use percent_encoding::percent_decode_str;
use reqwest::RequestBuilder;
use url::Url;

use crate::support::urls::{self, hides_credentials};

#[derive(Clone)]
pub struct Address {
    /// The URL has no credentials but may hold an API key, so show it through `urls::shown`.
    pub url: Url,
    credentials: Option<(String, String)>,
}

impl Address {
    pub fn parse(text: &str) -> Result<Self> {
        let url = Url::parse(text.trim())
            .ok()
            .filter(|url| !hides_credentials(url));
        url.and_then(Self::new).with_context(|| {
            format!(
                "« {} » n'est pas une URL http(s) valide (dans un mot de passe, / ? et # s'écrivent %2F %3F et %23)",
                urls::shown(text)
            )
        })
    }

    /// Returns `None` unless the URL is http(s).
    pub fn new(mut url: Url) -> Option<Self> {
        if !matches!(url.scheme(), "http" | "https") {
            return None;
        }
        let decoded = |text: &str| percent_decode_str(text).decode_utf8_lossy().into_owned();
        let credentials = (!url.username().is_empty() || url.password().is_some()).then(|| {
            (
                decoded(url.username()),
                decoded(url.password().unwrap_or_default()),
            )
        });
        let _ = url.set_username("");
        let _ = url.set_password(None);
        Some(Self { url, credentials })
    }

    /// The URL's parameters other than OAI-PMH arguments. They go with every request.
    pub fn own_parameters(&self) -> impl Iterator<Item = &str> {
        urls::parameters(self.url.query().unwrap_or_default())
            .filter(|part| !urls::is_oai_argument(part))
    }

    /// The password and the parameters that may be API keys, both encoded and decoded.
    pub(super) fn secrets(&self) -> Vec<String> {
        let values = self
            .own_parameters()
            .flat_map(|part| [part, part.split_once('=').unwrap_or_default().1]);
        let spellings = values.flat_map(|value| {
            [
                value.to_owned(),
                percent_decode_str(value).decode_utf8_lossy().into_owned(),
            ]
        });
        spellings
            .chain(
                self.credentials
                    .iter()
                    .map(|(_, password)| password.clone()),
            )
            .collect()
    }

    pub fn same_host_and_port(&self, other: &Url) -> bool {
        self.url.host() == other.host()
            && self.url.port_or_known_default() == other.port_or_known_default()
    }

    /// Adds the credentials to a request for `target`, if that is this server or the same host over
    /// https.
    pub fn authorise(&self, request: RequestBuilder, target: &Url) -> RequestBuilder {
        let upgraded = target.scheme() == "https"
            && self.url.host() == target.host()
            && self.url.port().or(target.port()).is_none();
        match &self.credentials {
            Some((user, password)) if upgraded || self.url.origin() == target.origin() => {
                request.basic_auth(user, Some(password))
            }
            _ => request,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn credentials_are_removed_even_from_a_url_that_does_not_parse() {
        for password in [
            "s3cret", "s3/cret", "12/cret", "12/cret=", "12?cret=", "s3#cret", "s3@cret", "s3 cret",
        ] {
            let url = format!("https://gar:{password}@example.org/oai");
            assert_eq!(urls::redact(&url), "https://example.org/oai");
            let shown = Address::parse(&url)
                .map_or_else(|error| error.to_string(), |address| address.url.into());
            assert!(!shown.contains("cret"), "{shown}");
        }
        assert_eq!(
            urls::redact("http://example.org:8080/@@oai"),
            "http://example.org:8080/@@oai"
        );
    }
}
