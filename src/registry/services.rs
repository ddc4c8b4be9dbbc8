//! Service definitions as Apereo CAS reads them: the keys that we write.

use anyhow::{Context, Result, bail, ensure};
use serde_json::Value;

use super::enforcement::Overlay;
use super::keys::{SCOPES, java_set};
use super::matching::patterns;
use super::{Object, Platform, PlatformKey, Protocol, RegistryNotice, ServiceKind, Variant, names};
use crate::settings::RegistrySettings;

/// The scope that every OIDC client asks for.
pub const OPENID: &str = "openid";

pub const CAS_CLASS: &str = "org.apereo.cas.services.CasRegisteredService";
/// Before CAS 6.6.
pub const OLD_CAS_CLASS: &str = "org.apereo.cas.services.RegexRegisteredService";
const SAML_CLASS: &str = "org.apereo.cas.support.saml.services.SamlRegisteredService";
const OIDC_CLASS: &str = "org.apereo.cas.services.OidcRegisteredService";

pub fn stock_class(kind: ServiceKind) -> &'static str {
    match kind {
        ServiceKind::Cas => CAS_CLASS,
        ServiceKind::Saml | ServiceKind::GlobalSaml => SAML_CLASS,
        ServiceKind::GlobalOidc | ServiceKind::Native => OIDC_CLASS,
    }
}

/// Whether we decide this key in a file of that kind. Deciding it may mean removing it.
pub fn is_ours(kind: ServiceKind, key: &str) -> bool {
    match key {
        "@class" | "id" | "name" | "description" | "serviceId" | "evaluationOrder" => true,
        // We remove it, since only the default strategy matches `serviceId` as a whole pattern.
        "matchingStrategy" => true,
        "logoutUrl" => matches!(kind, ServiceKind::Cas | ServiceKind::GlobalOidc),
        "metadataLocation" => matches!(kind, ServiceKind::Saml | ServiceKind::GlobalSaml),
        "clientId"
        | "clientSecret"
        | "scopes"
        | "supportedGrantTypes"
        | "supportedResponseTypes"
        | "generateRefreshToken" => {
            matches!(kind, ServiceKind::GlobalOidc | ServiceKind::Native)
        }
        _ => false,
    }
}

#[derive(Clone)]
pub struct ServiceFile {
    pub name: String,
    pub kind: ServiceKind,
    /// The access URL, redirect URI or entity id that it answers to.
    pub address: String,
    pub keys: Object,
    /// If it keeps an old `metadataLocation`, a digest of its platform. The digest ends its seal, so
    /// that a later batch sees whether the resource has changed platform.
    pub platform_mark: Option<String>,
    pub overlay: Box<Overlay>,
}

/// What every service has.
struct Definition<'a> {
    kind: ServiceKind,
    id: i64,
    order: i64,
    name: &'a str,
    description: &'a str,
    address: &'a str,
}

impl Definition<'_> {
    fn into_file(self, name: String, settings: &RegistrySettings) -> ServiceFile {
        let class = match (self.kind, &settings.cas_class) {
            (ServiceKind::Cas, Some(class)) => class.as_str(),
            (kind, _) => stock_class(kind),
        };
        let pattern = match self.kind {
            ServiceKind::GlobalSaml => patterns::of_entity(self.address),
            _ => patterns::of_url(self.address),
        };
        let file = ServiceFile {
            name,
            kind: self.kind,
            address: self.address.to_owned(),
            keys: Object::with_capacity(7),
            platform_mark: None,
            overlay: Box::default(),
        };
        file.with("@class", class)
            .with("id", self.id)
            .with("name", self.name)
            .with("description", self.description)
            .with("serviceId", pattern)
            .with("evaluationOrder", self.order.min(patterns::HIGHEST_ORDER))
    }
}

impl ServiceFile {
    pub fn holds_secret(&self) -> bool {
        self.kind == ServiceKind::GlobalOidc
    }

    /// Adds a key, unless its value is `None`.
    fn with(mut self, key: &str, value: impl Into<Value>) -> Self {
        let value = value.into();
        if !value.is_null() {
            self.keys.insert(key.into(), value);
        }
        self
    }

    fn with_client(self, settings: &RegistrySettings, id: &str, secret: Option<&str>) -> Self {
        let grant_types = ["authorization_code", "refresh_token"];
        self.with("clientId", id)
            .with("clientSecret", secret)
            .with(
                SCOPES,
                settings
                    .oidc_scopes
                    .as_deref()
                    .map_or_else(|| java_set(&[OPENID]), java_set),
            )
            .with("supportedGrantTypes", java_set(&grant_types))
            .with("supportedResponseTypes", java_set(&["code"]))
            .with("generateRefreshToken", true)
    }
}

