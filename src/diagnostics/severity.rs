//! How grave a fault is.

use serde::Serialize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    /// Rejects the notice, or fails the job.
    Error,
    Warning,
    /// Logged only.
    Note,
    /// Shown to whoever asks, and neither logged nor mailed.
    Advice,
}

impl Severity {
    pub fn french(self) -> &'static str {
        match self {
            Self::Error => "erreur",
            Self::Warning => "avertissement",
            Self::Note => "note",
            Self::Advice => "conseil",
        }
    }
}

/// Writes the word that editors parse in `file:line: error[MM-nn]`.
impl std::fmt::Display for Severity {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(match self {
            Self::Error => "error",
            Self::Warning => "warning",
            Self::Note => "note",
            Self::Advice => "advice",
        })
    }
}
