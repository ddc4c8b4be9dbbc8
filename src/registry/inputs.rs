//! What the registry is made from: the platforms, a few columns of each notice, and what earlier
//! batches recorded.

use std::collections::HashMap;

use crate::support::{NoticeId, word_enum};

word_enum! {
    pub enum Protocol {
        Cas = "CAS",
        Saml = "SAML",
        Oidc = "OIDC",
    }
}

#[derive(Clone, Default, PartialEq)]
pub struct Platform {
    pub id: i64,
    /// `SIREN_ISNI`.
    pub dtr: String,
    /// Two digits.
    pub number: String,
    /// `None` for a word that is no protocol.
    pub protocol: Option<Protocol>,
    pub logout_url: Option<String>,
    pub global_sp: Option<String>,
    pub client_id: Option<String>,
    pub secret: Option<String>,
    pub redirect_uri: Option<String>,
}

#[derive(Clone, PartialEq, Eq, Hash, serde::Serialize)]
pub struct PlatformKey {
    pub dtr: String,
    pub number: String,
}

impl PlatformKey {
    const ANY: &str = "*";

    /// Stands for every platform of the same DTR, whatever its ISNI.
    pub fn any_of_its_dtr(&self) -> Self {
        Self {
            dtr: self.siren().into(),
            number: Self::ANY.into(),
        }
    }

    pub fn covers(&self, other: &Self) -> bool {
        self == other || self.number == Self::ANY && self.siren() == other.siren()
    }

    fn siren(&self) -> &str {
        self.dtr.split('_').next().unwrap_or_default()
    }

    pub fn of(platform: &Platform) -> Self {
        Self {
            dtr: platform.dtr.clone(),
            number: platform.number.clone(),
        }
    }
}

pub struct RegistryNotice {
    pub id: NoticeId,
    pub title: String,
    pub description: String,
    pub url: String,
    pub rtc: bool,
    pub deleted: bool,
    pub platform: PlatformKey,
}

/// A stored native variant. Its id is 0 until it is first written.
#[derive(PartialEq, Eq, Hash)]
pub struct Variant {
    pub id: i64,
    pub notice: NoticeId,
    pub client_id: String,
    pub redirect_uri: String,
    pub client_name: String,
    pub updated: bool,
    pub deleted: bool,
}

/// What the database holds about one of our files.
#[derive(Clone, Default, PartialEq)]
pub struct FileRecord {
    /// A digest by which the file is known to be right without being parsed. A file that holds only
    /// our keys and its template's needs none.
    pub seal: Option<String>,
    /// The keys that must be known when the file is lost or may not be read, as a JSON object.
    pub last_keys: Option<String>,
    /// The keys that carry decisions, each with the value that it had before, as a JSON object.
    pub displaced: Option<String>,
}

/// Our files, by name.
pub type Records = HashMap<String, FileRecord>;

/// For each notice that a shared file serves, that file's platform.
pub type Uses = HashMap<NoticeId, PlatformKey>;

#[derive(Default)]
pub struct RegistryTables {
    pub platforms: Vec<Platform>,
    pub records: Records,
    pub uses: Uses,
}