/// How a platform's resources are opened.
pub enum PlatformSetup {
    Cas {
        logout_url: Option<String>,
    },
    Saml {
        metadata: String,
    },
    /// One file for all of them: a global SAML SP, or OIDC.
    Shared(ServiceFile),
}

fn given(value: &Option<String>) -> Option<&str> {
    value
        .as_deref()
        .map(str::trim)
        .filter(|value| !value.is_empty())
}

impl PlatformSetup {
    /// The error is in French, for a mail, and never quotes the secret.
    pub fn of(platform: &Platform, settings: &RegistrySettings) -> Result<Self> {
        let Platform {
            id, dtr, number, ..
        } = platform;
        let [saml_name, oidc_name] = names::shared(&PlatformKey::of(platform))
            .context("id_distributeur_tech ou id_plateforme est mal formé")?;
        let (name, description) = (
            format!("{dtr}-{number}"),
            format!("DTR {dtr}, plateforme {number}"),
        );
        let shared = |kind, address| Definition {
            kind,
            id: *id,
            order: *id,
            name: &name,
            description: &description,
            address,
        };
        // CAS splits this value on commas.
        let logout_url = given(&platform.logout_url).map(|url| url.replace(',', "%2C"));
        match platform.protocol {
            Some(Protocol::Cas) => Ok(Self::Cas { logout_url }),
            Some(Protocol::Saml) => {
                let metadata = settings.metadata_dir.join(format!("{name}.xml"));
                let metadata = metadata.display().to_string();
                literal("registry.metadata.dir", &metadata)?;
                let Some(entity) = given(&platform.global_sp) else {
                    return Ok(Self::Saml { metadata });
                };
                let file = shared(ServiceKind::GlobalSaml, entity).into_file(saml_name, settings);
                Ok(Self::Shared(file.with("metadataLocation", metadata)))
            }
            Some(Protocol::Oidc) => {
                let required =
                    |column, value| given(value).with_context(|| format!("{column} est vide"));
                // CAS would take a blank secret as no check at all.
                let secret = required("secret", &platform.secret)?;
                literal("secret", secret)?;
                let file = shared(
                    ServiceKind::GlobalOidc,
                    required("redirect_uri", &platform.redirect_uri)?,
                )
                .into_file(oidc_name, settings)
                .with("logoutUrl", logout_url.as_deref())
                .with_client(
                    settings,
                    required("client_id", &platform.client_id)?,
                    Some(secret),
                );
                Ok(Self::Shared(file))
            }
            None => bail!("protocole n'est ni CAS, ni SAML, ni OIDC"),
        }
    }

    /// The name of the file that opens a resource. An RTC needs none of its own.
    pub fn file_name(&self, notice: &RegistryNotice) -> Option<String> {
        match self {
            Self::Shared(file) => Some(file.name.clone()),
            _ if notice.rtc => None,
            Self::Cas { .. } => Some(names::of_notice(ServiceKind::Cas, notice.id)),
            Self::Saml { .. } => Some(names::of_notice(ServiceKind::Saml, notice.id)),
        }
    }

    /// The file of that name.
    pub fn file(&self, notice: &RegistryNotice, settings: &RegistrySettings) -> ServiceFile {
        let (kind, key, value) = match self {
            Self::Shared(file) => return file.clone(),
            Self::Cas { logout_url } => (ServiceKind::Cas, "logoutUrl", logout_url.as_deref()),
            Self::Saml { metadata } => (
                ServiceKind::Saml,
                "metadataLocation",
                Some(metadata.as_str()),
            ),
        };
        let definition = Definition {
            kind,
            id: notice.id.0,
            order: notice.id.0,
            name: &notice.title,
            description: &notice.description,
            address: &notice.url,
        };
        definition
            .into_file(names::of_notice(kind, notice.id), settings)
            .with(key, value)
    }
}

/// A native application is a public client: it has no secret.
pub fn native_file(
    notice: &RegistryNotice,
    variant: &Variant,
    settings: &RegistrySettings,
) -> ServiceFile {
    let definition = Definition {
        kind: ServiceKind::Native,
        // The digits 100000, then those of the variant's id.
        id: 100_000 * 10_i64.pow(variant.id.max(1).ilog10() + 1) + variant.id,
        // Not the id, which outgrows the Java `int` of this field.
        order: notice.id.0,
        name: &format!("{} - {}", notice.title, variant.client_name),
        description: &notice.description,
        address: &variant.redirect_uri,
    };
    definition
        .into_file(names::native(variant), settings)
        .with_client(settings, &variant.client_id, None)
}

/// CAS evaluates these values as expressions when they hold `${`.
pub fn literal(column: &str, value: &str) -> Result<()> {
    ensure!(
        !value.contains("${"),
        "{column} contient ${{, que CAS évaluerait"
    );
    Ok(())
}
