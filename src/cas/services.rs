//! Service definitions as Apereo CAS reads them.

use anyhow::{Context, Result, bail, ensure};
use serde::Serialize;

use super::names;
use crate::settings::RegistrySettings;
use crate::store::Variant;
use crate::store::imports::{self, Platform};
use crate::store::registry::{PlatformKey, Service};
use crate::support::files;

const SAML_CLASS: &str = "org.apereo.cas.support.saml.services.SamlRegisteredService";
const OIDC_CLASS: &str = "org.apereo.cas.services.OidcRegisteredService";

#[derive(Clone)]
pub struct File {
    pub name: String,
    pub json: Vec<u8>,
    pub mode: u32,
}

#[derive(Default, Serialize)]
#[serde(rename_all = "camelCase")]
struct Definition<'a> {
    #[serde(rename = "@class")]
    class: &'a str,
    id: i64,
    name: &'a str,
    description: &'a str,
    service_id: String,
    evaluation_order: i64,
    #[serde(skip_serializing_if = "Option::is_none")]
    logout_url: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    metadata_location: Option<&'a str>,
    #[serde(flatten)]
    oidc: Option<Oidc<'a>>,
}

/// Jackson's notation for a set: its class, then its items.
type Set<'a, T> = (&'static str, &'a [T]);

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Oidc<'a> {
    client_id: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    client_secret: Option<&'a str>,
    scopes: Set<'a, String>,
    supported_grant_types: Set<'a, &'static str>,
    supported_response_types: Set<'a, &'static str>,
}

impl<'a> Oidc<'a> {
    fn new(
        settings: &'a RegistrySettings,
        client_id: &'a str,
        client_secret: Option<&'a str>,
    ) -> Self {
        const SET: &str = "java.util.HashSet";
        Self {
            client_id,
            client_secret,
            scopes: (SET, &settings.oidc_scopes),
            supported_grant_types: (SET, &["authorization_code", "refresh_token"]),
            supported_response_types: (SET, &["code"]),
        }
    }
}

impl Definition<'_> {
    fn into_file(self, name: String) -> File {
        let secret = self
            .oidc
            .as_ref()
            .is_some_and(|oidc| oidc.client_secret.is_some());
        let mut json = serde_json::to_vec_pretty(&self).expect("a definition has a JSON form");
        json.push(b'\n');
        File {
            name,
            json,
            mode: if secret {
                files::OWNER_AND_GROUP
            } else {
                files::PUBLIC
            },
        }
    }
}

/// How a platform's resources are opened.
pub enum Protocol {
    Cas {
        logout_url: Option<String>,
    },
    Saml {
        metadata: String,
    },
    /// One file for all of them: a global SAML SP, or OIDC.
    Shared(File),
}

fn given(value: &Option<String>) -> Option<&str> {
    value
        .as_deref()
        .map(str::trim)
        .filter(|value| !value.is_empty())
}

