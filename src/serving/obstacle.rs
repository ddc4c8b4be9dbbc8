//! Why a resource is not served, in the operator's words and in the publisher's.

use std::fmt::{Display, Formatter};

use super::{OpenRequest, PlatformFault, Withdrawal};
use crate::grants::{Scope, Target};

/// The first thing that keeps a resource from being served. It displays as English.
#[derive(Clone, Debug, PartialEq)]
pub enum Obstacle {
    Withdrawn {
        withdrawal: Withdrawal,
        /// Whether existing subscriptions open it until it is purged.
        still_opens: bool,
    },
    Suspended {
        target: Target,
        reason: String,
    },
    /// It has no status yet.
    Untreated,
    Pending(OpenRequest),
    Refused(OpenRequest),
    /// Its status says so, and no request explains why.
    NotDistributable,
    Platform(PlatformFault),
    NoFile,
    UnreadableFile {
        file: String,
    },
    OutdatedFile {
        file: String,
    },
    DisabledService {
        file: String,
    },
    /// `file` is the other service's.
    UrlTaken {
        file: String,
    },
}

impl Obstacle {
    /// A stable word, for programs.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Withdrawn { withdrawal, .. } if withdrawal.missing => "missing",
            Self::Withdrawn { .. } => "deleted",
            Self::Suspended { .. } => "suspended",
            Self::Untreated => "untreated",
            Self::Pending(_) => "pending",
            Self::Refused(_) => "refused",
            Self::NotDistributable => "not_distributable",
            Self::Platform(_) => "platform",
            Self::NoFile => "no_file",
            Self::UnreadableFile { .. } => "unreadable_file",
            Self::OutdatedFile { .. } => "outdated_file",
            Self::DisabledService { .. } => "disabled",
            Self::UrlTaken { .. } => "url_taken",
        }
    }

    /// What the operator can do about it.
    pub fn remedy(&self) -> String {
        const BATCH: &str = "run `garharvest post-harvest`";
        match self {
            Self::Withdrawn { .. } => "its publisher must list it again".into(),
            Self::Suspended { target, .. } => {
                format!("run `garharvest dcp resume {}`", target.arguments())
            }
            Self::Pending(request) => request.remedy(),
            Self::Refused(request) => format!(
                "its publisher must ask for other attributes, or run `garharvest dcp approve {}`",
                request.id
            ),
            Self::NotDistributable => format!("{BATCH}, and decide the request that it makes"),
            Self::Platform(_) => {
                format!("declare it with `garharvest import plateforme`, then {BATCH}")
            }
            Self::UrlTaken { file } => {
                format!("{BATCH}; if {file} still comes first, raise its evaluationOrder")
            }
            Self::DisabledService { file } => format!(
                "set accessStrategy's enabled to true in {file}, and in its template if it comes from there"
            ),
            Self::Untreated
            | Self::NoFile
            | Self::UnreadableFile { .. }
            | Self::OutdatedFile { .. } => BATCH.into(),
        }
    }

    /// The reason for the publisher, who is told nothing of the operator's files.
    pub fn french(&self) -> String {
        match self {
            Self::Withdrawn { withdrawal, .. } => format!(
                "la notice est {} l'entrepôt depuis le {}",
                if withdrawal.missing {
                    "absente de"
                } else {
                    "supprimée dans"
                },
                withdrawal.since.format("%d/%m/%Y")
            ),
            Self::Suspended { reason, .. } => format!("le GAR a suspendu la ressource : {reason}"),
            Self::Untreated => "la notice attend le traitement qui suit le moissonnage".into(),
            Self::Pending(request) | Self::Refused(request) => request.french(),
            Self::NotDistributable => "le GAR n'a pas autorisé la diffusion de la ressource".into(),
            Self::Platform(PlatformFault { dtr, number, cause }) => match cause {
                None => format!("la plateforme {number} du DTR {dtr} est inconnue du GAR"),
                Some(cause) => {
                    format!("la plateforme {number} du DTR {dtr} est inutilisable : {cause}")
                }
            },
            Self::NoFile => "la configuration d'accès n'est pas écrite".into(),
            Self::UnreadableFile { .. } => "la configuration d'accès est illisible".into(),
            Self::OutdatedFile { .. } => {
                "la configuration d'accès ne correspond pas à l'adresse actuelle".into()
            }
            Self::DisabledService { .. } => "le GAR a désactivé la configuration d'accès".into(),
            Self::UrlTaken { .. } => "un autre service répond à l'URL d'accès".into(),
        }
    }
}

impl OpenRequest {
    pub fn french(&self) -> String {
        let outcome = match &self.reply {
            _ if !self.refused => "attend la décision du GAR".into(),
            Some(reply) => format!("a été refusée : {reply}"),
            None => "a été refusée".into(),
        };
        format!("la demande d'attributs ({}) {outcome}", self.change)
    }

    pub fn remedy(&self) -> String {
        format!(
            "run `garharvest dcp approve {0}`, or `dcp reject {0}`",
            self.id
        )
    }
}

impl Display for OpenRequest {
    fn fmt(&self, f: &mut Formatter<'_>) -> std::fmt::Result {
        let state = if self.refused {
            "was refused"
        } else {
            "is pending"
        };
        write!(f, "request {} {state}, for {}", self.id, self.change)?;
        let mut reply = self.reply.iter();
        reply.try_for_each(|reply| write!(f, " ({reply})"))
    }
}

impl PlatformFault {
    pub fn explanation(&self) -> &str {
        let cause = self.cause.as_deref();
        cause.unwrap_or("it is not in the table plateforme")
    }
}

impl Display for Obstacle {
    fn fmt(&self, f: &mut Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Withdrawn {
                withdrawal,
                still_opens,
            } => {
                let how = if withdrawal.missing {
                    "missing from"
                } else {
                    "deleted in"
                };
                let day = withdrawal.since.date();
                write!(f, "its record has been {how} its repository since {day}")?;
                if *still_opens {
                    f.write_str("; existing subscriptions still open it until it is purged")?;
                }
                Ok(())
            }
            Self::Suspended { target, reason } => match target.scope {
                Scope::Resource => write!(f, "it is suspended ({reason})"),
                _ => write!(f, "its {target} is suspended ({reason})"),
            },
            Self::Untreated => f.write_str("the post-harvest batch has not treated it yet"),
            Self::Pending(request) | Self::Refused(request) => request.fmt(f),
            Self::NotDistributable => f.write_str("its status is not distributable"),
            Self::Platform(fault) => write!(
                f,
                "its platform {} of DTR {} is unknown or unusable ({})",
                fault.number,
                fault.dtr,
                fault.explanation()
            ),
            Self::NoFile => f.write_str("its registry file is not written"),
            Self::UnreadableFile { file } => write!(f, "its registry file {file} is unreadable"),
            Self::OutdatedFile { file } => {
                write!(f, "its registry file {file} does not match its address")
            }
            Self::DisabledService { file } => write!(f, "its service is disabled in {file}"),
            Self::UrlTaken { file } => {
                write!(f, "{file} matches its URL before its own registry file")
            }
        }
    }
}
