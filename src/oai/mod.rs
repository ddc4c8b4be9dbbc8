//! An OAI-PMH 2.0 client, which knows nothing of the GAR.
//!
//! [`Client::list`] follows a [`Query`] through all its pages, passes on each [`Record`], and
//! returns a [`Listing`] that says how complete the list was. For each response, `document_start`
//! finds the root element, `page` walks through the tags that `tags` scans, and `record` cuts each
//! record out. `saved` reads a response in a file in the same way.
//!
//! A transient failure is retried, and any other ends the request with an [`Error`]. A broken
//! record does not: its [`Content`] says what is wrong with it.

mod client;
mod document_start;
mod get;
mod list;
mod page;
mod record;
pub mod saved;
mod tags;
mod window;

use chrono::NaiveDateTime;

pub use self::client::{Client, Identity};
pub use self::get::RecordAnswer;
pub use self::list::{Event, Listing, Query};
pub use self::record::{Content, Record};
use crate::http::{Failure, ResponseExcerpt, Stop};
use crate::support::text::shorten;

#[derive(Debug, thiserror::Error)]
#[error("{} : {fault}", shorten(.url, 600))]
pub struct Error {
    /// The request, and where a redirect took it, without credentials or keys.
    pub url: String,
    pub fault: Fault,
}

#[derive(Debug, thiserror::Error)]
pub enum Fault {
    #[error(transparent)]
    Http(#[from] Failure),
    #[error("la réponse n'est pas un document OAI-PMH{what} ({excerpt})")]
    NotOai {
        what: &'static str,
        excerpt: ResponseExcerpt,
    },
    #[error("{0}")]
    Invalid(String),
    #[error("erreur OAI-PMH {code}{}{message}", if message.is_empty() { "" } else { " : " })]
    Oai {
        code: String,
        message: String,
        response_date: Option<NaiveDateTime>,
    },
    #[error("{0}")]
    Stopped(Stop),
}

impl Fault {
    fn is(&self, oai_code: &str) -> bool {
        matches!(self, Self::Oai { code, .. } if code == oai_code)
    }

    fn response_date(&self) -> Option<NaiveDateTime> {
        match self {
            Self::Oai { response_date, .. } => *response_date,
            _ => None,
        }
    }

    /// Whether the repository refused an argument, by `badArgument` or by status 400 or 422.
    fn refuses_argument(&self) -> bool {
        self.is("badArgument") || matches!(self.status(), Some(400 | 422))
    }

    /// Whether this is how a repository may refuse a set that it does not have.
    pub fn may_refuse_set(&self) -> bool {
        matches!(self, Self::Oai { .. }) || matches!(self.status(), Some(400 | 404 | 422))
    }

    fn status(&self) -> Option<u16> {
        match self {
            Self::Http(failure) => failure.status(),
            _ => None,
        }
    }

    /// Whether further requests would fail in the same way, or have been forbidden.
    pub fn ends_the_harvest(&self) -> bool {
        match self {
            Self::Http(Failure::WaitTooLong(_)) => true,
            Self::Http(failure) => failure.is_unanswered() || failure.status() == Some(403),
            _ => false,
        }
    }

    /// Whether the same request may succeed later.
    fn is_transient(&self) -> bool {
        match self {
            Self::Http(failure) => failure.is_transient(),
            Self::NotOai { excerpt, .. } => excerpt.is_blank(),
            _ => false,
        }
    }
}