impl Protocol {
    /// The error is in French, for a mail, and never quotes the secret.
    pub fn of(platform: &Platform, settings: &RegistrySettings) -> Result<Self> {
        let Platform {
            id, dtr, number, ..
        } = platform;
        let key = PlatformKey {
            dtr: dtr.clone(),
            number: number.clone(),
        };
        let [saml_name, oidc_name] =
            names::shared(&key).context("id_distributeur_tech ou id_plateforme est mal formé")?;
        let (name, description) = (
            format!("{dtr}-{number}"),
            format!("DTR {dtr}, plateforme {number}"),
        );
        let shared = Definition {
            id: *id,
            evaluation_order: *id,
            name: &name,
            description: &description,
            ..Definition::default()
        };
        // CAS splits this value on commas.
        let logout_url = given(&platform.logout_url).map(|url| url.replace(',', "%2C"));
        match platform.protocol {
            Some(imports::Protocol::Cas) => Ok(Self::Cas { logout_url }),
            Some(imports::Protocol::Saml) => {
                let metadata =
                    std::path::absolute(settings.metadata_dir.join(format!("{name}.xml")))?
                        .display()
                        .to_string();
                literal("registry.metadata.dir", &metadata)?;
                let Some(entity) = given(&platform.global_sp) else {
                    return Ok(Self::Saml { metadata });
                };
                let service_id = format!("^{}$", escape(entity));
                Ok(Self::Shared(
                    Definition {
                        class: SAML_CLASS,
                        service_id,
                        metadata_location: Some(&metadata),
                        ..shared
                    }
                    .into_file(saml_name),
                ))
            }
            Some(imports::Protocol::Oidc) => {
                let required =
                    |column, value| given(value).with_context(|| format!("{column} est vide"));
                // CAS would take a blank secret as no check at all.
                let secret = required("secret", &platform.secret)?;
                literal("secret", secret)?;
                let definition = Definition {
                    class: OIDC_CLASS,
                    service_id: pattern(required("redirect_uri", &platform.redirect_uri)?),
                    logout_url: logout_url.as_deref(),
                    oidc: Some(Oidc::new(
                        settings,
                        required("client_id", &platform.client_id)?,
                        Some(secret),
                    )),
                    ..shared
                };
                Ok(Self::Shared(definition.into_file(oidc_name)))
            }
            None => bail!("protocole n'est ni CAS, ni SAML, ni OIDC"),
        }
    }

    /// The file of one resource; none if the platform has one for all, or for an RTC, which has no URL.
    pub fn own_file(&self, service: &Service, settings: &RegistrySettings) -> Option<File> {
        let Service {
            notice,
            title,
            description,
            url,
            rtc: false,
            ..
        } = service
        else {
            return None;
        };
        let own = || Definition {
            id: *notice,
            evaluation_order: *notice,
            name: title,
            description,
            service_id: pattern(url),
            ..Definition::default()
        };
        match self {
            Self::Cas { logout_url } => Some(
                Definition {
                    class: &settings.cas_class,
                    logout_url: logout_url.as_deref(),
                    ..own()
                }
                .into_file(names::cas(*notice)),
            ),
            Self::Saml { metadata } => Some(
                Definition {
                    class: SAML_CLASS,
                    metadata_location: Some(metadata),
                    ..own()
                }
                .into_file(names::saml(*notice)),
            ),
            Self::Shared(_) => None,
        }
    }
}

/// A native application is a public client: it has no secret.
pub fn native_file(service: &Service, variant: &Variant, settings: &RegistrySettings) -> File {
    let definition = Definition {
        class: OIDC_CLASS,
        // The digits 100000, then those of the variant's id.
        id: 100_000 * 10_i64.pow(variant.id.max(1).ilog10() + 1) + variant.id,
        // Not the id, which outgrows the Java `int` of this field.
        evaluation_order: service.notice,
        name: &format!("{} - {}", service.title, variant.client_name),
        description: &service.description,
        service_id: pattern(&variant.redirect_uri),
        oidc: Some(Oidc::new(settings, &variant.client_id, None)),
        ..Definition::default()
    };
    definition.into_file(names::native(variant))
}

/// CAS evaluates these values as expressions when they hold `${`.
pub fn literal(column: &str, value: &str) -> Result<()> {
    ensure!(
        !value.contains("${"),
        "{column} contient ${{, que CAS évaluerait"
    );
    Ok(())
}

/// A Java regular expression for the URL, with at most a `grain` parameter added to its query.
fn pattern(url: &str) -> String {
    let (address, fragment) = url.split_at(url.find('#').unwrap_or(url.len()));
    let joint = if address.contains('?') { "&" } else { r"\?" };
    format!(
        "^{}({joint}grain=[^&#]*)?{}$",
        escape(address),
        escape(fragment)
    )
}

fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len() + 8);
    for c in text.chars() {
        if r"\.^$|?*+()[]{}".contains(c) {
            escaped.push('\\');
        }
        escaped.push(c);
    }
    escaped
}
