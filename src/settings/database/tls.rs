//! What a JDBC URL asks of TLS. Security that is asked for and cannot be given is refused.

use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};
use itertools::Itertools;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::sign::CertifiedKey;
use rustls::{SupportedCipherSuite, SupportedProtocolVersion};

use super::jdbc::Parameters;
use crate::support::tls::provider;
use crate::support::{files, limits};

#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub enum TlsMode {
    Disabled,
    #[default]
    Preferred,
    /// The same, but a server that offers no TLS draws a warning too.
    Asked,
    /// Encrypted, with any certificate.
    Required,
    VerifyCa,
    VerifyIdentity,
}

#[derive(Clone, Default)]
pub struct DatabaseTls {
    pub mode: TlsMode,
    /// Authorities, or the server's own certificate. If there are any, nothing else is trusted.
    pub trusted: Vec<CertificateDer<'static>>,
    pub client: Option<Arc<CertifiedKey>>,
    /// The allowed TLS versions, or `None` if the URL does not restrict them.
    pub versions: Option<Vec<&'static SupportedProtocolVersion>>,
    pub suites: Option<Vec<SupportedCipherSuite>>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Driver {
    ConnectorJ,
    MariaDb,
}

const TRUSTED: [&str; 4] = [
    "serverSslCert",
    "sslCa",
    "trustCertificateKeyStoreUrl",
    "trustStore",
];
const CLIENT: [&str; 6] = [
    "sslCert",
    "clientSslCert",
    "sslClientCert",
    "clientCert",
    "clientCertificateKeyStoreUrl",
    "keyStore",
];
const CLIENT_KEY: [&str; 4] = ["sslKey", "clientSslKey", "sslClientKey", "clientKey"];
/// These parameters name Java classes or services, or impose one way to authenticate.
const UNSUPPORTED: [&str; 10] = [
    "socketFactory",
    "tlsSocketType",
    "sslContextProvider",
    "keyManagerFactoryProvider",
    "trustManagerFactoryProvider",
    "credentialType",
    "servicePrincipalName",
    "restrictedAuth",
    "serverRSAPublicKeyFile",
    "socksProxyHost",
];
const REMEDY: &str = "les magasins de clés Java ne sont pas lus ; exportez l'autorité en PEM (keytool -exportcert -rfc) et nommez ce fichier par serverSslCert ; \
    pour un certificat client, exportez-le avec sa clé (openssl pkcs12 -nodes) et nommez-les par sslCert et sslKey";

impl DatabaseTls {
    pub(super) fn read(parameters: &Parameters, driver: Driver) -> Result<Self> {
        let given = |names: &[&'static str]| {
            names
                .iter()
                .find_map(|name| Some((*name, parameters.get(&[name])?)))
        };
        if let Some((name, _)) = given(&UNSUPPORTED) {
            bail!(
                "{name} ne peut être honoré ; retirez-le, et protégez la connexion par sslMode=VERIFY_IDENTITY et serverSslCert"
            );
        }
        ensure!(
            parameters.flag("fipsCompliantJsse")? != Some(true),
            "fipsCompliantJsse ne peut être honoré ; retirez-le"
        );
        let (asked, trusts_any) = mode(parameters, driver)?;
        if asked == TlsMode::Disabled {
            return Ok(Self {
                mode: asked,
                ..Self::default()
            });
        }
        let pem = |names| {
            given(names)
                .map(|(name, value)| pem(value).context(name))
                .transpose()
        };
        let (trusted, client, key) = (pem(&TRUSTED)?, pem(&CLIENT)?, pem(&CLIENT_KEY)?);
        for (file, passwords) in [
            (
                &trusted,
                ["trustCertificateKeyStorePassword", "trustStorePassword"],
            ),
            (
                &client,
                ["clientCertificateKeyStorePassword", "keyStorePassword"],
            ),
        ] {
            if let Some((name, _)) = given(&passwords).filter(|_| file.is_none()) {
                bail!("{name} : {REMEDY}");
            }
        }
        ensure!(
            client.is_some() || key.is_none(),
            "sslKey est donné sans sslCert"
        );
        let mut tls = Self {
            mode: asked,
            trusted: trusted
                .filter(|_| !trusts_any)
                .map_or(Ok(Vec::new()), |pem| {
                    certificates(&pem).context("serverSslCert")
                })?,
            client: client
                .map(|chain| certified(&chain, key.as_ref().unwrap_or(&chain)))
                .transpose()?,
            versions: chosen(
                given(&[
                    "tlsVersions",
                    "enabledTLSProtocols",
                    "enabledSslProtocolSuites",
                ]),
                rustls::ALL_VERSIONS,
                |one| format!("{:?}", one.version).replace('_', "."),
            )?,
            suites: chosen(
                given(&["tlsCiphersuites", "enabledSSLCipherSuites"]),
                &provider().cipher_suites,
                |one| format!("{:?}", one.suite()).replace("TLS13_", "TLS_"),
            )?,
        };
        if !tls.trusted.is_empty() && asked < TlsMode::VerifyCa {
            tls.mode = TlsMode::VerifyCa;
        } else if tls.client.is_some() && asked < TlsMode::Required {
            tls.mode = TlsMode::Required;
        }
        Ok(tls)
    }
}

/// Returns the TLS mode, and whether the URL explicitly accepts any certificate.
fn mode(parameters: &Parameters, driver: Driver) -> Result<(TlsMode, bool)> {
    if let Some(mode) = parameters.get(&["sslMode"]) {
        return Ok(match &*mode.to_lowercase().replace('-', "_") {
            "disabled" | "disable" | "false" | "0" => (TlsMode::Disabled, false),
            "preferred" => (TlsMode::Preferred, false),
            "required" => (TlsMode::Required, false),
            "trust" => (TlsMode::Required, true),
            "verify_ca" => (TlsMode::VerifyCa, false),
            "verify_identity" | "verify_full" | "true" | "1" => (TlsMode::VerifyIdentity, false),
            _ => bail!(
                "sslMode doit valoir DISABLED, PREFERRED, REQUIRED, VERIFY_CA ou VERIFY_IDENTITY"
            ),
        });
    }
    let verify = parameters.flag("verifyServerCertificate")?.or(parameters
        .flag("trustServerCertificate")?
        .map(|trust| !trust));
    let checks_name = driver == Driver::MariaDb
        && parameters.flag("disableSslHostnameVerification")? != Some(true);
    let verified = if checks_name {
        TlsMode::VerifyIdentity
    } else {
        TlsMode::VerifyCa
    };
    let is_required = parameters.flag("requireSSL")?;
    let mode = match (parameters.flag("useSSL")?, verify) {
        (Some(false), _) => TlsMode::Disabled,
        (_, Some(true)) => verified,
        (Some(true), None) if driver == Driver::MariaDb => verified,
        // MariaDB's driver has no such parameter.
        (Some(true), _) if is_required == Some(false) && driver == Driver::ConnectorJ => {
            TlsMode::Asked
        }
        (Some(true), _) => TlsMode::Required,
        (None, _) if is_required == Some(true) => TlsMode::Required,
        (None, _) => TlsMode::Preferred,
    };
    Ok((mode, verify == Some(false)))
}

/// Reads a value that is either the path of a PEM file or the PEM text itself.
fn pem(value: &str) -> Result<Vec<u8>> {
    if value.contains("-----BEGIN") {
        return Ok(value
            .replace(
                "-----BEGIN CERTIFICATE-----",
                "\n-----BEGIN CERTIFICATE-----\n",
            )
            .replace("-----END", "\n-----END")
            .into());
    }
    ensure!(
        !value.starts_with("classpath:"),
        "il n'y a pas de classpath ; donnez le chemin d'un fichier PEM"
    );
    let path = value
        .strip_prefix("file://")
        .or(value.strip_prefix("file:"))
        .unwrap_or(value);
    let is_store = [".jks", ".p12", ".pfx", ".keystore", ".truststore"]
        .iter()
        .any(|end| path.to_lowercase().ends_with(end));
    let bytes = files::read(Path::new(path), limits::SETTINGS_BYTES).with_context(|| {
        if is_store {
            REMEDY.into()
        } else {
            format!("{path} est illisible ({REMEDY})")
        }
    })?;
    ensure!(
        memchr::memmem::find(&bytes, b"-----BEGIN").is_some(),
        "{path} n'est pas un fichier PEM : {REMEDY}"
    );
    Ok(bytes
        .strip_prefix(b"\xef\xbb\xbf")
        .unwrap_or(&bytes)
        .to_vec())
}

fn certificates(pem: &[u8]) -> Result<Vec<CertificateDer<'static>>> {
    let found: Option<Vec<_>> = CertificateDer::pem_slice_iter(pem)
        .map(Result::ok)
        .collect();
    found
        .filter(|found| !found.is_empty())
        .context("le fichier PEM ne contient pas de certificat lisible")
}

fn certified(chain: &[u8], key: &[u8]) -> Result<Arc<CertifiedKey>> {
    let key = PrivateKeyDer::from_pem_slice(key)
        .ok()
        .and_then(|key| provider().key_provider.load_private_key(key).ok());
    let key = key.context("sslKey : il faut une clé privée PEM, non chiffrée (openssl pkey)")?;
    Ok(Arc::new(CertifiedKey::new(
        certificates(chain).context("sslCert")?,
        key,
    )))
}

/// Keeps the versions or cipher suites that we support and that the parameter lists.
fn chosen<T: Copy>(
    given: Option<(&str, &str)>,
    ours: &[T],
    name: impl Fn(&T) -> String,
) -> Result<Option<Vec<T>>> {
    let Some((parameter, list)) = given else {
        return Ok(None);
    };
    let is_listed = |one: &&T| {
        list.split([',', ';', ' '])
            .any(|listed| listed.eq_ignore_ascii_case(&name(one)))
    };
    let common = ours.iter().filter(is_listed).copied().collect_vec();
    ensure!(
        !common.is_empty(),
        "{parameter} ne nomme rien de ce qui est offert : {}",
        ours.iter().map(&name).join(", ")
    );
    Ok(Some(common))
}
