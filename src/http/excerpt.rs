//! Describes an unexpected response, to help someone find out what sent it.

use std::sync::LazyLock;

use itertools::Itertools;
use regex::Regex;
use reqwest::header::HeaderMap;

use crate::support::text::encoding::decode;
use crate::support::text::{one_line, shorten};

#[derive(Clone, Debug)]
pub struct ResponseExcerpt {
    pub status: u16,
    pub(super) media_type: String,
    /// `None` for an empty body.
    pub(super) first_words: Option<String>,
    pub(super) is_challenge: bool,
    pub(super) redirected_to: Option<String>,
}

impl ResponseExcerpt {
    /// Whether the response is empty and not a firewall's. A crashed script gives that, so a retry
    /// may help.
    pub fn is_blank(&self) -> bool {
        self.first_words.is_none() && !self.is_challenge
    }
}

const CHALLENGE: &str = " ; cela ressemble au défi d'un pare-feu contre les robots : \
    faites-y autoriser le moissonneur du GAR";
const UNAUTHORISED: &str =
    " ; le serveur demande un identifiant et un mot de passe, ou refuse ceux de l'URL";

impl std::fmt::Display for ResponseExcerpt {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "statut HTTP {}, ", self.status)?;
        match &*self.media_type {
            "" => f.write_str("sans type de contenu")?,
            media_type => write!(f, "type {}", shorten(media_type, 80))?,
        }
        match self.first_words.as_deref() {
            None => f.write_str(", réponse vide")?,
            Some("") => {}
            Some(words) => write!(f, ", commençant par « {} »", shorten(words, 160))?,
        }
        if let Some(target) = &self.redirected_to {
            write!(f, ", après redirection vers {target}")?;
        }
        f.write_str(match self.status {
            _ if self.is_challenge => CHALLENGE,
            401 => UNAUTHORISED,
            403 => " ; le serveur refuse l'accès : faites autoriser le moissonneur du GAR",
            404 | 410 => " ; vérifiez l'URL",
            429 | 503 => " ; le serveur est en maintenance ou limite le nombre de requêtes",
            500.. => " ; consultez le journal d'erreurs du serveur",
            _ => "",
        })
    }
}

/// The text that a browser would show. Empty for what is not text.
pub fn words(bytes: &[u8]) -> String {
    static MARKUP: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(concat!(
            r"(?s)<(?i-u:script).*?(</(?i-u:script)>|$)",
            r"|<(?i-u:style).*?(</(?i-u:style)>|$)",
            r"|<!--.*?-->|<[^<>]*(>|$)|\x{feff}"
        ))
        .expect("valid regex")
    });
    if bytes.contains(&0) {
        return String::new();
    }
    one_line(
        &MARKUP
            .replace_all(&decode(bytes, encoding_rs::UTF_8).text, " ")
            .split_whitespace()
            .join(" "),
    )
    .into_owned()
}

/// Recognises the anti-robot challenges of the usual firewalls by their headers and words.
pub(super) fn is_challenge(headers: &HeaderMap, body: &[u8]) -> bool {
    const HEADERS: [&str; 5] = [
        "x-amzn-waf-action",
        "cf-mitigated",
        "x-datadome",
        "x-sucuri-block",
        "x-vercel-mitigated",
    ];
    const WORDS: [&str; 12] = [
        "captcha",
        "just a moment",
        "checking your browser",
        "challenge-platform",
        "cf-chl",
        "not a bot",
        "anubis",
        "_incapsula_",
        "awswaf",
        "enable javascript",
        "requested url was rejected",
        "attention required",
    ];
    let text = String::from_utf8_lossy(body).to_lowercase();
    HEADERS.iter().any(|name| headers.contains_key(*name))
        || WORDS.iter().any(|sign| text.contains(sign))
}
