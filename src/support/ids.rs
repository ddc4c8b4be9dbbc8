//! The ids of stored rows, each with a type of its own so that one is never passed for another.
//! They are written as bare numbers, in JSON and in text.

use std::fmt;

use serde::{Deserialize, Serialize};

macro_rules! ids {
    ($($(#[$about:meta])* $name:ident,)*) => {$(
        $(#[$about])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[derive(Serialize, Deserialize)]
        #[serde(transparent)]
        pub struct $name(pub i64);

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.0.fmt(f)
            }
        }

        impl std::str::FromStr for $name {
            type Err = std::num::ParseIntError;

            fn from_str(text: &str) -> Result<Self, Self::Err> {
                text.parse().map(Self)
            }
        }
    )*};
}

ids! {
    /// `notice.notice_id_interne`, which is neither the notice's ARK nor its OAI identifier.
    NoticeId,
    /// `entrepot_conf.entrepot_id`.
    RepositoryId,
    /// `demande_dcp.id`: a request for attributes.
    RequestId,
}

/// The id that is this part of a file's name, if it is written as we write one.
pub fn id_in_name(part: &str) -> Option<i64> {
    part.parse()
        .ok()
        .filter(|_| !part.starts_with(['0', '+', '-']))
}
