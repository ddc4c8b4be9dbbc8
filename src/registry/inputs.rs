//! What the registry is made from: the platforms, and a few columns of each notice.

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
    pub notice: NoticeId,
    pub title: String,
    pub description: String,
    pub url: String,
    pub rtc: bool,
    pub deleted: bool,
    pub platform: PlatformKey,
}
