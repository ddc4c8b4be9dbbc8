//! Why a request failed and what to do about it, worded for a repository's manager.

use std::error::Error;
use std::io::{self, ErrorKind};

use itertools::Itertools;

use super::ResponseExcerpt;
use super::guard::NotPublic;
use super::tls::{BadCertificate, BadHandshake};
use crate::support::file_error::cause_in_french;
use crate::support::{files, limits};

#[derive(Debug, thiserror::Error)]
pub enum Failure {
    #[error("nom de serveur introuvable ; vérifiez l'URL, et que ce nom est publié dans le DNS")]
    UnknownName,
    #[error("connexion refusée ; vérifiez que le serveur est démarré et écoute sur ce port")]
    Refused,
    #[error("serveur injoignable ; vérifiez que son pare-feu laisse passer le GAR")]
    Unreachable,
    #[error(
        "délai dépassé (http.timeout : {0} s) ; vérifiez que le serveur n'est pas surchargé et que son pare-feu laisse passer le GAR"
    )]
    Timeout(u64),
    #[error(
        "réponse interrompue : le serveur a coupé la connexion, ou n'a pas répondu en HTTP ; consultez son journal d'erreurs"
    )]
    Broken,
    #[error(transparent)]
    Certificate(BadCertificate),
    #[error(transparent)]
    Handshake(BadHandshake),
    #[error(
        "le serveur mandataire du GAR n'a pas ouvert la connexion ; vérifiez l'URL, puis prévenez l'administrateur du GAR"
    )]
    Proxy,
    #[error(transparent)]
    NotPublic(#[from] NotPublic),
    #[error("{0} ; corrigez la redirection sur le serveur")]
    Redirection(String),
    /// The target of a redirect, and why it gave no answer.
    #[error("après redirection vers {0} : {1}")]
    Redirected(String, Box<Failure>),
    #[error("{0}")]
    Status(ResponseExcerpt),
    #[error("le serveur demande d'attendre {0} s (Retry-After), au-delà de la limite de {limit} s", limit = limits::RETRY_AFTER.as_secs())]
    WaitTooLong(u64),
    #[error("l'hôte {0} ; il est laissé en paix jusqu'à la prochaine moisson")]
    GivenUp(String),
    #[error("la réponse est tronquée : elle s'arrête avant la fin du document")]
    Cut,
    #[error("la réponse dépasse la limite de {0} Mio")]
    TooLarge(u64),
    #[error("la réponse ne peut être gardée dans le dossier temporaire {folder} : {cause}", folder = files::temporary_folder(), cause = cause_in_french(.0))]
    Spool(#[from] io::Error),
}

impl Failure {
    /// Classifies an error of reqwest, and logs its original text.
    pub(super) fn of(error: reqwest::Error) -> Self {
        let error = error.without_url();
        // An `io::Error` gives as its source that of the error which it wraps.
        fn next<'a>(&cause: &&'a (dyn Error + 'static)) -> Option<&'a (dyn Error + 'static)> {
            match cause
                .downcast_ref::<io::Error>()
                .and_then(io::Error::get_ref)
            {
                Some(wrapped) => Some(wrapped),
                None => cause.source(),
            }
        }
        let causes =
            std::iter::successors(Some(&error as &(dyn Error + 'static)), next).collect_vec();
        if causes.iter().any(|cause| cause.is::<NotPublic>()) {
            return NotPublic.into();
        }
        let words = causes.iter().map(ToString::to_string).dedup().join(": ");
        tracing::warn!("Détail technique : {words}");
        let known = causes.iter().rev().find_map(|cause| Self::of_cause(*cause));
        known.unwrap_or(match () {
            () if words.contains("dns error") => Self::UnknownName,
            () if words.contains("tunnel error") => Self::Proxy,
            () if words.contains("tls handshake eof") => Self::Handshake(BadHandshake::Other),
            () => Self::Broken,
        })
    }

    fn of_cause(cause: &(dyn Error + 'static)) -> Option<Self> {
        if let Some(error) = cause.downcast_ref::<rustls::Error>() {
            if let rustls::Error::Other(other) = error
                && let Some(fault) = other.0.downcast_ref::<BadCertificate>()
            {
                return Some(Self::Certificate(*fault));
            }
            return Some(Self::Handshake(BadHandshake::of(error)));
        }
        match cause.downcast_ref::<io::Error>()?.kind() {
            ErrorKind::ConnectionRefused => Some(Self::Refused),
            ErrorKind::HostUnreachable | ErrorKind::NetworkUnreachable | ErrorKind::TimedOut => {
                Some(Self::Unreachable)
            }
            _ => None,
        }
    }

    /// Whether no answer came at all.
    pub fn is_unanswered(&self) -> bool {
        if let Self::Redirected(_, failure) = self {
            return failure.is_unanswered();
        }
        matches!(
            self,
            Self::UnknownName
                | Self::Refused
                | Self::Unreachable
                | Self::Timeout(_)
                | Self::Broken
                | Self::Certificate(_)
                | Self::Handshake(_)
                | Self::Proxy
        )
    }

    pub fn status(&self) -> Option<u16> {
        match self {
            Self::Status(excerpt) => Some(excerpt.status),
            _ => None,
        }
    }

    /// Whether the same request may succeed later.
    pub fn is_transient(&self) -> bool {
        match self {
            Self::Redirected(_, failure) => failure.is_transient(),
            Self::Certificate(_) => false,
            Self::Cut => true,
            _ => self.is_unanswered() || matches!(self.status(), Some(408 | 429 | 500..)),
        }
    }
}

/// Why requests were ended before their answers.
#[derive(Clone, Copy, Debug, thiserror::Error)]
pub enum Stop {
    #[error("interrompu")]
    Asked,
    #[error(
        "la nuit a arrêté cette moisson, qui durait depuis plus de delai.maximal.moisson minutes"
    )]
    Overdue,
}
