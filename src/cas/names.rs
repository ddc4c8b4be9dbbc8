//! The names of the registry's files.

use crate::store::Variant;
use crate::store::registry::PlatformKey;

pub fn cas(notice: i64) -> String {
    format!("ressourceCAS-{notice}.json")
}

pub fn saml(notice: i64) -> String {
    format!("ressourceSAML-{notice}.json")
}

pub fn native(variant: &Variant) -> String {
    format!("ressourceOIDC-{}-{}.json", variant.notice, variant.id)
}

/// A platform's SAML file and its OIDC file; `None` if its key would not make a safe name.
pub fn shared(key: &PlatformKey) -> Option<[String; 2]> {
    let safe = |part: &str| {
        !part.is_empty() && part.bytes().all(|b| b.is_ascii_alphanumeric() || b == b'_')
    };
    (safe(&key.dtr) && safe(&key.number)).then(|| {
        ["spglobal", "rpglobal"].map(|kind| format!("{kind}-{}-{}.json", key.dtr, key.number))
    })
}

/// The files of the notice whose id happens to end a name that is not its own.
pub fn bystanders(name: &str) -> impl Iterator<Item = String> {
    let id = name
        .strip_suffix(".json")
        .and_then(|stem| stem.rsplit('-').next()?.parse().ok());
    let names = id
        .map(|id| [cas(id), saml(id)])
        .filter(|names| names.iter().all(|own| own != name));
    names.into_iter().flatten()
}

/// The names that a notice's own files can have.
pub fn own<'a>(notice: i64, variants: impl Iterator<Item = &'a Variant>) -> Vec<String> {
    [cas(notice), saml(notice)]
        .into_iter()
        .chain(variants.map(native))
        .collect()
}
