//! The kinds of service, and the names of their files.

use super::{PlatformKey, Variant};
use crate::support::{NoticeId, contact, id_in_name};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum ServiceKind {
    Cas,
    Saml,
    GlobalSaml,
    GlobalOidc,
    Native,
}

impl ServiceKind {
    pub const ALL: [Self; 5] = [
        Self::Cas,
        Self::Saml,
        Self::GlobalSaml,
        Self::GlobalOidc,
        Self::Native,
    ];

    /// What its files' names begin with.
    pub fn stem(self) -> &'static str {
        match self {
            Self::Cas => "ressourceCAS",
            Self::Saml => "ressourceSAML",
            Self::GlobalSaml => "spglobal",
            Self::GlobalOidc => "rpglobal",
            Self::Native => "ressourceOIDC",
        }
    }

    pub fn template_name(self) -> String {
        format!("{}.json", self.stem())
    }

    pub fn of(name: &str) -> Option<Self> {
        let (stem, _) = name.split_once('-')?;
        Self::ALL.into_iter().find(|kind| kind.stem() == stem)
    }

    /// Whether the file opens one resource on the web.
    pub fn is_own(self) -> bool {
        matches!(self, Self::Cas | Self::Saml)
    }

    pub fn is_shared(self) -> bool {
        matches!(self, Self::GlobalSaml | Self::GlobalOidc)
    }

    pub fn is_oidc(self) -> bool {
        matches!(self, Self::GlobalOidc | Self::Native)
    }

    /// The kind that the same resource's or platform's file has under the other protocol.
    pub fn counterpart(self) -> Option<Self> {
        match self {
            Self::Cas => Some(Self::Saml),
            Self::Saml => Some(Self::Cas),
            Self::GlobalSaml => Some(Self::GlobalOidc),
            Self::GlobalOidc => Some(Self::GlobalSaml),
            Self::Native => None,
        }
    }
}

/// A notice's CAS file and its SAML file.
pub fn web(notice: NoticeId) -> [String; 2] {
    [ServiceKind::Cas, ServiceKind::Saml].map(|kind| of_notice(kind, notice))
}

pub fn of_notice(kind: ServiceKind, notice: NoticeId) -> String {
    format!("{}-{notice}.json", kind.stem())
}

pub fn native(variant: &Variant) -> String {
    format!(
        "{}-{}-{}.json",
        ServiceKind::Native.stem(),
        variant.notice,
        variant.id
    )
}

/// A platform's SAML file and its OIDC file; `None` if its key would not make a safe name.
pub fn shared(key: &PlatformKey) -> Option<[String; 2]> {
    let safe = |part: &str| {
        !part.is_empty() && part.bytes().all(|b| b.is_ascii_alphanumeric() || b == b'_')
    };
    (safe(&key.dtr) && safe(&key.number)).then(|| {
        [ServiceKind::GlobalSaml, ServiceKind::GlobalOidc]
            .map(|kind| format!("{}-{}-{}.json", kind.stem(), key.dtr, key.number))
    })
}

/// The platform that a shared file is named for, with the whole ISNI or a short one.
pub fn platform_of(name: &str) -> Option<PlatformKey> {
    ServiceKind::of(name).filter(|kind| kind.is_shared())?;
    let (_, key) = name.strip_suffix(".json")?.split_once('-')?;
    let (dtr, number) = key.split_once('-')?;
    let key = PlatformKey {
        dtr: contact::padded(dtr.into()),
        number: number.into(),
    };
    shared(&key).map(|_| key)
}

/// The same file's kind and name under the other protocol.
pub fn counterpart(name: &str) -> Option<(ServiceKind, String)> {
    let (_, rest) = name.split_once('-')?;
    let kind = ServiceKind::of(name)?.counterpart()?;
    Some((kind, format!("{}-{rest}", kind.stem())))
}

/// Where the content of a file that could not be read is put. CAS passes over such a name.
pub fn set_aside(name: &str) -> String {
    format!(".{name}.unreadable")
}

/// The CAS and SAML files of the notice whose id is the number that ends `name`, without `name` itself.
pub fn sharing_id(name: &str) -> impl Iterator<Item = String> {
    let id = name
        .strip_suffix(".json")
        .and_then(|stem| stem.rsplit('-').next()?.parse().ok());
    id.into_iter()
        .flat_map(web)
        .filter(move |other| other != name)
}

/// The names that a notice's own files can have.
pub fn own<'a>(notice: NoticeId, variants: impl Iterator<Item = &'a Variant>) -> Vec<String> {
    web(notice)
        .into_iter()
        .chain(variants.map(native))
        .collect()
}

/// The notice, and the native variant if any, that a file is named for, even one set aside.
pub fn ids(name: &str) -> Option<(NoticeId, Option<i64>)> {
    let aside = name
        .strip_prefix('.')
        .and_then(|it| it.strip_suffix(".unreadable"));
    let name = aside.unwrap_or(name);
    let (_, numbers) = name.strip_suffix(".json")?.split_once('-')?;
    match ServiceKind::of(name)? {
        ServiceKind::Cas | ServiceKind::Saml => Some((NoticeId(id_in_name(numbers)?), None)),
        ServiceKind::Native => {
            let (notice, variant) = numbers.split_once('-')?;
            Some((NoticeId(id_in_name(notice)?), Some(id_in_name(variant)?)))
        }
        ServiceKind::GlobalSaml | ServiceKind::GlobalOidc => None,
    }
}
