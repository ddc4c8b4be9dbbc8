//! Turns an error into a diagnostic.

use crate::diagnostics::{Code, Diagnostic, Fatal};
use crate::store::repositories::declared::LockLost;

/// The diagnostic for an error on our side.
pub fn failure(error: &anyhow::Error) -> Diagnostic {
    match error.downcast_ref::<Fatal>() {
        Some(Fatal(diagnostic)) => diagnostic.clone(),
        None => Diagnostic::new(
            if error.is::<LockLost>() {
                Code::Interrupted
            } else {
                Code::Storage
            },
            format!("{error:#}"),
        ),
    }
}
