//! An OAI-PMH 2.0 client: a repository in, a stream of records out. It knows nothing of the GAR.

mod client;
mod get;
mod list;
mod page;
mod record;
mod spool;
mod tags;
mod window;

use std::time::Duration;

use chrono::NaiveDateTime;
use reqwest::StatusCode;

pub use self::client::{Client, Identity};
pub use self::get::Answer;
pub use self::list::{Event, Listing, Query};
pub use self::record::{Content, Record};
use crate::support::limits;
use crate::support::text::shorten;

#[derive(Debug, thiserror::Error)]
#[error("{} : {fault}", shorten(.url, 500))]
pub struct Error {
    /// The request, without credentials.
    pub url: String,
    pub fault: Fault,
}

#[derive(Debug, thiserror::Error)]
pub enum Fault {
    #[error("{0:#}")]
    Network(anyhow::Error),
    /// A redirection that cannot be followed.
    #[error("{0:#}")]
    Refused(anyhow::Error),
    #[error("statut HTTP {status}")]
    Status {
        status: StatusCode,
        wait: Option<Duration>,
    },
    #[error("l'entrepôt demande d'attendre {0} s (Retry-After), au-delà de la limite de {limit} s", limit = limits::RETRY_AFTER.as_secs())]
    WaitTooLong(u64),
    #[error("la réponse est tronquée : elle s'arrête avant la fin du document")]
    Cut,
    #[error("{0}")]
    Invalid(String),
    #[error("erreur OAI-PMH {code} : {message}")]
    Oai {
        code: String,
        message: String,
        response_date: Option<NaiveDateTime>,
    },
    #[error("la réponse ne peut être gardée dans le dossier temporaire : {0}")]
    Spool(std::io::Error),
    #[error("interrompu")]
    Stopped,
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

    /// By `badArgument`, or by a bare status that says as much.
    fn refuses_argument(&self) -> bool {
        self.is("badArgument")
            || matches!(self, Self::Status { status, .. } if matches!(status.as_u16(), 400 | 422))
    }

    /// Whether the same request may succeed later.
    fn may_pass(&self) -> bool {
        match self {
            Self::Network(_) | Self::Cut => true,
            Self::Status { status, .. } => {
                status.is_server_error() || matches!(status.as_u16(), 408 | 429)
            }
            _ => false,
        }
    }
}
